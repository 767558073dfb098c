"""Codecs that users add as command lines in a TOML file. They run with no shell, and with a time limit."""

import contextlib
import math
import os
import re
import shlex
import shutil
import signal
import subprocess
import tempfile
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from percodec.errors import Error
from percodec.evaluation.codecs.adapter import Codec, Setting, digest
from percodec.evaluation.codecs.builtin import RIVALS
from percodec.evaluation.codecs.catalogue import OWN
from percodec.media.files import AnyPath, naming
from percodec.media.image.picture import Picture
from percodec.media.image.reading import parse_picture
from percodec.media.image.writing import format_for, picture_bytes

_DEFAULTS = {"format": "png", "suffix": ".bin", "timeout": 120, "version": "version not given"}
_REQUIRED = ("encode", "decode", "settings")
_RESERVED = (*RIVALS, "noise", "blur", "references")
_FINE_STEPS = 100


class TimedOut(Error):
    """A command passed its time limit."""


def _stop(process: subprocess.Popen[bytes]) -> None:
    """End a command, and whatever it started."""
    with contextlib.suppress(ProcessLookupError, PermissionError):
        if hasattr(os, "killpg"):
            os.killpg(process.pid, signal.SIGKILL)
        else:
            process.kill()


def _last_line(log: Path) -> str:
    with log.open("rb") as file:
        file.seek(max(log.stat().st_size - 300, 0))
        return "".join(file.read().decode(errors="replace").strip().splitlines()[-1:])


@dataclass(frozen=True)
class _Program:
    encoder: tuple[str, ...]
    decoder: tuple[str, ...]
    image_suffix: str
    coded_suffix: str
    timeout: float
    folder: Path

    def encode(self, pixels: np.ndarray, setting: Setting) -> bytes:
        image = picture_bytes(Picture(pixels), format_for(f"image{self.image_suffix}"))
        return self._convert(self.encoder, image, self.image_suffix, self.coded_suffix, setting=str(setting))

    def decode(self, data: bytes) -> np.ndarray:
        image = self._convert(self.decoder, data, self.coded_suffix, self.image_suffix)
        with naming("The decoder's output"):
            return parse_picture(image).pixels

    def _convert(self, words: tuple[str, ...], data: bytes, given: str, made: str, **fields: str) -> bytes:
        # The files get names of our own, so that an image's name can never pass for an option.
        with tempfile.TemporaryDirectory(prefix="percodec-") as scratch:
            source, result = Path(scratch, f"input{given}"), Path(scratch, f"output{made}")
            source.write_bytes(data)
            fields |= {"input": str(source), "output": str(result)}
            command = [re.sub(r"\{(\w+)\}", lambda at: fields.get(at[1], at[0]), word) for word in words]
            self._run(command, Path(scratch, "log"))
            if not result.is_file() or not result.stat().st_size:
                raise Error(f"{words[0]} wrote nothing to {{output}}.")
            return result.read_bytes()

    def _run(self, command: list[str], log: Path) -> None:
        folder = self.folder if self.folder.is_dir() else None  # A cluster's workers may not have it.
        with naming(command[0]), log.open("wb") as file:
            process = subprocess.Popen(
                command,
                executable=_located(command[0], folder or Path.cwd()),  # Windows would not look in `cwd`.
                stdin=subprocess.DEVNULL,
                stdout=file,
                stderr=file,
                cwd=folder,
                start_new_session=True,
            )
        try:
            status = process.wait(self.timeout)
        except subprocess.TimeoutExpired:
            raise TimedOut(f"{command[0]} was stopped after {self.timeout:g} s, its timeout.") from None
        finally:
            _stop(process)
            process.wait()
        if status:
            raise Error(f"{command[0]} ended with status {status}. {_last_line(log)}".strip())


def split_words(line: str, *, windows: bool = os.name == "nt") -> list[str]:
    """Split a command line at spaces outside quotes. On Windows, a backslash is part of a path."""
    words = shlex.shlex(line, posix=True)
    words.whitespace_split, words.commenters, words.escape = True, "", "" if windows else "\\"
    return list(words)


def _located(program: str, folder: Path) -> Path:
    """A program that is named by a path, which starts at the codec file's folder, or else by itself."""
    return folder / program if Path(program).name != program else Path(shutil.which(program) or program)


def _command(table: dict[str, Any], key: str, *fields: str) -> tuple[str, ...]:
    try:
        words = split_words(table[key]) if isinstance(table[key], str) else table[key]
    except ValueError as error:
        raise Error(f"{key} cannot be split into words: {error}.") from None
    if not isinstance(words, list) or not all(isinstance(word, str) for word in words):
        raise Error(f"{key} must be a command line, or a list of its words in quotes.")
    if operators := [word for word in words if word in ("|", "<", ">", "&&", ";")]:
        raise Error(f"{key} holds {operators[0]}, but no shell runs it. Put the pipeline in a script.")
    if missing := [field for field in fields if not any(f"{{{field}}}" in word for word in words)]:
        raise Error(f"{key} must hold {{{missing[0]}}}.")
    return tuple(words)


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and math.isfinite(value)


