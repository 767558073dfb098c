"""Files that are cut, damaged, from the future or made up."""

import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import percodec
from percodec.codec import container


@pytest.fixture(scope="module")
def data(photo):
    return percodec.encode(photo, size=500, icc_profile=b"profile" * 9, exif=b"Exif\0\0II*\0")


def test_every_flipped_bit_is_noticed(data):
    for position in range(8 * len(data)):
        damaged = bytearray(data)
        damaged[position // 8] ^= 1 << position % 8
        with pytest.raises(percodec.Error):
            percodec.decode(damaged)


def test_a_cut_header_is_an_error_and_a_cut_payload_a_notice(data):
    start = container.read(data).header_size
    for length in range(1, start):
        with pytest.raises(percodec.Error, match="header"):
            percodec.decode(data[:length])
    with pytest.warns(percodec.Notice, match=f"cut short at {start} of {len(data)}"):
        assert (percodec.decode(data[:start]) == 128).all()


def test_bytes_after_the_end_are_ignored_aloud(data):
    with pytest.warns(percodec.Notice, match="3 bytes after"):
        assert (percodec.decode(data + b"abc") == percodec.decode(data)).all()


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (b"", "empty"),
        (b"\x89PNG\r\n", "not a .perc"),
        (b"\x89PRC\x02", "upgrade percodec"),
        (7, "not as int"),
    ],
)
def test_other_input_names_its_cause(given, cause):
    with pytest.raises(percodec.Error, match=cause):
        percodec.decode(given)


def test_a_huge_size_is_refused_before_anything_is_allocated(data):
    header = replace(container.read(data).header, width=1 << 40, height=1 << 40)
    with pytest.raises(percodec.Error, match="limit"):
        percodec.decode(container.write(header, b""))


def test_made_up_files_stay_within_every_array():
    script = Path(__file__).parents[2] / "tools" / "fuzz_decoder.py"
    environment = os.environ | {"NUMBA_BOUNDSCHECK": "1"}
    done = subprocess.run([sys.executable, script, "1500"], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "1,500 files" in done.stdout
