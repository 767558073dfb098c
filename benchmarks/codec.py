"""Time the codec and SSIM against their peers in CPU time, and measure how time and memory grow.

usage: python benchmarks/codec.py [IMAGE...]        (by default the colour samples, resized to 768x512)

The peers are Pillow's AVIF at speed 6 and OpenJPEG, each on one thread, and scikit-image's SSIM.
All of percodec's threads count. Files are about 0.5 bits a pixel.
"""

import io
import multiprocessing
import resource
import sys
from functools import partial
from pathlib import Path

import numpy as np
from no_reference import cpu_seconds
from PIL import Image
from skimage.metrics import structural_similarity

import percodec
from percodec.quality import ssim

AVIF = {"format": "AVIF", "quality": 45, "speed": 6, "max_threads": 1}
JPEG_2000 = {"format": "JPEG2000", "no_jp2": True, "irreversible": True, "mct": 1, "quality_layers": [48]}
WANG = {"gaussian_weights": True, "use_sample_covariance": False, "data_range": 255}

encode = partial(percodec.encode, bpp=0.5)


def ratio(work, peer, rounds=5):
    """The least time of each side, over rounds that alternate."""
    ours, theirs = np.min([(cpu_seconds(work), cpu_seconds(peer)) for _ in range(rounds)], axis=0)
    return ours / theirs


def save(pixels, settings):
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, **settings)
    return file.getvalue()


def codec_ratios(pixels):
    ours, theirs = encode(pixels), save(pixels, JPEG_2000)
    return (
        ratio(lambda: encode(pixels), lambda: save(pixels, AVIF), 3),
        ratio(lambda: encode(pixels, tune="psnr", effort=1), lambda: save(pixels, JPEG_2000)),
        ratio(lambda: percodec.decode(ours), lambda: Image.open(io.BytesIO(theirs)).load()),
    )


def peak_bytes_per_pixel(pixels):
    copies = round((25e6 / pixels[..., 0].size) ** 0.5)
    large = np.tile(pixels, (copies, copies, 1))
    percodec.decode(encode(large))
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / large[..., 0].size


if __name__ == "__main__":
    samples = Path(__file__).parent.parent / "samples"
    images = [Image.open(path) for path in sys.argv[1:]] or [
        Image.open(samples / f"{name}.png").resize((768, 512)) for name in ("astronaut", "chelsea", "coffee")
    ]
    photos = [np.asarray(image.convert("RGB")) for image in images]
    default, fastest, decode = np.mean([codec_ratios(photo) for photo in photos], axis=0)
    print(f"Default encode / AVIF speed 6       {default:5.2f}")
    print(f"Fastest encode / OpenJPEG           {fastest:5.2f}")
    print(f"Decode / OpenJPEG                   {decode:5.2f}")
    pair = (frame := np.asarray(images[0].convert("L").resize((1920, 1080)))), frame ^ 3
    gain = ratio(lambda: structural_similarity(*pair, **WANG), lambda: ssim(*pair))
    print(f"scikit-image's SSIM / ours, 1080p   {gain:5.1f}")
    growth = ratio(lambda: encode(np.tile(photos[0], (2, 5, 1))), lambda: encode(photos[0]), 2)
    print(f"Encode time, ten times the pixels   {growth:5.1f}")
    with multiprocessing.get_context("spawn").Pool(1) as fresh:
        print(f"Peak bytes a pixel, 25 megapixels   {fresh.apply(peak_bytes_per_pixel, photos[:1]):5.1f}")
