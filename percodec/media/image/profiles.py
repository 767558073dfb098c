"""Change a picture's metadata, and say when that changes its colours."""

import contextlib
import io
from dataclasses import replace
from typing import Any

from PIL import ImageCms

from percodec.errors import notify
from percodec.media.image import jpeg_segments
from percodec.media.image.picture import Picture


def profile_name(profile: bytes | None) -> str:
    """What an ICC profile calls itself. An image without one is taken for sRGB."""
    if not profile:
        return "sRGB"
    with contextlib.suppress(ImageCms.PyCMSError):
        return ImageCms.getProfileDescription(io.BytesIO(profile)).strip() or "unnamed"
    return "unreadable"


def is_srgb(profile: bytes | None) -> bool:
    """Whether a profile is absent, or calls itself sRGB."""
    name = profile_name(profile).lower()
    return "srgb" in name and "linear" not in name


def retagged(picture: Picture, **metadata: Any) -> Picture:
    """A picture with other metadata, in its file too."""
    changed = replace(picture, **metadata)
    return replace(changed, file=changed.file and jpeg_segments.rewritten(changed.file, changed))


def stripped(picture: Picture) -> Picture:
    """The pixels alone, unchanged."""
    if not is_srgb(picture.icc_profile):
        notify(f"The ICC profile ({profile_name(picture.icc_profile)}) was dropped, so colours may shift.")
    return retagged(picture, icc_profile=None, exif=None, xmp=None, density=None, left_behind=())


def anonymous(picture: Picture) -> Picture:
    """The pixels with what it takes to show them, and nothing of who took them, when or where."""
    return retagged(picture, exif=None, xmp=None, left_behind=())
