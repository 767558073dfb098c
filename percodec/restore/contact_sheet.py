"""Draw pictures of repairs before and after, to check them at a glance."""

import contextlib

import cv2
import numpy as np

from percodec.figures.contact_sheet import contact_sheet
from percodec.media.video.excerpts import Excerpt
from percodec.media.video.frames import Frame, FrameFormat
from percodec.restore.rendering import render
from percodec.restore.repair import Job

ROWS = 12
_WIDTH = 480  # Of a picture, in pixels.
_TITLES = ("Last good frame", "Before the repair", "After the repair", "Next good frame")


def _picture(frame: Frame, form: FrameFormat) -> np.ndarray:
    pixels = np.ascontiguousarray(form.upright(form.rgb(frame.planes)))
    height = max(round(pixels.shape[0] * _WIDTH / pixels.shape[1]), 1)
    return np.rint(
        cv2.resize(pixels, (_WIDTH, min(height, 2 * _WIDTH)), interpolation=cv2.INTER_AREA)
    ).astype(np.uint8)


def _chosen(job: Job) -> list[int]:
    """Made frames from all over the clip: the middle one of each repair, if there are repairs."""
    made = np.array(job.report.repaired)
    middles = [(event.first + event.last) // 2 for event in job.report.events if event.action != "left"]
    if middles and not job.request.rate:
        made = np.unique([made[np.abs(made - middle).argmin()] for middle in middles])
    return made[np.unique(np.linspace(0, len(made) - 1, min(len(made), ROWS)).astype(int))].tolist()


def draw_repairs(job: Job) -> bytes:
    """A PNG file with a row for each of up to `ROWS` made frames."""
    plan, form, numbers = job.plan, job.clip.format, _chosen(job)
    sources = np.column_stack([each[numbers] for each in (plan.before, plan.places, plan.after)])
    with contextlib.closing(Excerpt(job.clip, sources)) as excerpt:
        pictures = {number: _picture(excerpt.take(number)[0], form) for number in np.unique(sources).tolist()}
    made = (_picture(frame, form) for frame in render(job.clip, plan, job.request.recipe, numbers))
    rows = {
        f"Frame {number}": (pictures[before], pictures[shown], picture, pictures[after])
        for number, picture, (before, shown, after) in zip(numbers, made, sources.tolist(), strict=True)
    }
    return contact_sheet(_TITLES, rows)
