"""What users count on from the no-reference metrics. No shipped model has seen the sample photos."""

import io
import subprocess
import sys
from unittest.mock import ANY

import numpy as np
import pytest
from image_files import saved
from PIL import Image, ImageFilter, ImageOps

from percodec import Error, quality
from percodec.evaluation import distort
from percodec.quality.no_reference import brisque
from percodec.quality.no_reference.blockiness.steps import grid_start
from percodec.quality.no_reference.two_stage import Diagnosis, diagnose
from percodec.quality.no_reference.verdict import Verdict, verdict
from percodec.quality.registry import BLIND, METRICS

NAMES = [name for name, metric in METRICS.items() if metric.kind == BLIND]
BLOCKINESS = ["gbim", "vlachos", "wbe", "wsb", "pan", "muijs", "chen-bloom"]


@pytest.fixture(scope="module")
def scene(samples):
    return np.asarray(Image.open(samples / "astronaut.png").convert("RGB"))[:384, 64:448]


def jpeg(pixels, level):
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "JPEG", quality=level)
    return np.asarray(Image.open(file))


def worsens(name, images):
    steps = np.diff([quality.score(name, image) for image in images])
    return all(steps > 0 if METRICS[name].better == "lower" else steps < 0)


def judge(pixels):
    return verdict(pixels, diagnose("brisque", brisque.features, pixels, None, None), None, None)


@pytest.mark.parametrize("name", ["brisque", "biqi", "bliinds2", "niqe", "piqe", "piqe-2015"])
def test_general_metrics_worsen_with_each_distortion(scene, name):
    assert worsens(name, [scene, *(distort(scene, "blur", sigma) for sigma in (1, 3))])
    assert worsens(name, [scene, *(distort(scene, "noise", sigma) for sigma in (12, 30))])
    assert worsens(name, [scene, jpeg(scene, 20), jpeg(scene, 5)])


@pytest.mark.parametrize("name", BLOCKINESS)
def test_blockiness_worsens_with_compression(scene, name):
    assert worsens(name, [jpeg(scene, level) for level in (90, 30, 8)])


@pytest.mark.parametrize("name", ["wbe", "muijs", "chen-bloom"])
def test_some_measures_find_a_grid_that_was_moved(scene, name):
    blocky = jpeg(scene, 10)
    assert quality.score(name, blocky[3:, 5:]) == pytest.approx(quality.score(name, blocky), rel=0.15)


def test_the_start_of_the_grid_is_found(scene):
    blocky = jpeg(scene, 50)[..., 1].astype(np.float32)
    assert [grid_start(blocky[:, cut:]) for cut in range(8)] == [0, 7, 6, 5, 4, 3, 2, 1]


@pytest.mark.parametrize("name", ["astronaut", "camera", "chelsea", "coffee"])
def test_anisotropy_peaks_at_the_undistorted_image(samples, name):
    image = np.asarray(Image.open(samples / f"{name}.png").convert("L"))
    assert worsens("anisotropy", [image, *(distort(image, "blur", sigma) for sigma in (1, 2, 4))])
    assert all(worsens("anisotropy", [image, distort(image, "noise", sigma)]) for sigma in (5, 10, 20, 40))


def test_the_distortion_is_named(scene):
    damaged = (
        jpeg(scene, 15),
        distort(scene, "jpeg2000", 0.05),
        distort(scene, "noise", 15),
        distort(scene, "blur", 2),
    )
    assert list(map(quality.likely_distortion, damaged)) == ["jpeg", "jp2k", "wn", "gblur"]


def test_verdicts(scene):
    assert str(judge(scene)) == "excellent"
    assert str(judge(jpeg(scene, 3))) == "bad, likely JPEG blocking"
    assert judge(distort(scene, "blur", 4)).grade in ("poor", "bad")


def coded(picture, kind, level):
    return Image.open(io.BytesIO(saved(np.asarray(picture), kind, quality=level)))


SPOILT = {
    "16 colours": lambda picture: picture.quantize(16).convert("RGB"),
    "3 bits": lambda picture: ImageOps.posterize(picture, 3),
    "a poor JPEG, shrunk": lambda picture: coded(picture, "JPEG", 8).resize((288, 288)),
    "a poor JPEG, enlarged": lambda picture: coded(picture, "JPEG", 8).resize((500, 500)),
    "sharpened": lambda picture: picture.filter(ImageFilter.UnsharpMask(2, 500, 0)),
    "WebP": lambda picture: coded(picture, "WEBP", 0),
    "AVIF": lambda picture: coded(picture, "AVIF", 5),
}


