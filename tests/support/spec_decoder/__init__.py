"""A slow, plain decoder that follows docs/format.md and shares no code with percodec.

It shows that the page is enough to write a decoder, so change it only to match the page.
"""

from .header import read_header, split_streams
from .pixels import to_pixels
from .stream import decode_groups


def decode(data):
    header, payload = read_header(data)
    values, step_map = decode_groups(header, split_streams(payload, len(header.groups)))
    return to_pixels(header, values, step_map)
