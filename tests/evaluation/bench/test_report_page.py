import io
import json

import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image

from percodec.evaluation.benchmark import examples, plots
from percodec.evaluation.benchmark.report import _plotly, percent, render
from percodec.evaluation.benchmark.results import read_results
from percodec.evaluation.benchmark.summary import Summary
from percodec_cli.main import cli

MARKUP = "<img src=x><!--<script>&amp;'\".png"


@pytest.fixture(scope="module")
def report(tmp_path_factory, make_originals):
    """The folder of a run, and the rows that it printed."""
    folder = make_originals(tmp_path_factory.mktemp("photos"), 3, (240, 160))
    (folder / "0.png").rename(folder / MARKUP)
    call = ["bench", str(folder), "-o", str(folder / "out"), "-cwebp", "-mpsnr", "-mssim", "-j1", "--json"]
    return folder, json.loads(CliRunner().invoke(cli, call, catch_exceptions=False).stdout)


@pytest.fixture
def without_plots(new_page, tmp_path):
    """Open a page without Plotly, which takes a second to start."""

    def open_page(text):
        (tmp_path / "light.html").write_text(text.replace(_plotly(), "Plotly = { react() {} };"), "utf-8")
        return new_page((tmp_path / "light.html").as_uri(), offline=True)

    return open_page


@pytest.fixture
def page(without_plots, report):
    return without_plots((report[0] / "out" / "report.html").read_text("utf-8"))


def stage(page):
    page.wait_for_function("() => [...document.images].every(image => image.complete)")
    return np.asarray(Image.open(io.BytesIO(page.locator("#stage").screenshot())).convert("RGB"))


def test_the_page_is_whole_offline_and_shows_the_printed_figures(page, report):
    assert page.locator("h2").first.inner_text() == "Verdict"
    assert page.evaluate("[...document.images].every(i => i.src.startsWith('data:') && i.naturalWidth)")
    assert page.locator("#bd-rate td span").all_inner_texts() == [
        percent(row["bd_rate"]) for row in report[1]
    ]
    assert "libwebp" in page.inner_text("#settings")


def test_a_metric_that_the_encoder_optimises_is_marked(without_plots, report):
    results = read_results(report[0] / "out" / "results.json")
    results.codecs["webp"]["tune"] = "psnr"
    cells = without_plots(render(Summary(results))).locator("#bd-rate td").all_inner_texts()
    assert ["*" in cell for cell in cells] == [True, False]


def test_file_names_stay_text(page):
    assert MARKUP in page.locator("#worst .name").all_text_contents()
    assert MARKUP in page.text_content("#example")
    assert page.locator("img[src=x]").count() == 0


def test_the_slider_wipes_between_the_original_and_a_file_of_equal_size(page, report):
    name = page.evaluate("examples[0].name")
    original, file = Image.open(report[0] / name), io.BytesIO()
    original.save(file, "JPEG", quality=20, optimize=True)
    assert page.evaluate("examples[0].codecs.webp[0].bytes") == pytest.approx(file.tell(), rel=0.05)
    page.select_option("#right", "jpeg")
    page.select_option("#zoom", "1")
    # The stage may lie between two rows of the screen. Its screenshot then starts a row early.
    shown, original, coded = stage(page), np.asarray(original), np.asarray(Image.open(file))
    shown = shown[int(not np.array_equal(shown[0, :90], original[0, :90])) :]
    assert np.array_equal(shown[:150, :90], original[:150, :90])
    assert np.array_equal(shown[1:150, 150:240], coded[1:150, 150:])

    page.select_option("#size", index=2)
    original_file = io.BytesIO()
    Image.fromarray(original).save(original_file, "JPEG", quality=80, optimize=True)
    assert f"quality 80: {original_file.tell():,} bytes" in page.inner_text("#right-caption")

    page.hover("#divider")
    page.mouse.down()
    page.mouse.move(page.locator("#stage").bounding_box()["x"] + 60, 300)
    assert float(page.input_value("#split")) == pytest.approx(25, abs=1)


def test_zoom_the_map_and_the_choice_of_metric_work(page):
    page.select_option("#zoom", "4")
    plain = stage(page)
    assert plain.shape[1] == 960
    page.check("#map")
    mapped = stage(page)
    assert np.array_equal(mapped[:, :400], plain[:, :400]) and not np.array_equal(mapped, plain)
    page.select_option("#worst select", "ssim")
    assert page.locator("[data-metric]:visible").get_attribute("data-metric") == "ssim"


def test_curves_can_be_pointed_at_hidden_and_shown_for_one_image_in_decibels(new_page, report):
    page = new_page((report[0] / "out" / "report.html").as_uri(), offline=True)
    results = read_results(report[0] / "out" / "results.json")
    assert page.is_disabled("#decibels")  # PSNR is in decibels already.
    page.select_option("#curves .metric", "ssim")
    assert "by ssim" in page.text_content("#encode-plot .ytitle")
    page.select_option("#image", "1.png")
    page.check("#decibels")
    drawn = page.evaluate("byId('curve-plot').data[0]")
    assert drawn["x"] == pytest.approx(results.values("1.png", "webp", "bpp"), rel=1e-5)
    assert drawn["y"] == pytest.approx(-10 * np.log10(1 - results.values("1.png", "webp", "ssim")), abs=0.01)
    page.locator("#curve-plot .point").first.hover(force=True)
    assert "at quality 0" in page.text_content("#curve-plot .hovertext")
    page.uncheck("#curves [value=jpeg]")
    assert [page.locator(f"#{plot}-plot .point").count() for plot in ("curve", "encode")] == [9, 1]
    assert not page.is_checked("#speed [value=jpeg]")

    page.set_viewport_size({"width": 360, "height": 740})  # Nothing sticks out on a phone.
    page.select_option("#zoom", "8")
    page.wait_for_function("() => document.documentElement.scrollWidth === 360", timeout=20_000)


def test_the_page_stops_growing_with_the_folder(report, monkeypatch, no_page):
    monkeypatch.setattr(plots, "MOST_IMAGES", 5)
    results = read_results(report[0] / "out" / "results.json")
    small = len(render(Summary(results)))
    for number in range(200):
        results.images[f"copy{number}"] = results.images["1.png"]
        results.curves |= {
            (f"copy{number}", codec): results.curves["1.png", codec] for codec in results.codecs
        }
        results.failures.append({"image": f"bad{number}", "codec": None, "message": "The file is empty."})
    assert len(render(Summary(results))) < small + 8000


def test_heavy_examples_are_dropped(run, report, monkeypatch, tmp_path):
    monkeypatch.setattr(examples, "_MOST_BYTES", 1)
    run("bench", report[0], "-o", "out", "-c", "webp", "-m", "psnr")
    assert (tmp_path / "out" / "report.html").read_text("utf-8").count('"original":') == 1
