import io
import json
from pathlib import Path

import numpy as np
import pytest
from image_files import exif_block, noise, png, profile, saved
from numpy.testing import assert_array_equal
from PIL import Image, ImageOps

import percodec
from percodec.media.image.reading import parse_picture, read_picture
from percodec.quality.registry import CLIP_METRICS, METRICS
from percodec_cli.main import COMMANDS


@pytest.fixture(autouse=True)
def cat(run, photo):
    Path("cat.png").write_bytes(saved(photo, "PNG"))


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_help(run, name):
    assert f"percodec {name}" in run(name, "--help").stdout


@pytest.mark.parametrize(
    ("goal", "ceiling"), [(("--bpp", 1), 1572), (("--size", "1.5 kB"), 1500), (("--size", "1KiB"), 1024)]
)
def test_encode_reports_what_the_file_really_holds(run, photo, goal, ceiling):
    (row,) = json.loads(run("encode", "cat.png", *goal, "--json").stdout)
    data = Path("cat.perc").read_bytes()
    assert 0.9 * ceiling < len(data) == row["bytes"] <= ceiling
    assert row["bpp"] == 8 * len(data) / (131 * 96)
    assert row["min_ssim"] == percodec.quality.min_ssim(photo, percodec.decode(data))
    assert row["ssim"] == percodec.quality.ssim(photo, percodec.decode(data))


def test_encode_prints_a_table_and_keeps_the_default_floor(run):
    heading, line = (text.split() for text in run("encode", "cat.png").stdout.splitlines())
    assert 0.85 <= float(dict(zip(heading, line, strict=True))["min_ssim"]) < 0.9


@pytest.mark.parametrize("shape", [(1, 1, 4), (1, 17, 4), (13, 7, 4)])
def test_deep_colour_hidden_under_alpha_survives_pipes(run, shape):
    pixels = noise(*shape, dtype=np.uint16)
    pixels[..., 3] = 0
    packed = run("encode", "-", "--lossless", stdin=png(pixels, 16, 6)).stdout_bytes
    assert_array_equal(parse_picture(run("decode", "-", stdin=packed).stdout_bytes).pixels, pixels)


@pytest.mark.parametrize("orientation", range(1, 9))
def test_two_round_trips_turn_a_photo_once(run, photo, orientation):
    data = original = saved(photo[:16, :24], "JPEG", exif=exif_block(orientation))
    for _ in range(2):
        data = run(
            "decode", "-", stdin=run("encode", "-", "--lossless", stdin=data).stdout_bytes
        ).stdout_bytes
    assert_array_equal(*(ImageOps.exif_transpose(Image.open(io.BytesIO(each))) for each in (data, original)))


def test_a_grey_jpeg_stays_grey_with_its_profile_unless_stripped(run, photo):
    icc = profile("Wide")
    Path("grey.jpg").write_bytes(saved(photo[..., 1], "JPEG", icc_profile=icc, exif=exif_block(1)))
    run("encode", "grey.jpg")
    run("decode", "grey.perc")
    with Image.open("grey.png") as image:
        assert (image.mode, image.info["icc_profile"], image.getexif()[271]) == ("L", icc, "Pinhole")
    assert "Notice: grey.jpg: The ICC profile (Wide" in run("encode", "grey.jpg", "--strip", "-f").stderr
    bare = read_picture("grey.perc")
    assert (bare.icc_profile, bare.exif) == (None, None)


def test_decode_takes_a_prefix_and_another_format(run):
    run("encode", "cat.png")
    assert (
        "Notice: cat.perc: The file is cut short"
        in run("decode", "cat.perc", "--bytes", 500, "-o", "a.bmp").stderr
    )
    with pytest.warns(percodec.Notice), Image.open("a.bmp", formats=["BMP"]) as image:
        assert_array_equal(image, percodec.decode(Path("cat.perc").read_bytes()[:500]))


