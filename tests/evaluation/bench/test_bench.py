import csv
import importlib.metadata
import io
import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from skimage.metrics import peak_signal_noise_ratio

import percodec
from percodec.evaluation import bench
from percodec.evaluation.benchmark import sweep
from percodec.evaluation.benchmark.report import render
from percodec.evaluation.benchmark.results import read_results
from percodec.evaluation.benchmark.summary import Summary
from percodec.evaluation.codecs.builtin import RIVALS
from percodec.quality import custom_metric

GOLDEN = Path(__file__).with_name("results-v1.json")
QUICK = "bench", "photos", "-o", "out", "--codec", "webp", "-m", "psnr"


@pytest.fixture
def photos(make_originals, tmp_path):
    return make_originals(tmp_path / "photos", 2)


@pytest.fixture
def swept(monkeypatch):
    """The codec of each sweep that is really run."""
    calls, measure = [], sweep.measure

    def spy(file, codec, **options):
        calls.append(codec.name)
        return measure(file, codec, **options)

    monkeypatch.setattr(sweep, "measure", spy)
    return calls


def table(folder="out"):
    with Path(folder, "results.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def untimed(rows):
    return [{key: value for key, value in row.items() if "seconds" not in key} for row in rows]


def test_the_defaults_measure_every_codec_with_curves_that_overlap(run, make_originals, tmp_path, no_page):
    make_originals(tmp_path / "photos", 1, (192, 176))
    rows = json.loads(run("bench", "photos", "-o", "out", "--json").stdout)
    assert {row["codec"] for row in rows} >= {
        "percodec",
        "percodec:psnr",
        "percodec-jpeg",
        "avif:psnr",
        *RIVALS,
    } - {"jpeg"}
    assert {row["metric"] for row in rows} >= {"min-ssim", "ms-ssim", "psnr-rgb", "vifp", "ssimulacra2"}
    assert all(-90 < row["bd_rate"] < 40 for row in rows if row["metric"] in ("psnr", "ssim"))


def test_a_row_holds_what_pillow_and_scikit_image_give(run, photos):
    run("bench", "photos", "-o", "out", "--codec", "webp", "-m", "psnr-rgb")
    original, file = Image.open(photos / "1.png"), io.BytesIO()
    original.save(file, "JPEG", quality=45, optimize=True)
    (row,) = [
        row for row in table() if (row["image"], row["codec"], row["setting"]) == ("1.png", "jpeg", "45")
    ]
    assert list(row)[:7] == ["image", "codec", "setting", "bytes", "bpp", "encode_seconds", "decode_seconds"]
    assert (int(row["bytes"]), float(row["bpp"])) == (
        file.tell(),
        pytest.approx(file.tell() / 1536, rel=1e-5),
    )
    expected = peak_signal_noise_ratio(np.asarray(original), np.asarray(Image.open(file)))
    assert float(row["psnr-rgb"]) == pytest.approx(expected, abs=1e-4)

    stored = json.loads(Path("out/results.json").read_text())
    assert [{key: str(value) for key, value in row.items()} for row in stored["rows"]] == table()
    redrawn = render(Summary(read_results(Path("out/results.json"))))
    assert (
        Path("out/report.html")
        .read_text("utf-8")
        .startswith(redrawn.split('<section id="settings"')[0].rstrip())
    )


def test_only_what_changed_is_measured_again(run, photos, swept, no_page):
    run(*QUICK)
    first = table()
    run(*QUICK)
    assert (len(swept), table()) == (4, first)

    Image.open(photos / "0.png").rotate(180).save(photos / "0.png")
    run(*QUICK)
    assert len(swept) == 6
    assert [row in first for row in table()] == [row["image"] == "1.png" for row in first]

    run(*QUICK, "--codec", "jpeg2000", "--codec", "jpeg", "--anchor", "webp")
    assert swept[6:] == ["jpeg2000"] * 2


def test_an_interrupted_run_resumes(run, photos, swept, monkeypatch, no_page):
    spy = sweep.measure

    def stop_at_the_fourth(*arguments, **options):
        if len(swept) == 3:
            raise KeyboardInterrupt
        return spy(*arguments, **options)

    monkeypatch.setattr(sweep, "measure", stop_at_the_fourth)
    run(*QUICK, code=130)
    assert not Path("out/results.csv").exists()
    monkeypatch.setattr(sweep, "measure", spy)
    run(*QUICK)
    assert (len(swept), len(table())) == (4, 36)


def test_two_jobs_give_the_results_of_one(run, photos, no_page):
    run(*QUICK, "--jobs", 1)
    run(*QUICK, "--jobs", 2, "-o", "other")
    assert untimed(table("other")) == untimed(table())


def test_a_bad_image_is_reported_once_and_the_rest_are_done(run, photos):
    (photos / "cut.png").write_bytes((photos / "0.png").read_bytes()[:900])
    assert run(*QUICK, code=1).stderr.count("cut.png") == 1
    assert {row["image"] for row in table()} == {"0.png", "1.png"}
    assert "cut short" in Path("out/report.html").read_text("utf-8")


def test_odd_images_are_measured_as_far_as_they_can_be(run, photos):
    Image.open(photos / "0.png").convert("L").save(photos / "0.png")
    Image.new("RGBA", (40, 40), (9, 9, 9, 9)).save(photos / "flat.png")
    Image.new("RGB", (1, 1)).save(photos / "dot.png")
    done = run(*QUICK, "--codec", "jpeg2000", "-m", "ms-ssim", "--json")
    assert done.stderr.count("laid over white") == 1
    assert {row["ms-ssim"] for row in table()} == {""}
    rows = {(row["codec"], row["metric"]): row for row in json.loads(done.stdout)}
    assert (rows["webp", "psnr"]["images"], rows["webp", "ms-ssim"]["bd_rate"]) == (2, None)


def test_file_names_cannot_act_as_formulas(run, photos, no_page):
    (photos / "0.png").rename(photos / "=1+1.png")
    (photos / "1.png").rename(photos / os.fsdecode(b"caf\xe9.png"))
    run(*QUICK)
    assert {row["image"] for row in table()} == {"'=1+1.png", "caf\\xe9.png"}


def test_files_of_others_need_force(run, photos, no_page):
    Path("out").mkdir()
    Path("out/results.csv").write_text("mine")
    assert "--force" in run(*QUICK, code=1).stderr
    assert Path("out/results.csv").read_text() == "mine"
    run(*QUICK, "--force")


def test_a_run_that_would_drop_results_needs_force(run, photos, no_page):
    more = "-c", "jpeg2000", "-m", "ssim"
    run(*QUICK, *more)
    whole = table()
    assert "results for jpeg2000, ssim, which this run would drop" in run(*QUICK, code=1).stderr
    (photos / "1.png").unlink()
    assert "results for 1.png" in run(*QUICK, *more, code=1).stderr
    with pytest.raises(percodec.Error, match="would drop"):
        bench("photos", "out", "webp", "psnr")
    assert table() == whole
    run(*QUICK, "--force")
    assert len(table()) == 18


def test_a_rivals_options_reach_its_encoder_and_the_results(run, photos, no_page):
    (photos / "1.png").unlink()
    names = "avif:psnr:speed=9:chroma=444", "jpeg:chroma=444", "webp:method=1"
    run("bench", "photos", "-o", "out", "-m", "psnr", *(f"--codec={name}" for name in names))
    sizes = {(row["codec"], row["setting"]): int(row["bytes"]) for row in table()}
    settings = [
        ("AVIF", 48, {"speed": 9, "subsampling": "4:4:4", "advanced": {"tune": "psnr"}, "max_threads": 1}),
        ("JPEG", 45, {"subsampling": 0, "optimize": True}),
        ("WEBP", 45, {"method": 1}),
    ]
    for name, (kind, quality, options) in zip(names, settings, strict=True):
        file = io.BytesIO()
        Image.fromarray(np.asarray(Image.open(photos / "0.png"))).save(file, kind, quality=quality, **options)
        assert sizes[name, str(quality)] == file.tell()
    stored = read_results(Path("out/results.json")).codecs[names[0]]
    assert (stored["tune"], stored["options"]) == ("psnr", "tune psnr, speed 9, 4:4:4")


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("avif:speed=11", "Choose from 0 to 10"),
        ("avif:sped=1", "It takes tune, speed, chroma"),
        ("avif:psnr:tune=ssim", "tune twice"),
        ("jpeg2000:psnr", "It takes none"),
        ("x264", "codec of clips, but these are images"),
    ],
)
def test_a_bad_option_is_a_wrong_call(run, photos, name, cause):
    assert cause in run(*QUICK, "-c", name, code=2).stderr


