"""Film a photo with a moving camera, and lose some frames in each of three ways.

usage: python tools/demo_clip.py PHOTO OUTPUT.mp4
"""

import sys
from fractions import Fraction
from pathlib import Path

import av
import cv2
import numpy as np

from percodec.media.image.reading import read_picture

WIDTH, HEIGHT, RATE, LENGTH = 384, 216, 25, 60
FROZEN, MISSING, BLACK = (12, 13, 14), (30, 31), (46,)


def shot(photo: np.ndarray, number: int) -> np.ndarray:
    """The camera pans, rolls and closes in."""
    share, (height, width) = number / LENGTH, photo.shape[:2]
    centre = np.array([width * (0.38 + 0.24 * share), height / 2])
    move = cv2.getRotationMatrix2D(tuple(centre), 24 * share - 12, (1.6 + 0.6 * share) * WIDTH / width)
    move[:, 2] += (WIDTH / 2, HEIGHT / 2) - centre
    return cv2.warpAffine(photo, move, (WIDTH, HEIGHT), flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REFLECT)


def main(source: str, destination: str) -> None:
    photo = read_picture(source).pixels
    Path(destination).parent.mkdir(parents=True, exist_ok=True)
    with av.open(destination, "w") as file:
        stream = file.add_stream("libx264", RATE, {"crf": "18"}, width=WIDTH, height=HEIGHT)
        for number in (number for number in range(LENGTH) if number not in MISSING):
            pixels = shot(photo, FROZEN[0] - 1 if number in FROZEN else number) * (number not in BLACK)
            frame = av.VideoFrame.from_ndarray(pixels, "rgb24")
            frame.pts, frame.time_base = number, Fraction(1, RATE)
            file.mux(stream.encode(frame))
        file.mux(stream.encode())


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
