"""Our JPEG, WebP and AVIF against each library's own quality dial, and print the tables of docs/jpeg.md.

usage: python benchmarks/ordinary.py IMAGE...        (needs pyjpegli)
"""

import io
import multiprocessing
import resource
import sys
from bisect import bisect_left
from functools import partial

import av
import numpy as np
import pyjpegli
from codec import ratio, save
from codec_options import print_row
from PIL import Image

import percodec
from percodec.quality import compare, min_ssim

FLOOR = 0.85
METRICS = ("min-ssim", "ssimulacra2", "psnr")


def pillow(pixels, quality, **settings):
    return save(pixels, settings | {"quality": quality})


def jpegli(pixels, quality):
    return pyjpegli.encode(pixels.tobytes(), pixels.shape[1], pixels.shape[0], quality)


libjpeg = partial(pillow, format="JPEG", optimize=True, progressive=True)
RIVALS = {
    "libjpeg-turbo": ("jpeg", libjpeg),
    "jpegli": ("jpeg", jpegli),
    "libwebp": ("webp", partial(pillow, format="WEBP")),
    "libavif": ("avif", partial(pillow, format="AVIF", speed=6, max_threads=1)),
}


def share_at_floor(photo, format, rival):
    """Our size over that of the rival's lowest quality that holds the floor."""
    holds = lambda quality: min_ssim(photo, io.BytesIO(rival(photo, quality))) >= FLOOR  # noqa: E731
    theirs = rival(photo, bisect_left(range(100), True, lo=1, key=holds))
    return len(percodec.encode(photo, format=format, min_ssim=FLOOR)) / len(theirs)


def scores_at_size(photo, rival, quality):
    theirs = rival(photo, quality)
    files = percodec.encode(photo, format="jpeg", size=len(theirs)), theirs
    return [list(compare(photo, io.BytesIO(file), METRICS).values()) for file in files]


def ffmpeg_shift(photo):
    """How far the worst window moves if FFmpeg decodes the file."""
    file = percodec.encode(photo, format="jpeg", min_ssim=FLOOR)
    (frame,) = av.CodecContext.create("mjpeg", "r").decode(av.Packet(file))
    return min_ssim(photo, frame.to_ndarray(format="rgb24")) - min_ssim(photo, io.BytesIO(file))


def peak_bytes_per_pixel(pixels):
    copies = round((25e6 / pixels[..., 0].size) ** 0.5)
    large = np.tile(pixels, (copies, copies, 1))
    percodec.encode(large, format="jpeg")
    percodec.encode(large, format="jpeg", bpp=1)
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / large[..., 0].size


if __name__ == "__main__":
    photos = [np.asarray(Image.open(path).convert("RGB")) for path in sys.argv[1:]] or sys.exit(__doc__)
    print_row("Rival", "Our size at the floor")
    for name, rival in RIVALS.items():
        print_row(name, f"{np.mean([share_at_floor(photo, *rival) for photo in photos]):.2f}")
    print_row("At the size of", *METRICS)
    for name in ("libjpeg-turbo", "jpegli"):
        for quality in (50, 75, 90):
            ours, theirs = np.mean(
                [scores_at_size(each, RIVALS[name][1], quality) for each in photos], axis=0
            )
            print_row(
                f"{name} {quality}", *(f"{a:.3g} against {b:.3g}" for a, b in zip(ours, theirs, strict=True))
            )
    print("FFmpeg lowers the worst window by at most", round(-min(map(ffmpeg_shift, photos)), 4))
    work, peer = partial(percodec.encode, format="jpeg"), partial(RIVALS["libavif"][1], quality=60)
    times = [ratio(partial(work, photo), partial(peer, photo), 2) for photo in photos[:3]]
    print(f"JPEG to the floor / one AVIF encode  {np.mean(times):.2f}")
    with multiprocessing.get_context("spawn").Pool(1) as fresh:
        print(f"Peak bytes a pixel, 25 megapixels    {fresh.apply(peak_bytes_per_pixel, photos[:1]):.1f}")
