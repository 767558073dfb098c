"""Write a repaired clip in the way that changes least: a copy, a splice, or a whole new encoding."""

import shutil
from functools import partial
from pathlib import Path

from percodec.errors import notify
from percodec.media.files import atomic_path, naming
from percodec.media.video.clips import Clip
from percodec.media.video.containers import CONTAINERS
from percodec.media.video.edit import Edit
from percodec.media.video.sequence_writer import write_images
from percodec.media.video.splicing.seam import CannotSplice
from percodec.media.video.splicing.splice import can_hold, splice
from percodec.media.video.video_file import VideoFile
from percodec.media.video.video_writer import encode_whole
from percodec.restore.plan import Plan
from percodec.restore.rendering import render
from percodec.restore.request import Request
from percodec.runtime.progress import Progress


def _in_place(clip: VideoFile, edit: Edit, path: Path, lossless: bool, progress: Progress) -> int | None:
    """Copy all that can be copied. Returns the number of frames encoded, or None if nothing was written."""
    is_alike = path.suffix.lower() == clip.path.suffix.lower()
    if edit.is_unchanged.all() and is_alike and not clip.is_cut_short:
        with (
            naming(path),
            atomic_path(path) as draft,
            clip.path.open("rb") as source,
            draft.open("wb") as copy,
        ):
            shutil.copyfileobj(source, copy)
        return 0
    if not can_hold(clip, CONTAINERS[path.suffix.lower()]):
        return None
    try:
        return splice(clip, edit, path, lossless, progress)
    except CannotSplice as reason:
        if not lossless:
            notify(f"{clip.path}: Every frame is encoded again, because {reason}.")
        return None


def write(clip: Clip, plan: Plan, request: Request, progress: Progress) -> int:
    """Write the clip, whole or not at all. Returns the number of frames that were encoded."""
    assert request.destination
    frames = partial(render, clip, plan, request.recipe)
    edit, path = Edit(plan.times, plan.places, plan.is_unchanged, frames, request.rate), request.destination
    if isinstance(clip, VideoFile) and not (request.writes_images or request.reencode or request.rate):
        encoded = _in_place(clip, edit, path, request.lossless, progress)
        if encoded is not None:
            return encoded
    with progress("Repairing", len(plan)) as advance:
        if request.writes_images:
            return write_images(clip, edit, path, request.lossless, advance)
        encode_whole(clip, edit, path, request.lossless, advance)
        return len(plan)
