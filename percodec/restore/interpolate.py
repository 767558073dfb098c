"""Make an image between two others."""

from numbers import Real
from typing import Any

import cv2
import numpy as np

from percodec.errors import Error
from percodec.media.image.reading import as_picture
from percodec.media.video.frames import FrameFormat, channel_planes
from percodec.restore.choices import Recipe, check_frame_size
from percodec.restore.interpolation.bridge import Bridge
from percodec.restore.thumbnails import across_cut


def interpolate(
    before: Any, after: Any, t: float = 0.5, method: str = "auto", *, criterion: str | None = None
) -> np.ndarray:
    """Make the frame that lies between two frames.

    Parameters
    ----------
    before, after : array_like
        Images of one shape and type: (height, width) or (height, width, 2|3|4), uint8 or uint16.
    t : float
        The time, from 0 at `before` to 1 at `after`.
    method : {"auto", "wavelet", "phase", "flow", "blend"}
        "auto" follows several guesses at the motion, and a small network mixes them region by region.
        Across a cut it gives the nearer frame. "wavelet" follows the motion of complex wavelet phase
        alone, and "flow" optical flow alone. "phase" is Li's method, and "blend" is a weighted mean.
    criterion : {"ssim", "iw-ssim", "smoothness", "dnt"}, optional
        The metric by which "auto" judges its guesses. The default, "ssim", measures best.

    Returns
    -------
    ndarray
        Of the same shape and type.

    References
    ----------
    .. [1] Li, "Objective Image and Video Quality Assessment with Applications", 2009, eq. (4.5).
    """
    recipe = Recipe(method, criterion)
    if not isinstance(t, Real) or not 0 <= float(t) <= 1:
        raise Error(f"t is {t!r}, but must be a number from 0 to 1.")
    images = as_picture(before).pixels, as_picture(after).pixels
    first, last = (f"{image.dtype} of shape {image.shape}" for image in images)
    if first != last:
        raise Error(f"The frame before is {first}, but the frame after is {last}. They must be alike.")
    form, planes = FrameFormat.of_pixels(images[0]), [channel_planes(image) for image in images]
    check_frame_size(form.width, form.height)
    if t in (0, 1) or (method == "auto" and across_cut(planes[0], planes[1], form)):
        return images[int(float(t) > 0.5)].copy()
    return cv2.merge(Bridge(planes[0], planes[1], form, recipe).at(float(t))).reshape(images[0].shape)