def test_distort_tells_a_codecs_options_from_its_levels(run, photos):
    rows = json.loads(run("distort", "photos", "-o", "set", "-d", "webp:method=0=0.1,0.3", "--json").stdout)
    assert {(row["distortion"], row["level"]) for row in rows} == {
        ("webp:method=0", 0.1),
        ("webp:method=0", 0.3),
    }


def test_a_missing_jpegli_gives_its_install_line(run, photos, monkeypatch):
    def missing(name):
        raise importlib.metadata.PackageNotFoundError(name)

    monkeypatch.setattr(importlib.metadata, "version", missing)
    assert "pip install pyjpegli" in run(*QUICK, "-c", "jpegli", code=2).stderr


def test_a_function_is_a_metric_and_resumes_only_under_a_version(photos, tmp_path, swept, no_page):
    def measured(metric, **options):
        return bench(photos, tmp_path / "out", "webp", ["psnr-rgb", metric], **options).bd_rates["webp"]

    loss = custom_metric(lambda a, b: -peak_signal_noise_ratio(a, b), "loss", better="lower", version="1")
    rates = measured(loss)
    assert rates["loss"] == pytest.approx(rates["psnr-rgb"], abs=0.001)
    assert (measured(loss), len(swept)) == (rates, 4)
    measured(custom_metric(peak_signal_noise_ratio, "loss"))
    assert len(swept) == 8
    with pytest.raises(percodec.Error, match="top of a module"):
        measured(loss, jobs=2)
    with pytest.raises(percodec.Error, match="column named bytes"):
        measured(custom_metric(peak_signal_noise_ratio, "bytes"))


def test_a_damaged_progress_file_is_named(run, photos):
    Path("out").mkdir()
    shutil.copy(photos / "0.png", "out/progress.sqlite")
    assert "progress.sqlite cannot be used" in run(*QUICK, code=1).stderr


@pytest.mark.parametrize("flag", ["--codec", "--anchor", "--metric"])
def test_unknown_names_are_wrong_calls(run, photos, flag):
    assert "named 'nothing'" in run(*QUICK, flag, "nothing", code=2).stderr
    assert not Path("out").exists()


def test_stored_results_stay_readable_and_newer_ones_are_refused(tmp_path):
    (row,) = Summary(read_results(GOLDEN)).rows()
    points = json.loads(GOLDEN.read_text())["rows"]
    curves = [
        [p[key] for p in points if p["codec"] == codec]
        for codec in ("jpeg", "webp")
        for key in ("bpp", "psnr")
    ]
    assert row["bd_rate"] == pytest.approx(percodec.evaluation.bd_rate(*curves))
    (tmp_path / "new.json").write_text('{"version": 2}')
    with pytest.raises(percodec.Error, match="Upgrade percodec"):
        read_results(tmp_path / "new.json")
