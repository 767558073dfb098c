"""Repair a clip: scan it, plan, then write it anew."""

import contextlib
import shutil
from collections.abc import Generator, Iterable
from fractions import Fraction
from pathlib import Path

import numpy as np

from percodec.errors import Error
from percodec.media.files import AnyPath, atomic_path, naming
from percodec.media.video.clips import AnyClip, Clip, open_clip
from percodec.media.video.frames import Frame
from percodec.media.video.video_file import VideoFile
from percodec.restore.choices import MAX_GAP, Recipe, check_frame_size
from percodec.restore.contact_sheet import ContactSheet
from percodec.restore.detection.gaps import find_gaps, named_gaps
from percodec.restore.detection.timeline import Timeline, scan
from percodec.restore.plan import Plan, lay_out
from percodec.restore.report import Report, report_on
from percodec.restore.request import FrameNumbers, Request, frame_rate
from percodec.runtime.progress import Progress, silence


def _check(request: Request, line: Timeline) -> None:
    """Refuse what only the scan can show to be wrong."""
    if request.frames and (last := max((run[-1] for run in request.frames.runs), default=0)) >= len(line):
        raise Error(f"There is no frame {last}. The clip's frames are 0 to {len(line) - 1}.")
    if line.named.all():
        raise Error("Every frame is to be replaced, so none is left to make them from.")
    if request.rate and len(line) > 1 and request.rate < 0.98 * (usual := 1 / np.median(np.diff(line.time))):
        raise Error(f"The clip has {usual:.4g} frames a second, and the rate can only be raised.")


class Job:
    """A clip that has been scanned, with the plan for its repair."""

    def __init__(self, request: Request, progress: Progress = silence, clip: Clip | None = None) -> None:
        self.request, self.progress = request, progress
        self.clip = clip or open_clip(request.source)
        with naming(request.source):
            check_frame_size(self.clip.format.width, self.clip.format.height)
        if self.clip.format.interlaced:
            raise Error(
                f"{request.source}: The video is interlaced, and made frames would be striped. "
                "Deinterlace it first, for example with FFmpeg's filter bwdif."
            )
        with progress("Scanning", self.clip.length) as advance:
            line = scan(self.clip, request.frames or (), advance)
        with naming(request.source):
            _check(request, line)
        findings = named_gaps(line) if request.frames else find_gaps(line, request.max_gap)
        self.plan: Plan = lay_out(line, findings, request.rate, request.max_gap)
        self.report = report_on(line, findings, self.plan)

    def frames(
        self, source: Iterable[Frame], sheet: ContactSheet | None = None
    ) -> Generator[Frame, None, None]:
        """Turn the source's frames into the output's, and show both to a `sheet`."""
        from percodec.restore.rendering import render  # A dry run needs no kernels.

        watched = sheet.watch_source(source) if sheet else source
        output = render(watched, self.clip.format, self.plan, self.request.recipe)
        with self.progress("Repairing", self.report.frames) as advance:
            for frame in sheet.watch_output(output) if sheet else output:
                yield frame
                advance()

    def _is_a_copy(self, destination: Path) -> bool:
        """Whether nothing would change, so that encoding again could only lose quality."""
        is_whole = isinstance(self.clip, VideoFile) and not (self.clip.damaged or self.clip.retimed)
        is_alike = destination.suffix.lower() == self.request.source.suffix.lower()
        return (
            is_whole
            and is_alike
            and not (self.report.repaired or self.request.rate or self.request.writes_images)
        )

    def write(self, destination: Path, sheet: ContactSheet | None = None) -> None:
        """Write the repaired clip, whole or not at all."""
        from percodec.media.video.sequence_writer import writing_images
        from percodec.media.video.video_writer import writing_video

        if self._is_a_copy(destination):
            with naming(destination), atomic_path(destination) as draft:
                shutil.copyfile(self.request.source, draft)
            return
        writing = writing_images if self.request.writes_images else writing_video
        with (
            writing(self.clip, destination, self.request.rate, self.request.lossless) as writer,
            contextlib.closing(self.frames(writer.source_frames(), sheet)) as frames,
        ):
            for frame in frames:
                writer.write(frame)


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

    Returns
    -------
    Report
        `repaired` lists the frames made, by their number in the output. `events` says what was found,
        and `frames` is the length of the output.

    References
    ----------
    .. [1] Li, "Objective Image and Video Quality Assessment with Applications", 2009, section 4.2.
    """
    clip = open_clip(source)
    request = Request(
        clip.path,
        None if destination is None else Path(destination),
        Recipe(method, criterion),
        None if frames is None else FrameNumbers.of(frames),
        None if fps is None else frame_rate(fps),
        lossless,
        max_gap,
    )
    job = Job(request, clip=clip)
    if request.destination:
        job.write(request.destination)
    return job.report
