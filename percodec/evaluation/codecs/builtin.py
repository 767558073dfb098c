"""percodec and its rivals, at the settings that their own users would choose."""

import io
from functools import partial
from pathlib import Path
from typing import Any

import imagecodecs
import numpy as np
from PIL import Image, features

import percodec
from percodec.codec.options import DEFAULT_EFFORT
from percodec.errors import Error
from percodec.evaluation.codecs.adapter import Codec, Setting, digest
from percodec.media.arrays import channel_count
from percodec.media.image.reading import parse_picture

_PERCENT = tuple(range(1, 101))


def _save(kind: str, pixels: np.ndarray, quality: Setting | None = None, **options: Any) -> bytes:
    file = io.BytesIO()
    if quality is not None:
        options["quality"] = int(quality)
    Image.fromarray(pixels).save(file, kind, **options)
    return file.getvalue()


def _load(data: bytes) -> np.ndarray:
    return parse_picture(data).pixels


def _library(name: str, feature: str) -> str:
    if not features.check(feature):
        raise Error(f"This Pillow was built without {name}. Its wheels have it: pip install -U pillow")
    return f"{name} {features.version(feature)}, through Pillow {Image.__version__}"


def jpeg() -> Codec:
    """Baseline JPEG."""
    turbo = features.check("libjpeg_turbo")
    return Codec(
        "jpeg",
        partial(_save, "JPEG", optimize=True),
        _load,
        knob="quality",
        options="baseline, 4:2:0, optimised Huffman tables",
        library=_library("libjpeg-turbo", "libjpeg_turbo") if turbo else _library("libjpeg", "jpg"),
        sweep=(10, 15, 22, 30, 45, 60, 75, 85, 92),
        fine_sweep=_PERCENT,
    )


def _encode_jpeg2000(pixels: np.ndarray, bpp: Setting) -> bytes:
    channels = channel_count(pixels)
    ratio = max(8 * channels / float(bpp), 1.0)
    return _save(
        "JPEG2000", pixels, no_jp2=True, irreversible=True, mct=int(channels == 3), quality_layers=[ratio]
    )


def jpeg2000() -> Codec:
    """JPEG 2000. Pillow's defaults, the 5/3 wavelet on RGB, would be unfair to it."""
    return Codec(
        "jpeg2000",
        _encode_jpeg2000,
        _load,
        knob="bpp",
        options="9/7 wavelet, colour transform, one layer, bare codestream",
        library=_library("OpenJPEG", "jpg_2000"),
    )


def webp() -> Codec:
    """Lossy WebP."""
    return Codec(
        "webp",
        partial(_save, "WEBP", method=6),
        _load,
        knob="quality",
        options="method 6 (the slowest), 4:2:0",
        library=_library("libwebp", "webp"),
        sweep=(0, 4, 12, 25, 45, 65, 80, 88, 94),
        fine_sweep=(0, *_PERCENT),
    )


def avif() -> Codec:
    """AVIF."""
    library = _library("libavif", "avif")
    from PIL import _avif  # Only this module knows which AV1 coders are inside.

    return Codec(
        "avif",
        partial(_save, "AVIF", speed=6, max_threads=1),
        _load,
        knob="quality",
        options="speed 6 and tuning as libavif's defaults, 4:2:0",
        library=f"{library} ({_avif.codec_versions()})",
        sweep=(18, 28, 38, 48, 58, 68, 78, 88),
        fine_sweep=(0, *_PERCENT),
    )


def _encode_jpegxl(pixels: np.ndarray, distance: Setting) -> bytes:
    return bytes(imagecodecs.jpegxl_encode(pixels, distance=float(distance), effort=7, numthreads=1))


def _decode_jpegxl(data: bytes) -> np.ndarray:
    return imagecodecs.jpegxl_decode(data, numthreads=1)


def jpegxl() -> Codec:
    """JPEG XL."""
    if not imagecodecs.JPEGXL.available:
        raise Error(
            "This imagecodecs was built without libjxl. Its wheels have it: pip install -U imagecodecs"
        )
    return Codec(
        "jpegxl",
        _encode_jpegxl,
        _decode_jpegxl,
        knob="distance",
        options="effort 7, as libjxl's default",
        library=f"{imagecodecs.jpegxl_version()}, through imagecodecs {imagecodecs.__version__}",
        sweep=(16, 10, 7, 4.5, 3, 2, 1.3, 0.8),
        fine_sweep=tuple(np.geomspace(25, 0.1, 256).round(3).tolist()),
    )


def _encode_perc(pixels: np.ndarray, bpp: Setting, tune: str) -> bytes:
    return percodec.encode(pixels, bpp=float(bpp), tune=tune)


def _decode_perc(data: bytes) -> np.ndarray:
    return percodec.decode(data)


def perc(name: str, tune: str) -> Codec:
    """percodec with one of its tunes."""
    sources = Path(percodec.__file__).with_name("codec").rglob("*")
    return Codec(
        name,
        partial(_encode_perc, tune=tune),
        _decode_perc,
        knob="bpp",
        options=f"tune {tune}, effort {DEFAULT_EFFORT}",
        library=f"percodec {percodec.__version__}",
        build=digest(sorted(path for path in sources if path.suffix in (".py", ".npz"))),
    )


RIVALS = {make.__name__: make for make in (jpeg, jpeg2000, webp, avif, jpegxl)}
