"""What must be done to a stream where a patch meets the packets that are copied."""


class CannotSplice(Exception):
    """The clip must be encoded whole. The message completes the words "because ..."."""


class Seam:
    """The seam of a codec whose key frames need nothing from before them: VP8, VP9, AV1 and intra codecs.

    It sees each patch first. Then it sees the source's packets in order, as they are dropped or copied.
    """

    wants_header = False  # Whether a patch's encoder should give its headers apart from its frames.
    has_headers_in_band = False

    def __init__(self, extradata: bytes) -> None:
        self.extradata = extradata  # The headers that the container is to hold.

    def adopt(self, extradata: bytes) -> None:
        """Take the headers of the patch whose packets follow."""

    def extras(self, replaced: bytes) -> list[bytes]:
        """What a source packet holds beside its picture, such as captions."""
        return []

    def patched(self, packet: bytes, is_key: bool, extras: list[bytes], is_added: bool) -> bytes:
        """A patch's packet, with the `extras` of the frame that it replaces or, if it `is_added`, follows."""
        return packet

    def dropped(self, packet: bytes) -> None:
        """Note a source packet that a patch replaces."""

    def resumed(self, packet: bytes, leading: int) -> bytes:
        """The key frame that follows a patch. So many frames that led it are in that patch."""
        return packet

    def copied(self, packet: memoryview, is_key: bool) -> bytes | None:
        """Any other source packet, or None if it stays as it is."""
        return None
