"""What programs may rely on, one fact a line. A line that has been released must never go.

After adding to the interface, record it:  PERCODEC_RECORD=1 pytest tests/interface
"""

import dataclasses
import inspect
import json
import os
import subprocess
import sys
import typing
from pathlib import Path

import click
import pytest
import video_files
from PIL import Image
from rated_images import write_rated_images

import percodec
from percodec.evaluation.study.server import create_app
from percodec.evaluation.study.votes import Study
from percodec.quality.registry import CLIP_METRICS, METRICS
from percodec_cli.main import cli

CALLS = (
    "encode a.png",
    "encode a.png --signature -o signed.perc",
    "decode signed.perc",
    "info a.perc",
    "compare a.png a.perc",
    "compare clip.mp4 clip.mp4",
    "signature a.png",
    "assess a.png",
    "signature clip.mp4",
    "assess clip.mp4 --signature clip.psig",
    "metrics",
    "repair clip.mp4",
    "repair clip.ts",
    "bench photos -o report -c webp -m ssim",
    "distort photos -o set -d noise=2,8",
    "validate rated/scores.csv -m psnr -m ssim",
    "train rated/scores.csv --model brisque --splits 2 -o model.json",
)


def hold(name, found):
    path, found = Path(__file__).with_name(f"{name}.txt"), set(found)
    recorded = set(path.read_text("utf-8").splitlines())
    assert sorted(recorded - found) == [], "These were promised, and are gone."
    if os.environ.get("PERCODEC_RECORD"):
        path.write_text("".join(f"{line}\n" for line in sorted(found)), "utf-8")
    else:
        assert sorted(found - recorded) == [], "These are new. If they are meant for ever, record them."


def defaults(name, value):
    """A list of defaults may grow at its end."""
    if isinstance(value, tuple | list):
        return [f"{name} default[{place}] {each!r}" for place, each in enumerate(value)]
    return [f"{name} default {value!r}"] if isinstance(value, str | int | float | None) else []


def classes_in(hint):
    own = [hint] if dataclasses.is_dataclass(hint) else []
    return own + [each for part in typing.get_args(hint) for each in classes_in(part)]


def result_fields(name, hint):
    for kind in classes_in(hint):
        hints = typing.get_type_hints(kind)
        for field in dataclasses.fields(kind):
            if not field.name.startswith("_"):
                yield f"{name}.{field.name}"
                yield from result_fields(f"{name}.{field.name}", hints[field.name])


def function_facts(name, function):
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        yield f"{name}({each.name})"
        if each.kind != each.KEYWORD_ONLY:
            yield f"{name}({each.name}) is at {place}"
        yield from defaults(f"{name}({each.name})", each.default)
    yield from result_fields(f"{name}()", function.__annotations__.get("return"))


def python_facts():
    for package in (percodec, percodec.quality, percodec.evaluation):
        for short in package.__all__:
            name, value = f"{package.__name__}.{short}", getattr(package, short)
            yield name
            if inspect.isfunction(value):
                yield from function_facts(name, value)
            elif inspect.isclass(value):
                yield from (f"{name} is a {base.__name__}" for base in value.__mro__[1:-1])
    for metric in (METRICS | CLIP_METRICS).values():
        yield f"metric {metric.name}: {metric.better} is better"


def command_facts():
    for name in cli.list_commands(None):
        parameters = cli.get_command(None, name).params
        for place, each in enumerate(each for each in parameters if isinstance(each, click.Argument)):
            yield f"{name} argument {place} takes {'many' if each.nargs < 0 else each.nargs}"
        for option in (each for each in parameters if isinstance(each, click.Option)):
            for flag in (f"{name} {spelling}" for spelling in option.opts):
                yield f"{flag} takes {0 if option.is_flag else option.nargs}{', repeated' * option.multiple}"
                yield from (f"{flag} choice {choice}" for choice in getattr(option.type, "choices", ()))
                if not option.is_flag and option.default is not None:
                    yield from defaults(flag, option.default)


def json_fields(value, path=""):
    if isinstance(value, list):
        for each in value:
            yield from json_fields(each, f"{path}[]")
    elif isinstance(value, dict):
        for key, each in value.items():
            yield f"{path}.{key}"
            yield from json_fields(each, f"{path}.{key}")


def test_functions_keep_their_parameters_and_results():
    hold("python", python_facts())


def test_commands_keep_their_flags():
    hold("commands", command_facts())


@pytest.mark.filterwarnings("ignore::percodec.Notice")
def test_commands_keep_their_json_fields_and_the_names_of_their_outputs(run, photo):
    Path("photos").mkdir()
    for name in ("a.png", "photos/a.png"):
        Image.fromarray(photo).save(name)
    for name in ("clip.mp4", "clip.ts"):
        video_files.write(name, video_files.frozen(video_files.pan(20, 3), 10))
    write_rated_images(Path("rated"))
    facts = []
    for call in CALLS:
        before = set(Path().rglob("*.*"))
        facts += [
            f"{call}: {field}" for field in json_fields(json.loads(run(*call.split(), "--json").stdout))
        ]
        facts += [f"{call}: writes {path.as_posix()}" for path in set(Path().rglob("*.*")) - before]
    study = Study(Path("set"))
    for rule in create_app(study, 10, 1).url_map.iter_rules():
        route = rule.rule.replace(study.token, "TOKEN")
        facts += [f"study: {method} {route}" for method in rule.methods - {"HEAD", "OPTIONS"}]
    hold("results", facts)


def test_one_import_reaches_every_public_package():
    code = "import percodec; percodec.evaluation.bd_rate, percodec.quality.score"
    subprocess.run([sys.executable, "-c", code], check=True)
