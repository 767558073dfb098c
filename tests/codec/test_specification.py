"""A decoder written from docs/format.md alone must open the golden files."""

from pathlib import Path

import pytest
import spec_decoder
from codec_images import SAMPLE_DIGESTS, digest

GOLDEN = Path(__file__).parent / "golden"
FILES = sorted(GOLDEN.glob("*.perc"))


def test_there_are_golden_files():
    assert FILES


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_the_page_is_enough_to_decode_a_golden_file(path):
    assert digest(spec_decoder.decode(path.read_bytes())) == SAMPLE_DIGESTS[path.name]
