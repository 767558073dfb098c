"""The TOML file in which users add codecs and metrics as command lines."""

import math
import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from percodec.errors import Error
from percodec.evaluation.codecs.adapter import ClipCodec, Codec, Contestant, Setting, digest
from percodec.evaluation.codecs.commands import Command, split_words
from percodec.evaluation.codecs.programs import Meter, Step
from percodec.media.files import AnyPath, naming
from percodec.quality.custom import custom_metric
from percodec.quality.registry import CLIP_METRICS, METRICS, Metric

_SHARED = {"format": "png", "timeout": 120, "version": "version not given"}
_IMAGE_FORMATS = ("png", "ppm", "pnm", "bmp", "tiff")
_CLIP_FORMAT, _CLIP_TIMEOUT = "y4m", 3600
# Codecs that were built in later give way to a user's own of the same name.
_RESERVED = ("percodec", "jpeg", "jpeg2000", "webp", "avif", "jpegxl", "noise", "blur", "references")
_FINE_STEPS = 100


@dataclass(frozen=True)
class Added:
    """What a codec file defines, by name."""

    codecs: dict[str, Contestant] = field(default_factory=dict)
    metrics: dict[str, Metric] = field(default_factory=dict)


def _command(table: dict[str, Any], key: str, folder: Path, *fields: str) -> Command:
    try:
        words = split_words(table[key]) if isinstance(table[key], str) else table[key]
    except ValueError as error:
        raise Error(f"{key} cannot be split into words: {error}.") from None
    if not isinstance(words, list) or not all(isinstance(word, str) for word in words):
        raise Error(f"{key} must be a command line, or a list of its words in quotes.")
    if operators := [word for word in words if word in ("|", "<", ">", "&&", ";")]:
        raise Error(f"{key} holds {operators[0]}, but no shell runs it. Put the pipeline in a script.")
    if missing := [name for name in fields if not any(f"{{{name}}}" in word for word in words)]:
        raise Error(f"{key} must hold {{{missing[0]}}}.")
    return Command(tuple(words), folder, table["timeout"])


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


def _filled(table: dict[str, Any], required: tuple[str, ...], **optional: Any) -> dict[str, Any]:
    """The table with its defaults, once its keys are checked."""
    known = dict.fromkeys([*required, *optional, *_SHARED])
    if unknown := [key for key in table if key not in known]:
        raise Error(f"There is no key named {unknown[0]!r}. Choose from {', '.join(known)}.")
    if missing := [key for key in required if key not in table]:
        raise Error(f"{missing[0]} is missing.")
    filled: dict[str, Any] = _SHARED | optional | table
    if filled["format"] not in (*_IMAGE_FORMATS, _CLIP_FORMAT):
        choice = f"{', '.join(_IMAGE_FORMATS)}, or for clips {_CLIP_FORMAT}"
        raise Error(f"format is {filled['format']!r}, but must be {choice}.")
    if filled["format"] == _CLIP_FORMAT and "timeout" not in table:
        filled["timeout"] = _CLIP_TIMEOUT
    if not _is_number(filled["timeout"]) or not 0 < filled["timeout"] <= 1e6:
        raise Error(f"timeout is {filled['timeout']!r}, but must be a number of seconds above 0.")
    return filled


def _codec(name: str, table: dict[str, Any], folder: Path) -> Contestant:
    if name.lower() in _RESERVED:
        raise Error("This name is taken by percodec. Choose another.")
    for_clips = table.get("format") == _CLIP_FORMAT
    required = ("encode", "settings") if for_clips else ("encode", "decode", "settings")
    table = _filled(table, required, decode=None, suffix=".bin")
    plain, coded = f".{table['format']}", str(table["suffix"])
    if not re.fullmatch(r"\.[A-Za-z0-9]{1,16}", coded):
        raise Error(f"suffix is {table['suffix']!r}, but must be a dot and then letters or digits.")
    steps = {"encode": Step(_command(table, "encode", folder, "input", "output", "setting"), plain, coded)}
    if table["decode"] is not None:
        steps["decode"] = Step(_command(table, "decode", folder, "input", "output"), coded, plain)
    code = digest(path for step in steps.values() for path in step.command.files())
    facts: dict[str, Any] = {
        "knob": "setting",
        "options": "; ".join(f"{key}: {step.command}" for key, step in steps.items()),
        "library": str(table["version"]),
        "sweep": _sweep(table["settings"]),
        "build": f"{code} {plain} {coded}",
    }
    if for_clips:
        decode = steps["decode"].decode_clip if "decode" in steps else None
        return ClipCodec(name, steps["encode"].encode_clip, decode, **facts)
    fine = _fine_sweep(facts["sweep"])
    return Codec(name, steps["encode"].encode_image, steps["decode"].decode_image, fine, **facts)


def _pattern(text: Any) -> re.Pattern[str]:
    try:
        pattern = re.compile(str(text), re.MULTILINE)
    except re.error as error:
        raise Error(f"pattern is not a regular expression: {error}.") from None
    if pattern.groups != 1:
        raise Error("pattern must have one pair of brackets, around the score.")
    return pattern


def _metric(name: str, table: dict[str, Any], folder: Path) -> Metric:
    if name in METRICS | CLIP_METRICS:
        raise Error("percodec has a metric of this name. Choose another.")
    table = _filled(table, ("measure", "better"), pattern=None)
    command = _command(table, "measure", folder, "reference", "image")
    meter = Meter(
        command, f".{table['format']}", None if table["pattern"] is None else _pattern(table["pattern"])
    )
    build = f"{digest(command.files())} {sorted(table.items())}"
    return replace(custom_metric(meter, name, better=table["better"], version=build), function=meter)


def _tables(name: str, table: Any) -> Iterator[tuple[str, dict[str, Any]]]:
    """TOML reads [cjxl-0.7] as a table named 7 inside one named cjxl-0. This joins them again."""
    if not isinstance(table, dict):
        raise Error(f"[{name}]: Each codec must be a table that starts with its name in square brackets.")
    inner = {key: value for key, value in table.items() if isinstance(value, dict)}
    if len(inner) < len(table) or not table:
        yield name, {key: value for key, value in table.items() if key not in inner}
    for key, value in inner.items():
        yield from _tables(f"{name}.{key}", value)


def read_codec_file(file: AnyPath | None) -> Added:
    """Read the file, if one is given. It has a table for each codec or metric, which runs in its folder."""
    added = Added()
    if file is None:
        return added
    path = Path(file)
    with naming(path):
        try:
            document = tomllib.loads(path.read_text("utf-8-sig"))
        except UnicodeDecodeError:
            raise Error("The file must be saved as UTF-8.") from None
        except tomllib.TOMLDecodeError as error:
            raise Error(f"This is not valid TOML: {error}.") from None
        if not document:
            raise Error("The file defines no codec.")
        for name, table in (each for item in document.items() for each in _tables(*item)):
            with naming(f"[{name}]"):
                if not re.fullmatch(r"[A-Za-z0-9][\w.+-]{0,39}", name, re.ASCII):
                    raise Error("A name takes up to 40 letters, digits and the signs _ . + -")
                if name in added.codecs | added.metrics:
                    raise Error("Two tables have this name.")
                if "measure" in table:
                    added.metrics[name] = _metric(name, table, path.absolute().parent)
                else:
                    added.codecs[name] = _codec(name, table, path.absolute().parent)
    return added
