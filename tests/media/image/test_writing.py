import errno
import io
import os

import numpy as np
import pytest
from image_files import exif_block, noise, profile
from numpy.testing import assert_array_equal
from PIL import Image

from percodec import Error, Notice
from percodec.figures.heat_map import LocalScores, heat_map
from percodec.media.files import atomic_path, write_atomically
from percodec.media.image.picture import Picture
from percodec.media.image.reading import read_picture
from percodec.media.image.writing import format_for, picture_bytes

pytestmark = pytest.mark.filterwarnings("error::percodec.Notice")


def write_picture(path, picture):
    path.write_bytes(picture_bytes(picture, format_for(path)))


@pytest.mark.parametrize("suffix", [".png", ".tif"])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("shape", [(1, 1), (5, 3), (1, 3, 2), (3, 4, 3), (4, 1, 4)])
def test_png_and_tiff_hold_everything(suffix, dtype, shape, tmp_path):
    picture = Picture(noise(*shape, dtype=dtype), profile())
    write_picture(tmp_path / f"out{suffix}", picture)
    back = read_picture(tmp_path / f"out{suffix}")
    assert_array_equal(back.pixels, picture.pixels, strict=True)
    assert back.icc_profile == picture.icc_profile


@pytest.mark.parametrize("suffix", [".png", ".webp"])
def test_pillow_finds_hidden_colour_and_metadata(suffix, tmp_path):
    picture = Picture(noise(4, 5, 4), profile(), exif_block(1))
    picture.pixels[:2, :, 3] = 0
    write_picture(tmp_path / f"out{suffix}", picture)
    with Image.open(tmp_path / f"out{suffix}") as image:
        assert_array_equal(image, picture.pixels)
        assert (image.info["icc_profile"], image.getexif()[271]) == (picture.icc_profile, "Pinhole")


def test_each_loss_gets_a_notice(tmp_path):
    pixels = np.uint16([[[0, 0, 0, 0], [0, 257, 65535, 65535]]])
    with pytest.warns(Notice) as caught:
        write_picture(tmp_path / "out.bmp", Picture(pixels, profile(), exif_block(1)))
    for notice, loss in zip(caught, ("alpha", "16-bit", "ICC", "EXIF"), strict=True):
        assert loss in str(notice.message)
    assert read_picture(tmp_path / "out.bmp").pixels.tolist() == [[[255, 255, 255], [0, 1, 255]]]


@pytest.mark.parametrize("suffix", [".jpg", ".avif", ".gif"])
def test_a_lossy_format_gets_a_notice(suffix, photo, tmp_path):
    with pytest.warns(Notice, match="lossy"):
        write_picture(tmp_path / f"out{suffix}", Picture(photo))
    assert np.abs(read_picture(tmp_path / f"out{suffix}").pixels.astype(int) - photo).mean() < 4


@pytest.mark.parametrize(("name", "cause"), [("out.webp", "WebP cannot hold"), ("out.xyz", "Choose from")])
def test_an_impossible_output_leaves_nothing(name, cause, tmp_path):
    with pytest.raises(Error, match=cause):
        write_picture(tmp_path / name, Picture(noise(1, 20_000, 3)))
    assert not list(tmp_path.iterdir())


@pytest.fixture
def old(tmp_path):
    (tmp_path / "old").write_bytes(b"old")
    return tmp_path / "old"


def test_an_interruption_leaves_the_old_file_alone(old):
    with pytest.raises(KeyboardInterrupt), atomic_path(old) as draft:
        draft.write_bytes(b"half")
        raise KeyboardInterrupt
    assert (list(old.parent.iterdir()), old.read_bytes()) == ([old], b"old")


def test_a_full_disk_leaves_the_old_file_alone(old, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(Error, match="old: No space left"):
        write_atomically(old, b"new")
    assert (list(old.parent.iterdir()), old.read_bytes()) == ([old], b"old")


def test_replacing_keeps_links_and_permissions(old):
    old.chmod(0o600)
    old.with_name("link").symlink_to(old)
    write_atomically(old.with_name("link"), b"new")
    assert (old.read_bytes(), old.stat().st_mode & 0o777) == (b"new", 0o600)


def test_the_worst_window_is_found_in_sliding_and_block_maps():
    sliding, blocks = np.ones((54, 118)), np.zeros((4, 8))
    sliding[7, 30], blocks[1, 5] = 0.25, 9
    assert LocalScores(sliding, 64, 128).worst() == (0.25, (30, 7, 11, 11))
    assert LocalScores(blocks, 64, 128, "lower").worst() == (9, (80, 16, 16, 16))


@pytest.mark.parametrize(("row", "lower_half"), [(5, False), (80, True)])
def test_the_heat_map_marks_the_worst_window(row, lower_half, photo):
    values = np.ones((86, 121))
    values[row, 60] = 0
    shown = np.asarray(Image.open(io.BytesIO(heat_map(photo, values, "ssim", "higher"))).convert("RGB"))
    rows, _ = np.nonzero((shown == (0, 229, 255)).all(axis=2))
    assert rows.size
    assert ((rows > len(shown) / 2) == lower_half).all()
