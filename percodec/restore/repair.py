"""Repair a clip: scan it, plan, then write it."""

import contextlib
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from pathlib import Path

import numpy as np

from percodec.errors import Error
from percodec.media.files import AnyPath, naming
from percodec.media.video.clips import AnyClip, Clip, open_clip
from percodec.media.video.excerpts import Excerpt, frame_times
from percodec.media.video.planar import resized
from percodec.media.video.video_file import Misnumbered, VideoFile
from percodec.restore.choices import MAX_GAP, Recipe, check_frame_size
from percodec.restore.detection.gap import Gap
from percodec.restore.detection.gaps import find_gaps
from percodec.restore.detection.strides import weigh
from percodec.restore.detection.timeline import scan
from percodec.restore.detection.verdicts import judge
from percodec.restore.mending.fields import has_fields
from percodec.restore.plan import lay_out
from percodec.restore.report import Report, report_on
from percodec.restore.request import FrameNumbers, Request, frame_rate
from percodec.runtime.progress import Progress, silence

_FIELD_SAMPLES = 8  # The places at which a clip that is flagged as interlaced is looked at.


def _check(request: Request, times: np.ndarray) -> None:
    """Refuse what only reading the clip can show to be wrong."""
    count, (named, inserted) = (
        len(times) - 1,
        (each.runs if each else () for each in (request.frames, request.insert)),
    )
    if (last := max((run[-1] for run in (*named, *inserted)), default=0)) >= count:
        raise Error(f"There is no frame {last}. The clip's frames are 0 to {count - 1}.")
    if inserted and inserted[0].start == 0:
        raise Error("A frame is inserted between two others, so none can come before frame 0.")
    if sum(map(len, named)) == count:
        raise Error("Every frame is to be replaced, so none is left to make them from.")
    if request.rate and count > 1 and request.rate < 0.98 * (usual := 1 / np.median(np.diff(times[:-1]))):
        raise Error(f"The clip has {usual:.4g} frames a second, and the rate can only be raised.")


def _refuse_fields(clip: Clip, count: int) -> None:
    """A new rate would give each field a new time, and the order of the two would be lost."""
    starts = np.unique(np.linspace(0, count - 2, _FIELD_SAMPLES).astype(int)).tolist()
    with contextlib.closing(Excerpt(clip, [*starts, *np.add(starts, 1)])) as excerpt:
        pairs = (
            [resized(each.planes, clip.format) for each in excerpt.take(start, start + 1)] for start in starts
        )
        if any(has_fields(before, after, clip.format) for before, after in pairs):
            raise Error(
                f"{clip.path}: The video is interlaced, so its rate cannot be raised. "
                "Deinterlace it first, for example with FFmpeg's filter bwdif."
            )


def _with_insertions(gaps: list[Gap], numbers: FrameNumbers | None) -> list[Gap]:
    """A frame that the user asks for takes the place of a skip that was found there."""
    asked = {number for run in (numbers.runs if numbers else ()) for number in run}
    gaps = [gap for gap in gaps if not (gap.kind == "skipped" and gap.frames.start in asked)]
    gaps += [Gap(range(number, number), 1, "skipped", 1, mend=True) for number in asked]
    return sorted(gaps, key=lambda gap: (gap.frames.start, gap.frames.stop))


class Job:
    """A clip that has been scanned, with the plan for its repair."""

    def __init__(self, request: Request, progress: Progress = silence, clip: Clip | None = None) -> None:
        self.request, self.progress = request, progress
        self.clip = clip or open_clip(request.source)
        with naming(request.source):
            check_frame_size(self.clip.format.width, self.clip.format.height)
        try:
            self._plan()
        except Misnumbered:
            self._renumber()

    def _renumber(self) -> None:
        """Named frames are found by the packets' times. Where those mislead, only decoding counts right."""
        assert isinstance(self.clip, VideoFile)
        self.clip.read_through()
        self._plan()

    def _plan(self) -> None:
        request, clip = self.request, self.clip
        if request.frames:
            times = frame_times(clip)
            absent, is_smeared = np.zeros(len(times) - 1, np.int32), np.zeros(len(times) - 1, bool)
            gaps = [Gap(run, len(run), "named", 1, mend=True) for run in request.frames.runs]
        else:
            with self.progress("Scanning", clip.length) as advance:
                line = scan(clip, advance)
            times, absent, is_smeared = line.times, line.clock.absent, line.damage > 0
            gaps = find_gaps(line, partial(weigh, clip))
        with naming(request.source):
            _check(request, times)
        if request.rate and clip.format.interlaced and len(absent) > 1:
            _refuse_fields(clip, len(absent))
        gaps = list(
            judge(clip, _with_insertions(gaps, request.insert), is_smeared, request.max_gap, request.doubtful)
        )
        self.plan = lay_out(times, absent, gaps, request.rate)
        self.report = report_on(gaps, times, self.plan)

    def write(self) -> None:
        """Write the repaired clip, whole or not at all, and add to the report how much was encoded."""
        from percodec.restore.writing import write  # A dry run needs no encoders.

        try:
            encoded = write(self.clip, self.plan, self.request, self.progress)
        except Misnumbered:
            self._renumber()
            encoded = write(self.clip, self.plan, self.request, self.progress)
        self.report = replace(self.report, copied=self.report.frames - encoded, encoded=encoded)


def repair(
    source: AnyClip,
    destination: AnyPath | None = None,
    *,
    frames: Iterable[int] | None = None,
    fps: float | Fraction | str | None = None,
    method: str = "auto",
    criterion: str | None = None,
    lossless: bool = False,
    max_gap: int = MAX_GAP,
    insert: Iterable[int] | None = None,
    doubtful: bool = False,
    reencode: bool = False,
) -> Report:
    """Find the lost frames of a clip, make them, and change nothing else.

    Parameters
    ----------
    source : path, binary file or sequence of arrays
        A video file, a folder of numbered images, or frames.
    destination : path, optional
        A video file or a folder. A file of that name is replaced. Without one, nothing is written.
    frames : iterable of int, optional
        Replace just these frames of the source, counted from 0, and look for no others.
    fps : number or str, optional
        Raise the frame rate to this, such as 60 or ``"60000/1001"``.
    method, criterion : str
        As for `interpolate`.
    lossless : bool
        Keep the good frames bit for bit.
    max_gap : int
        Leave any loss of more frames in a row than this.
    insert : iterable of int, optional
        Add a frame before each of these frames of the source, as for a skip. Later frames come later.
    doubtful : bool
        Also mend the losses that are likely but not sure.
    reencode : bool
        Encode every frame anew. By default, groups of frames with no repair are copied.

    Returns
    -------
    Report
        `repaired` lists the frames made, by their number in the output. `events` says what was found,
        `frames` is the length of the output, and `copied` and `encoded` say how it was written.

    References
    ----------
    .. [1] Li, "Objective Image and Video Quality Assessment with Applications", 2009, section 4.2.
    """
    clip = open_clip(source)
    request = Request(
        clip.path,
        None if destination is None else Path(destination),
        Recipe(method, criterion),
        None if frames is None else FrameNumbers.of(frames, "frames"),
        None if fps is None else frame_rate(fps),
        lossless,
        max_gap,
        None if insert is None else FrameNumbers.of(insert, "insert"),
        doubtful,
        reencode,
    )
    job = Job(request, clip=clip)
    if request.destination:
        job.write()
    return job.report
