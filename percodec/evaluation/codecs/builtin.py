"""percodec and its rivals for images. Their defaults are what their own users would choose."""

import importlib.metadata
import io
from functools import partial
from pathlib import Path
from typing import Any

import imagecodecs
import numpy as np
from PIL import Image, features

import percodec
from percodec.codec.options import DEFAULT_EFFORT, TUNES
from percodec.errors import Error
from percodec.evaluation.codecs.adapter import Codec, Setting, digest
from percodec.evaluation.codecs.choices import Family
from percodec.media.arrays import channel_count
from percodec.media.image.reading import parse_picture

_PERCENT = tuple(range(1, 101))
_CHROMA = {420: "4:2:0", 422: "4:2:2", 444: "4:4:4"}
JPEG_SWEEP = (10, 15, 22, 30, 45, 60, 75, 85, 92)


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


def _encode_jpeg(pixels: np.ndarray, quality: Setting, subsampling: str) -> bytes:
    chroma = {"subsampling": subsampling} if pixels.ndim == 3 else {}
    return _save("JPEG", pixels, quality, optimize=True, **chroma)


def jpeg(name: str = "jpeg", chroma: int = 420) -> Codec:
    """Baseline JPEG."""
    turbo = features.check("libjpeg_turbo")
    return Codec(
        name,
        partial(_encode_jpeg, subsampling=_CHROMA[chroma]),
        _load,
        knob="quality",
        options=f"baseline, {_CHROMA[chroma]}, optimised Huffman tables",
        library=_library("libjpeg-turbo", "libjpeg_turbo") if turbo else _library("libjpeg", "jpg"),
        sweep=JPEG_SWEEP,
        fine_sweep=_PERCENT,
    )


def _encode_jpegli(pixels: np.ndarray, quality: Setting) -> bytes:
    import pyjpegli

    colour = pixels if pixels.ndim == 3 else np.dstack([pixels] * 3)
    return pyjpegli.encode(colour.tobytes(), pixels.shape[1], pixels.shape[0], int(quality))


def jpegli(name: str) -> Codec:
    """Google's JPEG encoder. Its files are read by the decoder that most people have."""
    try:
        version = importlib.metadata.version("pyjpegli")
    except importlib.metadata.PackageNotFoundError:
        raise Error("jpegli needs its package: pip install pyjpegli") from None
    return Codec(
        name,
        _encode_jpegli,
        _load,
        knob="quality",
        options="baseline and 4:2:0, which pyjpegli does not let one change",
        library=f"pyjpegli {version}",
        sweep=(6, 12, 22, 35, 50, 65, 78, 87, 94),
        fine_sweep=_PERCENT,
    )


def _encode_jpeg2000(pixels: np.ndarray, bpp: Setting) -> bytes:
    channels = channel_count(pixels)
    ratio = max(8 * channels / float(bpp), 1.0)
    return _save(
        "JPEG2000", pixels, no_jp2=True, irreversible=True, mct=int(channels == 3), quality_layers=[ratio]
    )


def jpeg2000(name: str) -> Codec:
    """JPEG 2000. Pillow's defaults, the 5/3 wavelet on RGB, would be unfair to it."""
    return Codec(
        name,
        _encode_jpeg2000,
        _load,
        knob="bpp",
        options="9/7 wavelet, colour transform, one layer, bare codestream",
        library=_library("OpenJPEG", "jpg_2000"),
    )


def webp(name: str, method: int = 6) -> Codec:
    """Lossy WebP."""
    return Codec(
        name,
        partial(_save, "WEBP", method=method),
        _load,
        knob="quality",
        options=f"method {method} of 6, 4:2:0",
        library=_library("libwebp", "webp"),
        sweep=(0, 4, 12, 25, 45, 65, 80, 88, 94),
        fine_sweep=(0, *_PERCENT),
    )


