"""The file that holds a fitted model: versioned JSON of plain numbers. docs/models.md gives its fields."""

import io
import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, Literal

import numpy as np

from percodec.errors import Error, WrongCall
from percodec.media.files import AnyFile, reading
from percodec.media.limits import MAX_MODEL_BYTES, read_at_most

FORMAT, VERSION = "percodec-model", 1
SHIPPED = Path(__file__).with_name("models")
_LARGEST = 1e30  # Sums of products of a few such numbers cannot overflow.


@dataclass(frozen=True, eq=False)
class Model:
    """Named arrays, with what they mean.

    `labels` name the distortions or the metrics that the arrays refer to. `scale` is the worst and
    the best of the scores that the model was fitted to. `about` is for people, and `seen` marks the
    files that it was fitted to. Neither sways a score.
    """

    kind: str
    arrays: Mapping[str, np.ndarray]
    labels: tuple[str, ...] = ()
    scale: tuple[float, float] = (100, 0)
    about: Mapping[str, Any] = field(default_factory=dict)
    seen: frozenset[str] = frozenset()

    @property
    def better(self) -> Literal["higher", "lower"]:
        """The direction of the model's scores."""
        return "higher" if self.scale[1] > self.scale[0] else "lower"

    def take(self, **shapes: tuple[int | str, ...]) -> list[np.ndarray]:
        """The named arrays, if they have these shapes. Sides with the same letter must be equal."""
        sides: dict[int | str, int] = {}
        for name, shape in shapes.items():
            if name not in self.arrays:
                raise damaged(f"it has no array named {name}")
            found = self.arrays[name].shape
            pairs = zip(shape, found, strict=False)
            wanted = tuple(sides.setdefault(side, n) if isinstance(side, str) else side for side, n in pairs)
            if len(shape) != len(found) or wanted != found:
                raise damaged(f"its array {name} has the wrong shape, {found}")
        return [self.arrays[name] for name in shapes]


def is_scale(ends: Any) -> bool:
    """Whether `ends` are two numbers that lie far enough apart to divide by their difference."""
    return np.shape(ends) == (2,) and bool(1e-9 <= abs(ends[1] - ends[0]) < np.inf)


def damaged(reason: str) -> Error:
    """The error for a model that breaks the format."""
    return Error(f"The model is damaged: {reason}.")


def model_bytes(model: Model) -> bytes:
    """Write a model, with a line for each field and each array."""
    head = {"format": FORMAT, "version": VERSION, "kind": model.kind, "about": model.about}
    head |= {"labels": model.labels, "scale": model.scale}
    head |= {"seen": " ".join(sorted(model.seen))} if model.seen else {}
    fields = [f" {json.dumps(name)}: {json.dumps(value)}" for name, value in head.items()]
    arrays = [f"  {json.dumps(name)}: {_numbers(array)}" for name, array in model.arrays.items()]
    fields.append(' "arrays": {\n' + ",\n".join(arrays) + "\n }")
    return ("{\n" + ",\n".join(fields) + "\n}\n").encode()


def _numbers(array: np.ndarray) -> str:
    return f"{float(array):.9g}" if array.ndim == 0 else f"[{','.join(map(_numbers, array))}]"


def _fields(data: bytes) -> dict[str, Any]:
    try:
        fields = json.loads(data)
    except (ValueError, RecursionError) as error:
        if FORMAT.encode() in data[:200]:
            raise damaged(f"it is cut short, or is not valid JSON in Unicode ({error})") from None
        fields = None
    if not isinstance(fields, dict) or fields.get("format") != FORMAT:
        raise Error("This is not a model file. `percodec train` writes them.")
    return fields


def parse_model(data: bytes) -> Model:
    """Read the bytes of a model file. The code that uses an array checks its shape."""
    fields = _fields(data)
    version = fields.get("version")
    if type(version) is not int or version < 1:
        raise damaged("its version is missing, or is not a whole number from 1")
    if version > VERSION:
        raise Error(f"The model has version {version}, but this release reads {VERSION}. Upgrade percodec.")
    fields.setdefault("about", {})
    for name, form in {"kind": str, "labels": list, "arrays": dict, "about": dict}.items():
        if not isinstance(fields.get(name), form):
            raise damaged(f"its field {name} is missing or of the wrong type")
    if not all(isinstance(label, str) for label in fields["labels"]):
        raise damaged("a label is not text")
    scale = _array("scale", fields.get("scale"))
    if not is_scale(scale):
        raise damaged("its scale is not two different numbers")
    arrays = {name: _array(name, value) for name, value in fields["arrays"].items()}
    seen = frozenset(fields["seen"].split() if isinstance(fields.get("seen"), str) else ())
    return Model(
        fields["kind"], arrays, tuple(fields["labels"]), tuple(scale.tolist()), fields["about"], seen
    )


def _array(name: str, value: Any) -> np.ndarray:
    # As objects first: one long text among numbers would otherwise make every entry as long.
    try:
        entries = np.array(value, dtype=object)
    except ValueError:
        entries = np.array(None)
    if entries.ndim > 3 or not all(type(n) in (int, float) and abs(n) <= _LARGEST for n in entries.flat):
        raise damaged(f"{name[:40]} is not an array of finite numbers")
    return entries.astype(np.float64)


def read_model(source: bytes | AnyFile) -> Model:
    """Read a model file. Errors name the file."""
    with reading(io.BytesIO(source) if isinstance(source, bytes) else source) as file:
        return parse_model(read_at_most(file, MAX_MODEL_BYTES, "model"))


@cache
def shipped_model(kind: str) -> Model:
    """The model that comes with percodec."""
    return read_model(SHIPPED / f"{kind}.json")


def as_model(kind: str, model: Model | bytes | AnyFile | None) -> Model:
    """Take a model or its file, or else the shipped one, and check that it is for the metric `kind`."""
    if model is None:
        return shipped_model(kind)
    chosen = model if isinstance(model, Model) else read_model(model)
    if chosen.kind != kind:
        raise Error(f"The model is for {chosen.kind[:40]}, so {kind} cannot use it.")
    return chosen


def read_models(sources: Any, kinds: Collection[str]) -> dict[str, Model]:
    """Take one model or file, or a list of them, by their kind, which must be one of `kinds`."""
    models: dict[str, Model] = {}
    for source in sources if isinstance(sources, list | tuple) else [sources]:
        model = source if isinstance(source, Model) else read_model(source)
        if model.kind not in kinds:
            name = f"{source}: " if isinstance(source, str | Path) else ""
            raise Error(
                f"{name}The model is for {model.kind[:40]}, but this command takes {', '.join(kinds)}."
            )
        if models.setdefault(model.kind, model) is not model:
            raise WrongCall(f"Two models are for {model.kind}. Give one of each kind.")
    return models
