"""Show an ordinary JPEG, ours, and a .perc file at one size, with their SSIM maps.

usage: python tools/demo.py ORIGINAL FILE.jpg OUTPUT.png
"""

import io
import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

import percodec
from percodec.figures.heat_map import LocalScores, draw_map, draw_picture, mark_worst
from percodec.figures.saving import figure_bytes
from percodec.media.files import write_atomically
from percodec.media.image.reading import parse_picture, read_picture


def best_jpeg(pixels: np.ndarray, size: int) -> bytes:
    """The JPEG of highest quality within `size` bytes, with optimised tables."""
    for quality in range(95, 0, -1):
        file = io.BytesIO()
        Image.fromarray(pixels).save(file, "JPEG", quality=quality, optimize=True)
        if file.tell() <= size:
            break
    return file.getvalue()


def comparison(original: np.ndarray, files: dict[str, bytes]) -> Figure:
    """Draw each file's picture above its SSIM map, all on one scale."""
    height, width = original.shape[:2]
    figure = Figure((6 * len(files) + 1, 12 * height / width + 0.9), layout="compressed")
    panels = figure.subplots(2, len(files))
    for (name, data), (above, below) in zip(files.items(), panels.T, strict=True):
        pixels = parse_picture(data).pixels
        scores = LocalScores(percodec.quality.ssim_map(original, pixels), height, width)
        draw_picture(above, pixels)
        mark_worst(above, scores)
        drawn = draw_map(below, scores, limits=(0, 1))
        summary = f"worst window {scores.values.min():.3f}, mean SSIM {scores.values.mean():.3f}"
        above.set_title(f"{name}: {len(data):,} bytes, {percodec.quality.psnr(original, pixels):.1f} dB")
        below.set_title(summary)
        print(f"{name:<13} {len(data):>7,} bytes, {summary}")
    figure.colorbar(drawn, ax=panels[1], label="Local SSIM (brighter is worse)", pad=0.01)
    return figure


def main(source: str, encoded: str, destination: str) -> None:
    original, data = read_picture(source).pixels, Path(encoded).read_bytes()
    files = {
        "Plain JPEG": best_jpeg(original, len(data)),
        "percodec JPEG": data,
        ".perc": percodec.encode(original, size=len(data)),
    }
    write_atomically(destination, figure_bytes(comparison(original, files)))
    print(f"Open {destination} to see them side by side.")


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    main(*sys.argv[1:])
