"""Drop a picture's metadata, and say when that changes its colours."""

import contextlib
import io

from PIL import ImageCms

from percodec.errors import notify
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


def stripped(picture: Picture) -> Picture:
    """The pixels alone, unchanged."""
    if not is_srgb(picture.icc_profile):
        notify(f"The ICC profile ({profile_name(picture.icc_profile)}) was dropped, so colours may shift.")
    return Picture(picture.pixels)
