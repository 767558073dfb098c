"""Say in words how good an image is, and what is wrong with it."""

from dataclasses import dataclass

import numpy as np

from percodec.errors import Error
from percodec.quality.model_file import Model, shipped_model
from percodec.quality.no_reference.blockiness.steps import grid_start
from percodec.quality.no_reference.classes import CLASSES, class_of, classify
from percodec.quality.no_reference.grey import greys
from percodec.quality.no_reference.two_stage import Diagnosis

_FAULTS = {
    "jpeg": "JPEG blocking",
    "jp2k": "smearing and ringing",
    "wn": "noise",
    "gblur": "blur",
    "fastfading": "smearing or transmission errors",
}
_FLAWLESS = {names[-1] for names in CLASSES.values()}


@dataclass(frozen=True)
class Verdict:
    """A class, and the likely distortion. The best class has none."""

    grade: str
    distortion: str | None

    def __str__(self) -> str:
        if not self.distortion:
            return self.grade
        return f"{self.grade}, likely {_FAULTS.get(self.distortion, self.distortion)}"


def _jpeg_grade(pixels: np.ndarray) -> str | None:
    """The shipped classes' grade, or None if the image is too small or too flat for their metrics."""
    # Several of those metrics look for blocks from the top left corner. A crop or a turn moves them.
    plane = greys("brisque", pixels)[0]
    aligned = pixels[grid_start(plane.T) :, grid_start(plane) :]
    model = shipped_model("classes5")
    try:
        return classify(model, aligned)
    except Error:
        return None


def verdict(pixels: np.ndarray, found: Diagnosis, brisque: Model | None, classes: Model | None) -> Verdict:
    """Grade an image in which BRISQUE `found` a score and a distortion, with the user's models if any.

    The shipped classes know only JPEG. For any other distortion, the grade is the fifth of its
    scale in which BRISQUE's score lies.
    """
    grade = None
    if classes is not None:
        grade = classify(classes, pixels)
    elif brisque is None and found.distortion == "jpeg":
        grade = _jpeg_grade(pixels)
    if grade is None:
        scale = (brisque or shipped_model("brisque")).scale
        grade = CLASSES["classes5"][class_of("classes5", found.score, scale)]
    return Verdict(grade, None if grade in _FLAWLESS else found.distortion)
