"""Choose pictures of repairs before and after, to check them at a glance."""

from collections.abc import Iterable, Iterator

import cv2
import numpy as np

from percodec.media.video.frames import Frame, FrameFormat
from percodec.restore.plan import Plan
from percodec.restore.report import Report

ROWS = 12
_WIDTH = 480  # Of a picture, in pixels.
_TITLES = ("Last good frame", "Before the repair", "After the repair", "Next good frame")


def _picture(frame: Frame, form: FrameFormat) -> np.ndarray:
    pixels = np.ascontiguousarray(form.upright(form.rgb(frame.planes)))
    height = max(round(pixels.shape[0] * _WIDTH / pixels.shape[1]), 1)
    return np.rint(
        cv2.resize(pixels, (_WIDTH, min(height, 2 * _WIDTH)), interpolation=cv2.INTER_AREA)
    ).astype(np.uint8)


class ContactSheet:
    """Collects pictures of up to `ROWS` made frames, spread over the clip, as the frames stream past."""

    def __init__(self, form: FrameFormat, plan: Plan, report: Report) -> None:
        self.form = form
        mended = [(event.first + event.last) // 2 for event in report.events if event.action != "left"]
        made = mended if mended and not plan.rate else report.repaired
        spread = np.unique(np.linspace(0, len(made) - 1, min(len(made), ROWS)).astype(int))
        good = np.flatnonzero(plan.good)
        # For each chosen frame, three of the source: the last good one, the one shown, the next good one.
        self.rows: dict[int, tuple[int, int, int]] = {}
        for number in (made[index] for index in spread):
            shown = int(np.searchsorted(plan.slot, number, "right")) - 1
            after = int(np.searchsorted(good, shown, "right"))
            self.rows[number] = int(good[max(after - 1, 0)]), shown, int(good[min(after, len(good) - 1)])
        self.sources: dict[int, np.ndarray] = {}
        self.outputs: dict[int, np.ndarray] = {}

    def _noting(
        self, frames: Iterable[Frame], wanted: set[int], pictures: dict[int, np.ndarray]
    ) -> Iterator[Frame]:
        for number, frame in enumerate(frames):
            if number in wanted:
                pictures[number] = _picture(frame, self.form)
            yield frame

    def watch_source(self, frames: Iterable[Frame]) -> Iterator[Frame]:
        """Pass the source's frames on."""
        return self._noting(frames, {number for row in self.rows.values() for number in row}, self.sources)

    def watch_output(self, frames: Iterable[Frame]) -> Iterator[Frame]:
        """Pass the output's frames on."""
        return self._noting(frames, set(self.rows), self.outputs)

    def png(self) -> bytes:
        """The sheet, once all frames have passed."""
        from percodec.figures.contact_sheet import contact_sheet

        rows = {
            f"Frame {number}": (
                self.sources[before],
                self.sources[shown],
                self.outputs[number],
                self.sources[after],
            )
            for number, (before, shown, after) in self.rows.items()
        }
        return contact_sheet(_TITLES, rows)
