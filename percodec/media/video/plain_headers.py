"""What FFmpeg leaves out of the headers of AVI and Y4M files."""

import contextlib
import re
from datetime import datetime
from fractions import Fraction
from pathlib import Path
from typing import BinaryIO

_HEAD = 1 << 20
_DAYS, _MONTHS = "MonTueWedThuFriSatSun", "JanFebMarAprMayJunJulAugSepOctNovDec"  # In any locale.


def set_avi_date(path: Path, created: str) -> None:
    """Write the time of recording, as cameras do, in the last padding of the header that has room."""
    with contextlib.suppress(ValueError), path.open("rb+") as file:
        time, head = datetime.fromisoformat(created), file.read(_HEAD)
        text = (
            f"{_DAYS[3 * time.weekday() :][:3]} {_MONTHS[3 * time.month - 3 :][:3]} {time:%d %H:%M:%S %Y}\n\0"
        )
        chunk = b"IDIT" + len(text).to_bytes(4, "little") + text.encode()
        start = head.rindex(b"JUNK", 0, head.index(b"movi"))
        if (rest := int.from_bytes(head[start + 4 : start + 8], "little") - len(chunk)) >= 0:
            file.seek(start)
            file.write(chunk + b"JUNK" + rest.to_bytes(4, "little"))


class Y4mWithAspect:
    """A file for FFmpeg to write to, which states the pixel aspect in the header as that passes."""

    def __init__(self, file: BinaryIO, aspect: Fraction) -> None:
        self.file, self.aspect, self.has_begun = file, aspect, False

    def write(self, data: bytes) -> int:
        """Write the next bytes."""
        stated = f" A{self.aspect.numerator}:{self.aspect.denominator}".encode()
        self.file.write(data if self.has_begun else re.sub(rb" A\d+:\d+", stated, data, count=1))
        self.has_begun = True
        return len(data)
