"""Encode a picture as a .perc file."""

from dataclasses import replace

import numpy as np

from percodec.codec import container
from percodec.codec.allocation.judge import Judge
from percodec.codec.container import Header, Steps
from percodec.codec.perc.source import Source
from percodec.codec.perc.strategies import encode_to_floor, encode_to_size
from percodec.codec.preparing import may_fit_without_loss, within_budget, without_hidden_colour
from percodec.codec.request import Request
from percodec.media.image.picture import Picture


def _lossless_within(pixels: np.ndarray, header: Header, size: int) -> bytes | None:
    """The lossless file, if it fits."""
    if not may_fit_without_loss(pixels, size):
        return None
    file = Source(pixels, header).lossless().file()
    return file if len(file) <= size else None


def _header_size(picture: Picture, size: int) -> int:
    header = Header.of(picture)
    return container.header_size(header.with_steps([Steps(0, (0,) * 5)] * header.channels), size)


def _encode_to_size(picture: Picture, judge: Judge, size: int, request: Request) -> bytes:
    pixels = judge.reference
    if exact := _lossless_within(pixels, Header.of(picture), size):
        return exact
    header = Header.of(within_budget(picture, size, lambda each: _header_size(each, size)))
    if header != Header.of(picture) and (exact := _lossless_within(pixels, header, size)):
        return exact
    seen = replace(judge, reference=without_hidden_colour(pixels), sees_hidden=False)
    return encode_to_size(Source(seen.reference, header), seen, size, request.tune, request.effort)


def encode_perc(picture: Picture, judge: Judge, request: Request) -> bytes:
    """The file that a request asks for. The lossless one stands in wherever it does as well."""
    pixels, header = judge.reference, Header.of(picture)
    if (size := request.budget(pixels)) is not None:
        return _encode_to_size(picture, judge, size, request)
    if request.floor is not None:
        lossy = encode_to_floor(Source(pixels, header), judge, request.floor, request.drift, request.effort)
        if lossy:
            return _lossless_within(pixels, header, len(lossy)) or lossy
    return Source(pixels, header).lossless().file()