def _sweep(settings: Any) -> tuple[Setting, ...]:
    if not isinstance(settings, list) or not all(_is_number(one) or isinstance(one, str) for one in settings):
        raise Error("settings must be a list of numbers or words, from low quality to high.")
    if len(distinct := tuple(dict.fromkeys(settings))) < 3:
        raise Error(f"settings holds {len(distinct)} different values, but a curve needs at least 3.")
    return distinct


def _fine_sweep(sweep: tuple[Any, ...]) -> tuple[Setting, ...]:
    """Fill the gaps of a sweep of numbers, with whole numbers if it holds only those."""
    if not all(map(_is_number, sweep)):
        return sweep
    steps = np.interp(np.linspace(0, len(sweep) - 1, _FINE_STEPS * len(sweep)), range(len(sweep)), sweep)
    whole = all(isinstance(setting, int) for setting in sweep)
    return tuple(dict.fromkeys(round(step) if whole else float(f"{step:.4g}") for step in steps.tolist()))


def _check_fields(name: str, table: Any) -> None:
    if not re.fullmatch(r"[A-Za-z0-9][\w.+-]{0,39}", name, re.ASCII):
        raise Error("A name takes up to 40 letters, digits and the signs _ . + -")
    if name.lower() in _RESERVED or name.lower() == OWN:
        raise Error("This name is taken by percodec. Choose another.")
    if not isinstance(table, dict):
        raise Error("Each codec must be a table that starts with its name in square brackets.")
    if unknown := [key for key in table if key not in (*_REQUIRED, *_DEFAULTS)]:
        raise Error(
            f"There is no key named {unknown[0]!r}. Choose from {', '.join([*_REQUIRED, *_DEFAULTS])}."
        )
    if missing := [key for key in _REQUIRED if key not in table]:
        raise Error(f"{missing[0]} is missing.")
    filled: dict[str, Any] = _DEFAULTS | table
    if filled["format"] not in ("png", "ppm", "pnm", "bmp", "tiff"):
        raise Error(f"format is {filled['format']!r}, but must be png, ppm, pnm, bmp or tiff.")
    if not re.fullmatch(r"\.[A-Za-z0-9]{1,16}", str(filled["suffix"])):
        raise Error(f"suffix is {filled['suffix']!r}, but must be a dot and then letters or digits.")
    if not _is_number(filled["timeout"]) or not 0 < filled["timeout"] <= 1e6:
        raise Error(f"timeout is {filled['timeout']!r}, but must be a number of seconds above 0.")


def _files_named(command: tuple[str, ...], folder: Path) -> list[Path]:
    """The program, and any script or table that it is given."""
    paths = [_located(command[0], folder), *(folder / word for word in command[1:] if len(word) < 200)]
    return [path for path in paths if path.is_file() and os.access(path, os.R_OK)]


def _codec(name: str, table: Any, folder: Path) -> Codec:
    _check_fields(name, table)
    table = _DEFAULTS | table
    encoder = _command(table, "encode", "input", "output", "setting")
    decoder = _command(table, "decode", "input", "output")
    program = _Program(encoder, decoder, f".{table['format']}", table["suffix"], table["timeout"], folder)
    sweep = _sweep(table["settings"])
    code = digest(_files_named(encoder, folder) + _files_named(decoder, folder))
    return Codec(
        name,
        program.encode,
        program.decode,
        knob="setting",
        options=f"encode: {' '.join(encoder)}; decode: {' '.join(decoder)}",
        library=str(table["version"]),
        sweep=sweep,
        fine_sweep=_fine_sweep(sweep),
        build=f"{code} {program.image_suffix} {program.coded_suffix}",
    )


def read_codecs(file: AnyPath | None) -> dict[str, Codec]:
    """Read a TOML file, if one is given, that has a table for each codec. Its commands run in its folder."""
    if file is None:
        return {}
    path, codecs = Path(file), {}
    with naming(path):
        try:
            tables = tomllib.loads(path.read_text("utf-8-sig"))
        except UnicodeDecodeError:
            raise Error("The file must be saved as UTF-8.") from None
        except tomllib.TOMLDecodeError as error:
            raise Error(f"This is not valid TOML: {error}.") from None
        if not tables:
            raise Error("The file defines no codec.")
        for name, table in tables.items():
            with naming(f"[{name}]"):
                codecs[name] = _codec(name, table, path.absolute().parent)
    return codecs