def test_info_tells_whole_cut_and_damaged_files_apart(run, photo):
    data = percodec.encode(photo, bpp=1)
    for name, content in {"a": data, "b": data[:300], "c": data[:-1] + bytes([data[-1] ^ 1])}.items():
        Path(f"{name}.perc").write_bytes(content)
    rows = json.loads(run("info", ".", "--json", code=1).stdout)
    assert [row["state"] for row in rows] == ["complete", "cut short", "damaged"]
    assert [rows[1][key] for key in ("width", "height", "bytes", "full_bytes")] == [131, 96, 300, len(data)]
    assert "c.perc: The file is damaged" in run("decode", "c.perc", code=1).stderr
    assert not Path("c.png").exists()


def test_compare_scores_images_and_perc_files(run, photo):
    run("encode", "cat.png")
    rows = json.loads(run("compare", "cat.png", "cat.perc", "cat.png", "-m", "psnr", "--json").stdout)
    assert [(row["image"], row["metric"], row["value"]) for row in rows] == [
        ("cat.perc", "psnr", percodec.quality.psnr(photo, "cat.perc")),
        ("cat.png", "psnr", 200),
    ]
    table = run("compare", "cat.png", "cat.perc", "--map", "map.png").stdout
    assert table.split()[:4] == ["image", "psnr", "ssim", "min-ssim"]
    assert read_picture("map.png").pixels.shape[1] > 1000


def test_compare_pairs_folders_by_stem(run, photo):
    for folder, suffix in (("old", "png"), ("new", "bmp")):
        Path(folder).mkdir()
        for stem, pixels in (("a", photo), ("b", photo[::-1])):
            Image.fromarray(pixels).save(f"{folder}/{stem}.{suffix}")
    Image.fromarray(photo).save("new/c.bmp")
    result = run("compare", "old", "new", "-m", "ssim", "--json", code=1)
    assert [row["value"] for row in json.loads(result.stdout)] == [1, 1]
    assert "one image named c, but holds 0" in result.stderr


def test_metrics_lists_the_registry_as_strict_json(run):
    rows = json.loads(run("metrics", "--json").stdout, parse_constant=pytest.fail)
    assert [row["metric"] for row in rows] == [*METRICS, *CLIP_METRICS]
    assert len(run("metrics").stdout.splitlines()) == len(rows) + 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("encode cat.png --bpp nan", "--bpp"),
        ("encode cat.png --size 4furlongs", "number of bytes"),
        ("encode cat.png --bpp 1 --lossless", "only one of --bpp and --lossless"),
        ("encode cat.png --tune psnr", "give --bpp or --size"),
        ("encode cat.png -o cat.bmp", "names another format"),
        ("encode cat.png -o - --json", "cannot both"),
        ("encode cat.png dog.png -o -", "only one file"),
        ("encode cat.png dog.png -o both.perc", "need an output folder"),
        ("decode cat.perc -o cat.xyz", "cannot be written as .xyz"),
        ("compare cat.png cat.png -m sim", "Did you mean"),
        ("compare cat.png cat.png -m psnr --map map.png", "local map"),
        ("compare cat.png dog.png --map cat.png --force", "never replaces its input"),
    ],
)
def test_a_wrong_call_exits_with_two_and_writes_nothing(run, arguments, cause):
    assert cause in run(*arguments.split(), code=2).stderr
    assert [path.name for path in Path().iterdir()] == ["cat.png"]


def test_compare_takes_a_data_range_and_points_out_a_narrow_reference(run, photo):
    blurred = np.roll(photo, 1, axis=0) // 2 + photo // 2
    for name, pixels in (("a.png", photo), ("b.png", blurred)):
        Image.fromarray(pixels[..., 1].astype(np.uint16) * 16).save(name)
    assert "uses only" in run("compare", "a.png", "b.png").stderr
    done = run("compare", "a.png", "b.png", "-m", "ssim", "--data-range", 4080, "--map", "m.png", "--json")
    expected = percodec.quality.ssim(photo[..., 1], blurred[..., 1])
    assert (
        json.loads(done.stdout)[0]["value"] == pytest.approx(expected, abs=1e-5) and "uses" not in done.stderr
    )
