"""Files of every released format version must open as they always did. Never rewrite them."""

import io
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from codec_images import SAMPLE_DIGESTS, digest
from PIL import Image, ImageCms

import percodec
from percodec.codec import container

GOLDEN = Path(__file__).parent / "golden"


@pytest.mark.filterwarnings("ignore::percodec.Notice")
@pytest.mark.parametrize("path", sorted(GOLDEN.glob("*.perc")), ids=lambda path: path.stem)
def test_a_golden_file_decodes_to_its_pixels(path):
    data, expected = path.read_bytes(), np.load(path.with_suffix(".npz"))["pixels"]
    pixels = percodec.decode(data)
    assert (pixels.shape, pixels.dtype) == (expected.shape, expected.dtype)
    tolerance = 0 if container.read(data).header.lossless else 1 if pixels.dtype == np.uint8 else 4
    assert np.abs(pixels - expected.astype(int)).max() <= tolerance
    assert digest(pixels) == SAMPLE_DIGESTS[path.name]


DECODE_ALL = """
import hashlib, pathlib, sys, warnings, percodec
warnings.simplefilter("ignore")
for name in sys.argv[1:]:
    print(hashlib.sha256(percodec.decode(pathlib.Path(name).read_bytes())).hexdigest())
"""


def test_a_processor_with_no_extensions_decodes_the_same_samples(samples, tmp_path):
    deep = np.asarray(Image.open(samples / "coffee.png")).astype(np.uint16) * 257  # Shows the last bits.
    (fresh := tmp_path / "fresh.perc").write_bytes(percodec.encode(deep, min_ssim=0.93))
    expected = {GOLDEN / name: value for name, value in SAMPLE_DIGESTS.items()}
    expected[fresh] = digest(percodec.decode(fresh.read_bytes()))
    plain = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    found = subprocess.check_output([sys.executable, "-c", DECODE_ALL, *expected], env=plain, text=True)
    assert found.split() == list(expected.values())


def test_no_step_lies_so_near_a_tie_that_libraries_could_round_it_differently():
    powers = np.exp2(np.arange(1024) / 1024)
    assert np.array_equal(np.float32(powers * (1 - 1e-13)), np.float32(powers * (1 + 1e-13)))


def test_golden_metadata_is_read():
    path = GOLDEN / "v1-metadata.perc"
    with Image.open(path) as image:
        assert image.getexif()[0x010E] == "A cat"
        assert "sRGB" in ImageCms.getProfileDescription(io.BytesIO(image.info["icc_profile"]))
    assert container.read(path.read_bytes()).header.signature
