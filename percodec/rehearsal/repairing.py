"""Scan and rewrite clips."""

import tempfile
from pathlib import Path

from percodec.rehearsal.scenes import pan
from percodec.restore.repair import repair


def rehearse() -> None:
    """Write a video file, and scan it."""
    with tempfile.TemporaryDirectory(prefix="percodec-") as scratch:
        repair(pan(), clip := Path(scratch, "clip.mkv"), frames=[3])
        repair(clip)
