"""Draw enlarged crops of photos: the original, AVIF at its best, and .perc at the same size.

usage: python tools/beside_avif.py OUTPUT BPP IMAGE:LEFT,TOP...
"""

import io
import sys
from bisect import bisect_left

import numpy as np
from PIL import Image, ImageDraw

import percodec

WIDTH, HEIGHT, ZOOM = 190, 120, 2


def avif(image: Image.Image, quality: int) -> bytes:
    file = io.BytesIO()
    image.save(file, "AVIF", quality=quality, speed=4, subsampling="4:4:4", advanced={"tune": "iq"})
    return file.getvalue()


def panel(image: Image.Image, left: int, top: int, label: str) -> np.ndarray:
    crop = image.crop((left, top, left + WIDTH, top + HEIGHT)).convert("RGB")
    crop = crop.resize((ZOOM * WIDTH, ZOOM * HEIGHT), Image.Resampling.NEAREST)
    ImageDraw.Draw(crop).text((5, 3), label, font_size=14, stroke_width=2, stroke_fill="black")
    return np.pad(crop, ((2, 2), (2, 2), (0, 0)), constant_values=255)


def row(argument: str, bpp: float) -> np.ndarray:
    path, _, corner = argument.rpartition(":")
    image, (left, top) = Image.open(path).convert("RGB"), map(int, corner.split(","))
    size = bpp * image.width * image.height / 8
    theirs = avif(image, bisect_left(range(64), size, key=lambda quality: len(avif(image, quality))))
    ours = percodec.encode(image, size=len(theirs), effort=7)
    shown = {"Original": image, f"AVIF, {len(theirs):,} bytes": Image.open(io.BytesIO(theirs))}
    shown[f".perc, {len(ours):,} bytes"] = Image.fromarray(percodec.decode(ours))
    return np.hstack([panel(each, left, top, label) for label, each in shown.items()])


if __name__ == "__main__":
    if len(sys.argv) < 4:
        sys.exit(__doc__)
    rows = [row(argument, float(sys.argv[2])) for argument in sys.argv[3:]]
    Image.fromarray(np.vstack(rows)).save(sys.argv[1], lossless=True)
