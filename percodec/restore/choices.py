"""What a user can choose. This module is light, so that the command's help can list it."""

from dataclasses import dataclass

from percodec.errors import Error

METHODS = ("auto", "wavelet", "phase", "flow", "blend")
CRITERIA = ("ssim", "iw-ssim", "smoothness", "dnt")
MAX_GAP = 8  # Frames in a row. Across more, made motion is mostly guesswork.
MAX_SIDE = 32_000  # OpenCV's warps count pixels in 16 bits.


def check_frame_size(width: int, height: int) -> None:
    """Refuse frames that are too wide or too tall."""
    if max(width, height) > MAX_SIDE:
        raise Error(
            f"The frames are {width}x{height}, which is over the limit of {MAX_SIDE:,} pixels a side."
        )


@dataclass(frozen=True)
class Recipe:
    """How to make a frame. Only `auto` has a criterion to choose."""

    method: str = "auto"
    criterion: str | None = None

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise Error(f"There is no method named {self.method!r}. Choose from {', '.join(METHODS)}.")
        if self.criterion not in (None, *CRITERIA):
            raise Error(f"There is no criterion named {self.criterion!r}. Choose from {', '.join(CRITERIA)}.")
        if self.criterion and self.method != "auto":
            raise Error(f"A criterion steers only the method auto, not {self.method}.")
