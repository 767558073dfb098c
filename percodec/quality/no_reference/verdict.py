"""Say in words how good an image is, and what is wrong with it."""

from dataclasses import dataclass

import numpy as np

from percodec.quality.model_file import Model, shipped_model
from percodec.quality.no_reference.classes import CLASSES, class_of, classify
from percodec.quality.no_reference.two_stage import Diagnosis
from percodec.quality.registry import find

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
        return (
            f"{self.grade}, likely {_FAULTS.get(self.distortion, self.distortion)}"
            if self.distortion
            else self.grade
        )


def verdict(pixels: np.ndarray, found: Diagnosis, brisque: Model | None, classes: Model | None) -> Verdict:
    """Grade an image in which BRISQUE `found` a score and a distortion, with the user's models if any.

    The shipped classes know only JPEG. For any other distortion, the grade is the fifth of its
    scale in which BRISQUE's score lies.
    """
    if classes is None and brisque is None and found.distortion == "jpeg":
        classes = shipped_model("classes5")
        if min(pixels.shape[:2]) < max(find(name).min_size for name in classes.labels):
            classes = None
    if classes is not None:
        grade = classify(classes, pixels)
    else:
        scale = (brisque or shipped_model("brisque")).scale
        grade = CLASSES["classes5"][class_of("classes5", found.score, scale)]
    return Verdict(grade, None if grade in _FLAWLESS else found.distortion)
