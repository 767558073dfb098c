"""The decoder in web/ was written from docs/format.md. It must give the Python decoder's samples."""

import random
import runpy
import zlib

import numpy as np
import pytest
from codec_images import SAMPLE_DIGESTS
from PIL import Image
from web_decoder import GOLDEN, ROOT, decode_in_node, golden_prefixes, outcome, python_outcome
from web_pictures import with_blocks

import percodec
from percodec.codec import container


def assert_agreement(files, max_pixels=1 << 26):
    """Returns how many of the files are pictures."""
    found = [outcome(result) for result in decode_in_node(files, maxPixels=max_pixels)]
    for data, result in zip(files, found, strict=True):
        assert result == python_outcome(data, max_pixels=max_pixels), data[:4000].hex()
    return sum(map(bool, found))


def test_golden_files_have_their_recorded_samples():
    results = decode_in_node(GOLDEN.values())
    assert dict(zip(GOLDEN, (result["digest"] for result in results), strict=True)) == SAMPLE_DIGESTS


def test_their_prefixes_agree():
    assert assert_agreement(list(golden_prefixes())) > 250


@pytest.mark.filterwarnings("ignore::percodec.Notice")
def test_what_the_encoder_writes_today_agrees(samples, photo):
    deep = photo.astype(np.uint16) * 257  # Shows the last bits.
    four_groups = np.asarray(Image.open(samples / "camera.png").resize((1043, 1030)))
    files = [
        percodec.encode(deep, min_ssim=0.95),
        percodec.encode(np.dstack([deep, deep[..., 0]]), lossless=True),
        grouped := percodec.encode(four_groups, bpp=0.1, effort=1),
        grouped[: len(grouped) // 3],
    ]
    assert assert_agreement(files) == len(files)


def test_made_up_files_agree():
    """They reach what no encoder writes: extreme steps, 28 planes and broken layers."""
    made_up, dice = runpy.run_path(str(ROOT / "tools" / "fuzz_decoder.py"))["made_up"], random.Random(1)
    files = [made_up(list(GOLDEN.values()), dice) for _ in range(700)]
    assert assert_agreement(files, max_pixels=1 << 16) > 450


def test_the_bounds_of_varints_and_blocks_agree():
    file = container.read(GOLDEN["v1-groups-across.perc"])
    lengths = [bytes([0x90, *[0x80] * (size - 2), 0, 0]) for size in (6, 7)]
    files = [container.write(file.header, each + file.payload[4:20] + file.payload) for each in lengths]
    block = 200, zlib.compress(b"", wbits=-15)
    files += [with_blocks(GOLDEN["v1-one-pixel.perc"], *[block] * count) for count in (255, 256)]
    assert assert_agreement(files) == 3
