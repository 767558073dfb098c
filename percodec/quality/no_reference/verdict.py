"""Say in words how good an image is, and what is wrong with it."""

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from percodec.errors import Error
from percodec.quality.model_file import Model, shipped_model
from percodec.quality.no_reference.blockiness.steps import grid_start
from percodec.quality.no_reference.classes import CLASSES, class_of, classify
from percodec.quality.no_reference.familiarity import FARTHEST, has_clipped_edges, has_few_colours
from percodec.quality.no_reference.grey import greys
from percodec.quality.no_reference.two_stage import Diagnosis
from percodec.quality.registry import score

_FAULTS = {
    "jpeg": "JPEG blocking",
    "jp2k": "smearing and ringing",
    "wn": "noise",
    "gblur": "blur",
    "fastfading": "smearing or transmission errors",
}
_FLAWLESS = {names[-1] for names in CLASSES.values()}
_GRADES = CLASSES["classes5"]
_GOOD = _GRADES.index("good")
# Where each grade gives way to the next better one: between the grades' medians on reconstructed LIVE.
_SECOND_OPINIONS = {"niqe": (18, 13, 8.3, 4.8), "piqe": (77, 69, 56, 42)}
_FAINTEST_GRID = 0.06  # Of chen-bloom. Photos that were never in blocks stay below it.


@dataclass(frozen=True)
class Verdict:
    """A class, the likely distortion, and any reason for doubt. The best class has no distortion."""

    grade: str
    distortion: str | None
    doubt: str | None = None

    def __str__(self) -> str:
        fault = self.distortion and f", likely {_FAULTS.get(self.distortion, self.distortion)}"
        return self.grade + (fault or "") + (f" (uncertain: {self.doubt})" if self.doubt else "")


def _second_opinions(pixels: np.ndarray, known: Mapping[str, float]) -> dict[str, int]:
    """The grade by each other general metric that can judge the image."""
    grades = {}
    for name, bounds in _SECOND_OPINIONS.items():
        with contextlib.suppress(Error):
            grades[name] = int(np.digitize(known[name] if name in known else score(name, pixels), bounds))
    return grades


def _jpeg_grade(pixels: np.ndarray, plane: np.ndarray) -> int:
    """The shipped classes' grade, or the best if the image is too small or too flat for their metrics."""
    # Several of those metrics look for blocks from the top left corner. A crop or a turn moves them.
    aligned = pixels[grid_start(plane.T) :, grid_start(plane) :]
    try:
        return _GRADES.index(classify(shipped_model("classes5"), aligned))
    except Error:
        return len(_GRADES) - 1


def _disagreement(grades: Mapping[str, int]) -> str | None:
    """Words for grades that lie three apart, or in which BRISQUE's lies two from all the others."""
    own, *others = grades.values()
    stands_alone = len(others) > 1 and min(abs(own - other) for other in others) > 1
    if not stands_alone and np.ptp([own, *others]) < 3:
        return None
    best, worst = (choose(grades, key=grades.__getitem__) for choose in (max, min))
    return f"{_GRADES[grades[best]]} by {best}, but {_GRADES[grades[worst]]} by {worst}"


def _shipped_verdict(pixels: np.ndarray, found: Diagnosis, known: Mapping[str, float]) -> Verdict:
    """BRISQUE's fifth of its scale. Other evidence can lower that, and never raises it."""
    own = int(class_of("classes5", found.score, shipped_model("brisque").scale))
    plane, others = greys("brisque", pixels)[0], _second_opinions(pixels, known)
    grade = min(own, max(others.values())) if len(others) > 1 else own
    has_blocks = found.distortion == "jpeg" and score("chen-bloom", pixels) >= _FAINTEST_GRID
    if has_blocks:
        grade = min(grade, _jpeg_grade(pixels, plane))
    oddity = None
    if not has_blocks and has_few_colours(pixels):
        oddity = "it has few colours, unlike a photo"
    elif grade >= _GOOD and has_clipped_edges(plane):
        oddity = "many edges clip, as after sharpening"
    elif found.distance > FARTHEST:
        oddity = "it is unlike the photos that the model knows"
    is_named = not oddity and _GRADES[grade] not in _FLAWLESS and (has_blocks or found.distortion != "jpeg")
    doubt = oddity or _disagreement({"brisque": own, **others})
    return Verdict(_GRADES[grade], found.distortion if is_named else None, doubt)


def verdict(
    pixels: np.ndarray,
    found: Diagnosis,
    brisque: Model | None,
    classes: Model | None,
    known: Mapping[str, float] | None = None,
) -> Verdict:
    """Grade an image in which BRISQUE `found` a score and a distortion, with the user's models if any.

    `known` holds scores of shipped metrics that need not be measured again.
    """
    if brisque is None and classes is None:
        return _shipped_verdict(pixels, found, known or {})
    scale = (brisque or shipped_model("brisque")).scale
    kind = classes.kind if classes else "classes5"
    names, own = CLASSES[kind], int(class_of(kind, found.score, scale))
    grade = classify(classes, pixels) if classes else names[own]
    doubt = f"{names[own]} by brisque" if abs(names.index(grade) - own) > 1 else None
    return Verdict(grade, None if grade in _FLAWLESS else found.distortion, doubt)
