"""Machine code on disk. A file is used only if it is whole, and was made from today's source."""

import contextlib
import hashlib
import os
import re
import secrets
import sys
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[2]
_IMPORT = re.compile(r"^from percodec\.([\w.]+) import ([\w, ]*)", re.MULTILINE)
_BASELINE_FILE = "baseline"
_SEAL_BYTES = 32


def _user_folder() -> Path:
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or Path("~/AppData/Local").expanduser())
    usual = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser(usual))  # noqa: PTH111 (never raises)


def _can_write(folder: Path) -> bool:
    existing = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
    return existing.is_dir() and os.access(existing, os.W_OK)


@cache
def _folders() -> list[Path]:
    """Where kernels are looked for: each place up to the first that can be written."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    places = [Path(chosen, "percodec").absolute()] if chosen else []
    places += filter(Path.is_absolute, [_PACKAGE / "__pycache__" / "kernels", _user_folder() / "percodec"])
    last = next((number for number, place in enumerate(places) if _can_write(place)), len(places))
    return places[: last + 1]


def writable_folder() -> Path | None:
    """Where new kernels go, if there is such a place."""
    return _folders()[-1] if _can_write(_folders()[-1]) else None


@cache
def _source(path: Path) -> str:
    return path.read_text(encoding="utf-8") if path.is_file() else ""


def _imports(module: Path) -> list[Path]:
    """What is imported may itself be a module. Paths that do not exist read as empty."""
    names = []
    for home, items in _IMPORT.findall(_source(module)):
        names += [home, *(f"{home}.{item.split()[0]}" for item in items.split(",") if item.strip())]
    return [_PACKAGE / f"{name.replace('.', '/')}.py" for name in names]


@cache
def _source_digest(module: Path) -> bytes:
    """Hash a module with the compiler, and with every percodec module that it imports, directly or not."""
    found = [module, *sorted(Path(__file__).parent.glob("*.py"))]
    for each in found:
        found.extend(other for other in _imports(each) if other not in found)
    return hashlib.sha256("".join(map(_source, found)).encode()).digest()


def _seal(module: Path, code: bytes) -> bytes:
    return hashlib.sha256(_source_digest(module) + code).digest()


def _stored(name: str) -> list[bytes]:
    found = []
    for folder in _folders():
        with contextlib.suppress(OSError):
            found.append((folder / name).read_bytes())
    return found


def _store(name: str, data: bytes) -> None:
    if folder := writable_folder():
        draft = folder / f".{secrets.token_hex(6)}"
        with contextlib.suppress(OSError):  # A full disk costs a later compile, not this job.
            try:
                folder.mkdir(parents=True, exist_ok=True)
                draft.write_bytes(data)
                draft.replace(folder / name)
            finally:
                draft.unlink(missing_ok=True)


def load(name: str, module: Path) -> bytes | None:
    """The code that was saved under `name` for a kernel of `module`."""
    split = ((data[:_SEAL_BYTES], data[_SEAL_BYTES:]) for data in _stored(name))
    return next((code for seal, code in split if seal == _seal(module, code)), None)


def save(name: str, module: Path, code: bytes) -> None:
    """Keep a kernel's code, if that can be done."""
    _store(name, _seal(module, code) + code)


def baseline() -> str:
    """The processor that the cache was filled for. It is empty if each machine compiles its own code."""
    return b"".join(_stored(_BASELINE_FILE)[:1]).decode(errors="replace")


def set_baseline(name: str) -> None:
    """Have later processes use the code for a baseline, or with an empty name their own."""
    _store(_BASELINE_FILE, name.encode())
