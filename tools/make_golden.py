"""Write the golden files of the current format version, which every later release must still open.

usage: python tools/make_golden.py

Files that exist are left as they are. Each has its expected pixels beside it.
"""

import warnings
from pathlib import Path

import numpy as np
from PIL import Image, ImageCms

import percodec
from percodec.codec.container import VERSION, Header, Steps
from percodec.codec.entropy.map_coder import MAX_FINENESS
from percodec.codec.perc.draft import Draft
from percodec.codec.perc.source import Source
from percodec.codec.steps import MAP_UNIT

ROOT = Path(__file__).parent.parent


def with_every_step(grey: np.ndarray) -> bytes:
    """A file whose step map takes every value, which the encoder seldom needs."""
    source = Source(grey[..., None], Header(grey.shape[1], grey.shape[0], 1, 8))
    cells = np.random.default_rng(0).permutation(source.flat.size).reshape(source.flat.shape)
    boost = np.float32(np.where(cells <= MAX_FINENESS, cells * MAP_UNIT, 0))
    return Draft(source.header, [source.mapped(Steps(9000, (5, -7, 9, -3, 4)), boost)]).file()


def cases() -> dict[str, bytes]:
    whole = np.asarray(Image.open(ROOT / "samples" / "chelsea.png"))
    colour = whole[85:150, 135:214]
    grey, small = colour[..., 1], colour[20:41, 20:47]
    deep = small * np.uint16(256) + small[::-1, ::-1]
    mask = np.tri(*grey.shape, dtype=np.uint8) * 255
    wide = np.tile(whole[100:109], (1, 3, 1))[:, :1061]
    exif = Image.Exif()
    exif[0x010E] = "A cat"
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    encode = percodec.encode
    files = {
        "colour-step-map": encode(colour, bpp=1.5),
        "colour-uniform": encode(colour, bpp=1, tune="psnr"),
        "colour-16-bits": encode(deep, bpp=9),
        "colour-exact": encode(small, lossless=True),
        "grey-floor": encode(grey, min_ssim=0.95),
        "grey-trimmed": encode(grey, bpp=1, tune="min-ssim-trim"),
        "grey-channel-axis": encode(small[..., :1], bpp=2),
        "alpha-exact": encode(np.dstack([grey, mask]), min_ssim=0.8),
        "alpha-lossy": encode(np.dstack([colour, grey[::-1]]), bpp=1.5),
        "alpha-16-bits-exact": encode(np.dstack([deep, deep[::-1, :, 0]]), lossless=True),
        "one-pixel": encode(colour[:1, :1], lossless=True),
        "one-column": encode(colour[:, :1], size=70),
        "groups-across": encode(wide, bpp=1.5),
        "groups-down": encode(np.tile(whole[:, 200:212, 0], (4, 1)), bpp=0.6),
        "metadata": encode(colour, size=2500, icc_profile=profile, exif=exif.tobytes(), signature=True),
        "every-step": with_every_step(grey),
        "groups-step-map": with_every_step(np.tile(whole[100:112, :, 1], (1, 3))[:, :1070]),
    }
    files["cut-in-step-map"] = files["every-step"][:60]
    cut = ("colour-step-map", "colour-exact", "groups-across")
    return files | {f"{name}-cut": files[name][: len(files[name]) // 2] for name in cut}


if __name__ == "__main__":
    warnings.simplefilter("ignore", percodec.Notice)
    for name, data in cases().items():
        path = ROOT / "tests" / "codec" / "golden" / f"v{VERSION}-{name}.perc"
        if not path.exists():
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(data)
            np.savez_compressed(path.with_suffix(".npz"), pixels=percodec.decode(data))
