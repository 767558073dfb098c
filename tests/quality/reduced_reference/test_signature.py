import struct
import subprocess
import sys
import zlib
from pathlib import Path

import numpy as np
import pytest
from moving_pictures import panning, write_luma

from percodec import Error, quality
from percodec.media.video.clips import open_clip
from percodec.quality.reduced_reference.signature_file import as_signature
from percodec.quality.video.signature import receive_clip

GOLDEN = Path(__file__).parents[1] / "golden"
NAMES = ["dnt", "wavelet-joint", "wavelet-marginal"]


def with_alpha(photo):
    return np.dstack([photo, photo[::-1, :, 0]])


def sealed(body):
    return body + struct.pack("<I", zlib.crc32(body))


@pytest.fixture(scope="module")
def signature(photo):
    return quality.sign(photo)


@pytest.mark.parametrize("name", NAMES)
def test_a_receiver_finds_what_it_would_with_the_original(name, photo, as_jpeg):
    for original, image in [
        (photo, as_jpeg(photo, 20)),
        (with_alpha(photo), photo),
        (photo, with_alpha(photo)),
    ]:
        expected = quality.score(name, image, original)
        assert quality.score(name, image, signature=quality.sign(original)) == expected > 0


def test_the_bytes_are_as_documented(signature, photo):
    assert len(signature) == 420 and len(quality.sign(with_alpha(photo))) == 804
    assert struct.unpack_from("<4sBIIIBI", signature) == (b"\x89PSG", 1, 131, 96, 0, 1, 192)
    assert sealed(signature[:-4]) == signature


@pytest.mark.parametrize("name", NAMES)
def test_golden_signatures_still_know_their_images(name, photo):
    """If this fails, the features have changed, and signatures that people keep give wrong scores."""
    slight = quality.score(name, photo // 4 * 4, photo)
    for file, image in {"photo-v1.psig": photo, "alpha-v1.psig": with_alpha(photo)}.items():
        assert quality.score(name, image, signature=GOLDEN / file) < 0.01 * slight


def test_the_golden_signature_of_a_clip_still_knows_it(samples, tmp_path):
    clip = open_clip(write_luma(tmp_path / "pan.mkv", panning(samples, 7)))
    assert receive_clip(clip, as_signature(GOLDEN / "clip-v1.psig")).value < 0.01


def test_a_later_version_says_to_upgrade(signature, photo):
    with pytest.raises(Error, match=r"version 2.*upgrade percodec"):
        quality.score("dnt", photo, signature=signature[:4] + b"\x02 laid out in a new way")


def test_blocks_of_a_later_release_are_skipped(signature, photo):
    block = struct.pack("<BI", 200, 3) + b"new"
    assert quality.score("dnt", photo, signature=sealed(signature[:17] + block + signature[17:-4])) == 0
    with pytest.raises(Error, match="upgrade percodec"):
        quality.score("dnt", photo, signature=sealed(signature[:17] + block))


def test_every_cut_and_every_flipped_byte_is_caught(signature):
    for place in range(len(signature)):
        flipped = signature[:place] + bytes([signature[place] ^ 16]) + signature[place + 1 :]
        for damaged in (signature[:place], flipped):
            with pytest.raises(Error, match="signature"):
                as_signature(damaged)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda body: body[:22] + struct.pack("<f", np.nan) + body[26:], "out of range"),
        (lambda body: body[:18] + struct.pack("<I", 2**32 - 1) + body[22:], "do not fill"),
        (lambda body: body[:13] + struct.pack("<I", 3) + body[17:], "wrong number"),
        (lambda body: body + body[17:], "repeated"),
        (lambda body: body[:17] + body[214:], "serves wavelet-joint, wavelet-marginal, but not dnt"),
    ],
)
def test_nonsense_under_a_good_checksum_is_refused(change, cause, signature, photo):
    with pytest.raises(Error, match=cause):
        quality.score("dnt", photo, signature=sealed(change(signature[:-4])))


def test_mistakes_get_advice(signature, photo):
    with pytest.raises(Error, match="is 130x96, but the one signed was 131x96"):
        quality.score("dnt", photo[:, 1:], signature=signature)
    with pytest.raises(Error, match="that of a clip"):
        quality.score("dnt", photo, signature=GOLDEN / "clip-v1.psig")
    with pytest.raises(Error, match="no reference or signature"):
        quality.score("dnt", photo)
    with pytest.raises(Error, match="no reference was given"):
        quality.score("ssim", photo, signature=signature)
    with pytest.raises(Error, match="bytes or a path"):
        quality.score("dnt", photo, signature=photo)
    with pytest.raises(Error, match="a signature needs at least 64"):
        quality.sign(photo[:63])


def test_damaged_signatures_give_a_score_or_an_error(samples):
    script = samples.parent / "tools" / "fuzz_signatures.py"
    done = subprocess.run([sys.executable, script, "2000"], capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr
    assert int(done.stdout.split()[2]) > 100  # That many got past the parser.
