import csv
import json
from pathlib import Path

import numpy as np
import pytest
from moving_pictures import panning, write_luma
from PIL import Image

import percodec
from percodec import quality


def rows(result):
    return json.loads(result.stdout, parse_constant=pytest.fail)


@pytest.fixture
def images(run, photo):
    Image.fromarray(photo).save("a.png")
    Image.fromarray(photo).save("a.jpg", quality=20)


@pytest.fixture
def clips(run, samples):
    pan = panning(samples, 14)
    spoiled = pan.copy()
    spoiled[5] = spoiled[5] // 16 * 16
    for name, frames in {"a.mkv": pan[:12], "b.mkv": spoiled[:12], "late.mkv": spoiled[2:]}.items():
        write_luma(name, frames)


def test_a_signature_scores_a_copy_after_the_original_is_gone(run, images):
    names = ("-m", "dnt", "-m", "wavelet-joint", "-m", "wavelet-marginal")
    expected = [row["value"] for row in rows(run("compare", "a.png", "a.jpg", *names, "--json"))]
    assert rows(run("signature", "a.png", "-o", "sent", "--json"))[0]["bytes"] == Path("sent").stat().st_size
    Path("a.png").unlink()
    assert [
        row["value"] for row in rows(run("assess", "a.jpg", "--signature", "sent", *names, "--json"))
    ] == expected
    (row,) = rows(run("assess", "a.jpg", "--signature", "-", "--json", stdin=Path("sent").read_bytes()))
    assert (row["metric"], row["value"]) == ("dnt", expected[0])


def test_assess_finds_the_signature_in_a_perc_file(run, images, photo):
    run("encode", "a.png", "--size", "2000", "--signature")
    data = Path("a.perc").read_bytes()
    assert len(data) <= 2000 and rows(run("info", "a.perc", "--json"))[0]["signature_bytes"] == 420
    found = {row["metric"]: row["value"] for row in rows(run("assess", "a.perc", "--json"))}
    assert found["dnt"] == quality.dnt(photo, percodec.decode(data)) and "brisque" in found
    assert rows(run("assess", "a.png", "--signature", "a.perc", "--json"))[0]["value"] == 0
    cut = rows(run("assess", "-", "-m", "dnt", "--json", stdin=data[:900]))
    assert cut[0]["value"] > found["dnt"]
    assert "dnt" not in run("assess", "a.png").stdout


def test_folders_of_signatures_pair_by_stem(run, photo):
    for folder in ("old", "new"):
        Path(folder).mkdir()
    for name, pixels in {"a": photo, "b": photo[::-1, :100]}.items():
        Image.fromarray(pixels).save(f"old/{name}.png")
        Image.fromarray(pixels).save(f"new/{name}.jpg", quality=95 if name == "a" else 5)
    run("signature", "old", "-o", "sent")
    ranked = rows(run("assess", "new", "--signature", "sent", "--json"))
    assert [Path(row["image"]).stem for row in ranked] == ["b", "a"]


def test_compare_gives_each_frame_as_json_csv_and_a_plot(run, clips):
    files = ("--csv", "f.csv", "--plot", "f.png", "--map", "m.png", "--weights", "w.png")
    psnr, ssim = rows(run("compare", "a.mkv", "b.mkv", "-m", "psnr", "-m", "speed-ssim", "--json", *files))
    assert psnr["worst_frame"] == ssim["worst_frame"] == 5 and psnr["aligned"]
    assert psnr["frames"] == [200] * 5 + [psnr["worst"]] + [200] * 6
    assert psnr["value"] == pytest.approx(psnr["worst"] + 10 * np.log10(12))
    table = list(csv.DictReader(Path("f.csv").read_text().splitlines()))
    assert [(int(line["frame"]), float(line["speed-ssim"])) for line in table] == list(
        enumerate(ssim["frames"])
    )
    assert all(np.asarray(Image.open(name)).std() > 5 for name in ("f.png", "m.png", "w.png"))


