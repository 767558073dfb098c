"""The sender and the receiver of an image's signature."""

from typing import Any

from percodec.errors import Error
from percodec.media.files import AnyFile
from percodec.media.limits import check_sides
from percodec.quality.inputs import pixels_of
from percodec.quality.reduced_reference import dnt, wavelet_joint, wavelet_marginal
from percodec.quality.reduced_reference.signature_file import Signature, as_signature, signature_bytes
from percodec.quality.registry import find

_SCHEMES = {scheme.name: scheme for scheme in (dnt.SCHEME, wavelet_joint.SCHEME, wavelet_marginal.SCHEME)}


def sign(image: Any, *, data_range: float | None = None) -> bytes:
    """Sum an image up, so that copies of it can be scored where it is not at hand.

    Parameters
    ----------
    image : array_like, PIL.Image.Image or path
        The original, at least 64 pixels on each side.
    data_range : float, optional
        The value of white. By default 255 for uint8, 65535 for uint16 and 1 for floats.

    Returns
    -------
    bytes
        420 bytes, or 804 with alpha. `score` takes them as `signature`, for ``"dnt"``,
        ``"wavelet-joint"`` and ``"wavelet-marginal"``.

    References
    ----------
    .. [1] Li, "Objective Image and Video Quality Assessment with Applications", 2009, chapter 3.
    """
    pixels = pixels_of(image)
    (height, width), least = pixels.shape[:2], max(find(name).min_size for name in _SCHEMES)
    check_sides(height, width, least, "a signature")
    features = {name: scheme.send(pixels, data_range) for name, scheme in _SCHEMES.items()}
    return signature_bytes(Signature(width, height, 0, features))


def receive(
    name: str, image: Any, signature: Signature | bytes | AnyFile, data_range: float | None, **options: Any
) -> float:
    """Score an image against its original's signature, with the reduced-reference metric `name`."""
    sent, pixels = as_signature(signature), pixels_of(image)
    if sent.frames:
        raise Error("This is an image, but the signature is that of a clip.")
    sent.check_size(pixels.shape[1], pixels.shape[0])
    return _SCHEMES[name].receive(sent.sets(name), pixels, data_range, **options)