def avif(name: str, tune: str | None = None, speed: int = 6, chroma: int = 420) -> Codec:
    """AVIF."""
    library = _library("libavif", "avif")
    from PIL import _avif  # Only this module knows which AV1 coders are inside.

    tuning: dict[str, Any] = {"advanced": {"tune": tune}} if tune else {}
    return Codec(
        name,
        partial(_save, "AVIF", speed=speed, subsampling=_CHROMA[chroma], max_threads=1, **tuning),
        _load,
        knob="quality",
        options=f"tune {tune or 'as libavif chooses'}, speed {speed}, {_CHROMA[chroma]}",
        tune=tune,
        library=f"{library} ({_avif.codec_versions()})",
        sweep=(18, 28, 38, 48, 58, 68, 78, 88),
        fine_sweep=(0, *_PERCENT),
    )


def _encode_jpegxl(pixels: np.ndarray, distance: Setting, effort: int) -> bytes:
    return bytes(imagecodecs.jpegxl_encode(pixels, distance=float(distance), effort=effort, numthreads=1))


def _decode_jpegxl(data: bytes) -> np.ndarray:
    return imagecodecs.jpegxl_decode(data, numthreads=1)


def jpegxl(name: str, effort: int = 7) -> Codec:
    """JPEG XL."""
    if not imagecodecs.JPEGXL.available:
        raise Error(
            "This imagecodecs was built without libjxl. Its wheels have it: pip install -U imagecodecs"
        )
    return Codec(
        name,
        partial(_encode_jpegxl, effort=effort),
        _decode_jpegxl,
        knob="distance",
        options=f"effort {effort}",
        library=f"{imagecodecs.jpegxl_version()}, through imagecodecs {imagecodecs.__version__}",
        sweep=(16, 10, 7, 4.5, 3, 2, 1.3, 0.8),
        fine_sweep=tuple(np.geomspace(25, 0.1, 256).round(3).tolist()),
    )


def _encode_own(pixels: np.ndarray, bpp: Setting, **options: Any) -> bytes:
    return percodec.encode(pixels, bpp=float(bpp), **options)


def _decode_perc(data: bytes) -> np.ndarray:
    return percodec.decode(data)


def _own_build() -> str:
    sources = Path(percodec.__file__).with_name("codec").rglob("*")
    return digest(sorted(path for path in sources if path.suffix in (".py", ".npz")))


def perc(name: str, tune: str = TUNES[0], effort: int = DEFAULT_EFFORT) -> Codec:
    """percodec's own format."""
    return Codec(
        name,
        partial(_encode_own, tune=tune, effort=effort),
        _decode_perc,
        knob="bpp",
        options=f"tune {tune}, effort {effort}",
        library=f"percodec {percodec.__version__}",
        tune=tune,
        build=_own_build(),
    )


def perc_jpeg(name: str, effort: int = DEFAULT_EFFORT) -> Codec:
    """percodec's JPEG encoder."""
    return Codec(
        name,
        partial(_encode_own, format="jpeg", effort=effort),
        _load,
        knob="bpp",
        options=f"tune {TUNES[0]}, effort {effort}, decoded by Pillow",
        is_jpeg=True,
        library=f"percodec {percodec.__version__}",
        tune=TUNES[0],
        build=_own_build(),
    )


OWN = {
    "percodec": Family(perc, {"tune": TUNES, "effort": range(1, 10)}),
    "percodec-jpeg": Family(perc_jpeg, {"effort": range(1, 10)}),
}
RIVALS = {
    "jpeg": Family(jpeg, {"chroma": tuple(_CHROMA)}),
    "jpegli": Family(jpegli),
    "jpeg2000": Family(jpeg2000),
    "webp": Family(webp, {"method": range(7)}),
    "avif": Family(
        avif, {"tune": ("psnr", "ssim", "iq", "ssimulacra2"), "speed": range(11), "chroma": tuple(_CHROMA)}
    ),
    "jpegxl": Family(jpegxl, {"effort": range(1, 11)}),
}
