"""Run a user's command line, with no shell and with a time limit, and say why it failed."""

import contextlib
import os
import re
import shlex
import shutil
import signal
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from percodec.errors import Error
from percodec.media.files import naming

_LOG_END = 500_000  # Bytes that are kept of each end of a longer log.
_LONGEST_COMPLAINT = 300
_USAGE = re.compile(r"\W*(usage|syntax|synopsis)\s*(:|$)", re.IGNORECASE)
_LABELLED = re.compile(r"\b(error|fatal)\s*[]:]", re.IGNORECASE)
_ALARM = re.compile(
    r"error|fatal|invalid|illegal|unknown|unrecogni|unsupported|unable|fail|cannot|can't|could ?n|no such"
    r"|not (found|supported)|missing|must|out of",
    re.IGNORECASE,
)


class CommandFailed(Error):
    """A command did not do its job. `log` holds its words and all that it printed."""

    def __init__(self, message: str, log: str = "") -> None:
        super().__init__(message)
        self.log = log


class TimedOut(CommandFailed):
    """A command passed its time limit."""


def complaint(output: str) -> str:
    """The line that says what went wrong. Programs bury it between a banner and their usage."""
    lines = [line.rstrip() for line in output.splitlines() if line.strip()]
    if any(line.startswith("Traceback (most recent") for line in lines):
        return lines[-1][:_LONGEST_COMPLAINT]
    usage = next((place for place, line in enumerate(lines) if _USAGE.match(line)), len(lines))
    plain = [(place, line) for place, line in enumerate(lines) if not re.match(r"(?i)\s|.*warning", line)]
    found = [line for place, line in plain if (_ALARM if place < usage else _LABELLED).search(line)]
    if not found and lines and not usage:
        return "It printed only its usage, so an option is likely wrong."
    return "".join(found[:1] or lines[:usage][-1:]).strip()[:_LONGEST_COMPLAINT]


def split_words(line: str, *, windows: bool = os.name == "nt") -> list[str]:
    """Split a command line at spaces outside quotes. On Windows, a backslash is part of a path."""
    words = shlex.shlex(line, posix=True)
    words.whitespace_split, words.commenters, words.escape = True, "", "" if windows else "\\"
    return list(words)


def _located(program: str, folder: Path) -> Path:
    """A program that is named by a path, which starts at the codec file's folder, or else by itself."""
    return folder / program if Path(program).name != program else Path(shutil.which(program) or program)


def _stop(process: subprocess.Popen[bytes]) -> None:
    """End a command, and whatever it started."""
    with contextlib.suppress(ProcessLookupError, PermissionError):
        if hasattr(os, "killpg"):
            os.killpg(process.pid, signal.SIGKILL)
        else:
            process.kill()


def _printed(file: BinaryIO) -> str:
    size = file.seek(0, os.SEEK_END)
    file.seek(0)
    if size <= 2 * _LOG_END:
        return file.read().decode(errors="replace")
    start = file.read(_LOG_END)
    file.seek(size - _LOG_END)
    return (start + b"\n[...]\n" + file.read()).decode(errors="replace")


@dataclass(frozen=True)
class Command:
    """The words of a command, with fields such as {input}, and where and how long it may run."""

    words: tuple[str, ...]
    folder: Path
    timeout: float

    def __str__(self) -> str:
        return " ".join(self.words)

    def files(self) -> list[Path]:
        """The program, and any script or table that it is given."""
        given = (self.folder / word for word in self.words[1:] if len(word) < 200)
        paths = [_located(self.words[0], self.folder), *given]
        return [path for path in paths if path.is_file() and os.access(path, os.R_OK)]

    def _wait(self, words: list[str], output: BinaryIO) -> int | None:
        """The exit status, or None if the time ran out."""
        folder = self.folder if self.folder.is_dir() else None  # A cluster's workers may not have it.
        try:
            with naming(words[0]):
                process = subprocess.Popen(
                    words,
                    executable=_located(words[0], folder or Path.cwd()),  # Windows would not look in `cwd`.
                    stdin=subprocess.DEVNULL,
                    stdout=output,
                    stderr=output,
                    cwd=folder,
                    start_new_session=True,
                )
        except Error as error:
            raise CommandFailed(str(error)) from error
        try:
            return process.wait(self.timeout)
        except subprocess.TimeoutExpired:
            return None
        finally:
            _stop(process)
            process.wait()

    def run(self, **fields: object) -> str:
        """Fill in the fields, run, and return what was printed. The file `output`, if any, must be made."""
        words = [re.sub(r"\{(\w+)\}", lambda at: str(fields.get(at[1], at[0])), word) for word in self.words]
        with tempfile.TemporaryFile() as file:
            status, printed = self._wait(words, file), _printed(file)
        log, made = f"$ {shlex.join(words)}\n{printed}", fields.get("output")
        if status is None:
            raise TimedOut(f"{words[0]} was stopped after {self.timeout:g} s, its timeout.", log)
        if status:
            raise CommandFailed(f"{words[0]} ended with status {status}. {complaint(printed)}".strip(), log)
        if isinstance(made, Path) and not (made.is_file() and made.stat().st_size):
            raise CommandFailed(f"{words[0]} wrote nothing to {{output}}. {complaint(printed)}".strip(), log)
        return printed
