"""The seam of MPEG-1, MPEG-2 and MPEG-4, whose headers hold until the next ones come."""

import re

from percodec.media.video.splicing.seam import Seam

_GROUP, _PICTURE = b"\0\0\1\xb8", b"\0\0\1\0"
_CLOSED, _BROKEN = 0x40, 0x20  # In the last byte of a group's header (ITU-T H.262, 6.2.2.6).


class Mpeg4Seam(Seam):
    """A patch brings its own headers, so the source's are sent again after it."""

    has_headers_in_band = True
    _HEADERS = re.compile(b"\0\0\1[\x20-\x2f]")
    _FRAME = re.compile(b"\0\0\1[\xb3\xb6]")

    def __init__(self, extradata: bytes) -> None:
        super().__init__(extradata)
        self.headers = b""
        self._note_headers(extradata)

    def _note_headers(self, packet: bytes) -> bool:
        frame = self._FRAME.search(packet)
        head = packet[: frame.start()] if frame else packet
        if has_headers := bool(self._HEADERS.search(head)):
            self.headers = head
        return has_headers

    def dropped(self, packet: bytes) -> None:
        self._note_headers(packet)

    def resumed(self, packet: bytes, leading: int) -> bytes:
        return packet if self._note_headers(packet) else self.headers + packet

    def copied(self, packet: memoryview, is_key: bool) -> bytes | None:
        if is_key:
            self._note_headers(bytes(packet))
        return None


class Mpeg2Seam(Mpeg4Seam):
    """An open group after a patch is closed, too, and its frames count from its key frame."""

    _HEADERS = re.compile(b"\0\0\1\xb3")
    _FRAME = re.compile(b"\0\0\1[\0\xb8]")
    _leading = 0

    def _recounted(self, packet: bytes) -> bytes:
        if (start := packet.find(_PICTURE) + 4) < 4:
            return packet
        count = (int.from_bytes(packet[start : start + 2]) - (self._leading << 6)) % (1 << 16)
        return (
            packet[:start] + count.to_bytes(2) + self._recounted(packet[start + 2 :])
        )  # For a second field.

    def resumed(self, packet: bytes, leading: int) -> bytes:
        packet = super().resumed(packet, leading)
        flags = packet.find(_GROUP) + 7
        self._leading = leading if flags >= 7 else 0
        if not self._leading:
            return packet
        return self._recounted(
            packet[:flags] + bytes([packet[flags] & ~_BROKEN | _CLOSED]) + packet[flags + 1 :]
        )

    def copied(self, packet: memoryview, is_key: bool) -> bytes | None:
        super().copied(packet, is_key)
        if self._leading and _GROUP in bytes(packet):
            self._leading = 0
        return self._recounted(bytes(packet)) if self._leading else None