def test_misaligned_clips_are_reported_and_frames_keep_their_numbers(run, clips):
    result = run("compare", "a.mkv", "late.mkv", "--json")
    assert "late.mkv: The frames seem misaligned" in result.stderr and not rows(result)[0]["aligned"]
    row = rows(run("compare", "late.mkv", "a.mkv", "--offset", "-2", "--json"))[0]
    assert (row["first_frame"], row["worst_frame"], row["aligned"]) == (2, 5, True)


def test_a_bad_clip_is_reported_and_the_rest_are_done(run, clips):
    Path("cut.mkv").write_bytes(Path("a.mkv").read_bytes()[:30])
    Path("b.mkv").rename("=no suffix")
    result = run("compare", "a.mkv", "cut.mkv", "=no suffix", "--csv", "-", code=1)
    assert result.stderr.count("cut.mkv") == 1 and result.stdout.splitlines()[1].startswith("./=no suffix,0,")
    assert rows(run("compare", "=no suffix", "=no suffix", "--json"))[0]["value"] == 200


def test_a_clip_among_images_is_one_bad_file(run, images, clips):
    for command in (("compare", "a.png"), ("assess", "-m", "piqe")):
        result = run(*command, "a.mkv", "a.jpg", "--json", code=1)
        assert "a.mkv: This is not an image" in result.stderr and rows(result)[0]["image"] == "a.jpg"


def test_a_clip_s_signature_gives_what_compare_does(run, clips):
    run("signature", "a.mkv")
    sent = rows(run("assess", "b.mkv", "--signature", "a.psig", "--json"))[0]
    direct = rows(run("compare", "a.mkv", "b.mkv", "-m", "smoothness", "--json"))[0]
    assert sent["frames"] == direct["frames"] and sent["value"] == direct["value"] > 0
    write_luma("short.mkv", np.zeros((7, 64, 80)))
    assert "7 frames, but the one signed had 12" in run("assess", "short.mkv", "--signature", "a.psig").stderr


def test_weights_of_an_image_are_drawn(run, samples):
    run("compare", *[samples / "chelsea.png"] * 2, "-m", "iw-ssim", "--weights", "w.png")
    assert Image.open("w.png").width > 2 * Image.open(samples / "chelsea.png").width


@pytest.mark.parametrize(
    ("arguments", "code", "cause"),
    [
        ("assess a.png -m dnt", 1, "dnt needs a signature"),
        ("assess a.png --signature a.jpg", 1, "a.jpg: This is not a signature"),
        ("assess a.png --signature gone", 1, "gone: No such file"),
        ("assess a.png --signature a.psig -m ssim", 2, "needs the original"),
        ("assess a.mkv", 1, "Give --signature"),
        ("assess a.mkv --signature a.psig", 1, "that of an image"),
        ("assess a.mkv --signature a.psig -m dnt", 2, "serves smoothness, but not dnt"),
        ("signature a.png", 1, "exists already"),
        ("compare a.png a.jpg -m speed-ssim", 2, "speed-ssim is for clips"),
        ("compare a.png a.jpg --weights w.png", 2, "needs a metric that weights"),
        ("compare a.mkv a.png", 1, "a.png: This is not a video"),
        ("compare a.mkv -", 1, "standard input: The file is empty"),
        ("compare a.mkv - -", 2, "only once"),
        ("compare a.png a.jpg --scale", 2, "--scale is for clips"),
        ("compare a.mkv b.mkv --size big", 2, "not like 1920x1080"),
        ("compare a.mkv b.mkv --plot a.png", 1, "exists already"),
        ("compare a.mkv b.mkv --plot f.svg", 2, "writes a .png file"),
        ("compare a.mkv b.mkv --plot f.png --map f.png", 2, "output of their own"),
    ],
)
def test_mistakes_get_advice(run, images, clips, arguments, code, cause):
    Path("a.psig").write_bytes((Path(__file__).parents[1] / "quality/golden/photo-v1.psig").read_bytes())
    assert cause in run(*arguments.split(), code=code).stderr
