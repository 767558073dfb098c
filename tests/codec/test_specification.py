"""A decoder written from docs/format.md alone must open the golden files."""

from pathlib import Path

import numpy as np
import pytest
import spec_decoder

GOLDEN = Path(__file__).parent / "golden"
FILES = sorted(GOLDEN.glob("*.perc"))


def test_there_are_golden_files():
    assert FILES


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_the_page_is_enough_to_decode_a_golden_file(path):
    data, expected = path.read_bytes(), np.load(path.with_suffix(".npz"))["pixels"]
    pixels = spec_decoder.decode(data)
    assert (pixels.shape, pixels.dtype) == (expected.shape, expected.dtype)

    header, _ = spec_decoder.read_header(data)
    lossy_tolerance = 4 if header.sixteen_bits else 1
    errors = np.atleast_3d(np.abs(pixels - expected.astype(int))).max(axis=(0, 1))
    for channel, error in zip(header.channels, errors, strict=True):
        assert error <= (0 if channel.exact else lossy_tolerance)
