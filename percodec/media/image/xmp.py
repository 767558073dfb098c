"""XMP packets: keep them true of the picture that they travel with, and change nothing else."""

import re

_ORIENTATION = re.compile(rb"""(tiff:Orientation\s*(?:=\s*["']|>\s*))[2-8]""")
# Android and Adobe list the clip and the gain map that follow a photo in its file.
_ATTACHMENTS = re.compile(
    rb"\s(?:\w{1,20}:(?:MotionPhoto|MicroVideo|HasExtendedXMP)\w*|hdrgm:\w+|xmlns:hdrgm)"
    rb"""\s*=\s*(?:"[^"]{0,200}"|'[^']{0,200}')"""
)
_DIRECTORY = re.compile(rb"<(G?Container:Directory)\b")


def upright(packet: bytes | None) -> bytes | None:
    """The packet of a picture whose orientation has been applied."""
    return packet and _ORIENTATION.sub(rb"\g<1>1", packet)


def alone(packet: bytes | None) -> bytes | None:
    """The packet without its pointers to other parts of its file, which a viewer would look for in vain."""
    if not packet:
        return None
    if (start := _DIRECTORY.search(packet)) and (end := packet.find(b"</%s>" % start[1], start.end())) > 0:
        packet = packet[: start.start()] + packet[end + len(start[1]) + 3 :]
    return _ATTACHMENTS.sub(b"", packet) if b"<hdrgm:" not in packet else packet