@pytest.mark.parametrize("spoil", SPOILT.values(), ids=SPOILT)
def test_damage_that_no_model_has_seen_is_not_praised_without_doubt(scene, spoil):
    found, grades = (
        quality.assess(spoil(Image.fromarray(scene))),
        ["excellent", "good", "fair", "poor", "bad"],
    )
    assert grades.index(found.grade) >= min(found.scores["brisque"] // 20, 4)
    assert found.grade in grades[2:] or f"(uncertain: {found.doubt})" in found.verdict


def test_posterising_is_not_called_jpeg_blocking(scene):
    assert judge(scene & 0xE0) == Verdict(ANY, None, "it has few colours, unlike a photo")


def test_scores_that_disagree_lower_the_grade_and_are_named(scene):
    found = verdict(scene, Diagnosis(10, "jp2k"), None, None, {"niqe": 10, "piqe": 72})
    assert (found.grade, found.doubt) == ("fair", "excellent by brisque, but poor by piqe")
    assert verdict(scene, Diagnosis(70, "wn"), None, None, {"niqe": 3, "piqe": 30}).grade == "poor"


def test_a_cropped_or_small_jpeg_keeps_its_verdict(scene):
    blocky = jpeg(scene, 3)
    assert judge(blocky[3:, 5:]) == judge(blocky)
    assert judge(blocky[64:152, 64:256]).grade in ("poor", "bad")


def test_piqe_finds_where_the_noise_is(scene):
    image = scene[:250, :250].copy()
    image[64:128, 96:192] = distort(image, "noise", 30)[64:128, 96:192]
    activity, artefacts, noise = quality.piqe_masks(image)
    assert noise.shape == (250, 250) and not ((artefacts | noise) & ~activity).any()
    assert noise[64:128, 96:192].mean() > 0.9 and noise[144:].mean() < 0.2
    damage, active = quality.local_map("piqe", image), activity[::16, ::16].sum()
    assert (damage.sum() + 100) / (active + 1) == pytest.approx(quality.piqe(image))


@pytest.mark.parametrize("name", NAMES)
def test_every_form_of_an_image_scores_alike(photo, name):
    opaque = np.dstack([photo, np.full(photo.shape[:2], 255, np.uint8)])
    forms = photo.astype(np.uint16) * 257, photo / 255, np.asfortranarray(photo), opaque
    assert [quality.score(name, form) for form in forms] == pytest.approx(
        [quality.score(name, photo)] * 4, 0.01
    )


def awkward_images(side, photo):
    random, black = np.random.default_rng(0), np.zeros((side, side), np.uint8)
    dot = black.copy()
    dot[side // 2, side // 2] = 255
    yield from (black, black + 128, black + 255, dot, np.dstack([black] * 4))
    yield (np.indices(black.shape).sum(axis=0) % 2 * 255).astype(np.uint8)
    yield black + np.arange(side, dtype=np.uint8)
    yield black + (np.arange(side, dtype=np.uint8) % 2 * 255)[:, None]
    yield random.integers(200, 255, (side, 400), np.uint8)
    yield np.pad(photo[:8], ((60, 60), (0, 0), (0, 0)))


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", NAMES)
def test_awkward_images_give_a_score_in_range_or_a_reason(photo, name):
    metric = METRICS[name]
    for image in (*awkward_images(metric.min_size, photo), *awkward_images(200, photo)):
        try:
            value = quality.score(name, image)
        except Error as error:
            assert metric.trained and "texture" in str(error)
        else:
            assert np.isfinite(value) and metric.range[0] <= value <= metric.range[1]
    with pytest.raises(Error, match=f"at least {metric.min_size} pixels"):
        quality.score(name, photo[: metric.min_size - 1])


@pytest.mark.parametrize("name", ["brisque", "niqe", "biqi", "bliinds2"])
def test_letterbox_bars_do_not_move_a_model(photo, name):
    assert quality.score(name, np.pad(photo, ((40, 33), (21, 20), (0, 0)))) == quality.score(name, photo)


def test_scoring_needs_no_scikit_learn(samples):
    code = "import sys; sys.modules['sklearn'] = None; from percodec_cli.main import main; main()"
    done = subprocess.run(
        [sys.executable, "-c", code, "assess", samples / "chelsea.png"], capture_output=True
    )
    assert done.returncode == 0 and b"excellent" in done.stdout
