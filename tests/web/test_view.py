"""percodec view, and its page."""

import re
import tempfile
import webbrowser
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from web_decoder import GOLDEN
from web_pictures import exif_of, painted, with_header

import percodec

PLAIN = GOLDEN["v1-colour-uniform.perc"]


@pytest.mark.filterwarnings("ignore::percodec.Notice")
@pytest.mark.parametrize("width", [1280, 360])
def test_the_page_works_from_disk(run, new_page, photo, width):
    name = "<img src=x onerror=alert(1)>&" + "long" * 20
    data, original = with_header(percodec.encode(photo, size=900), exif=exif_of(8)), np.rot90(photo)
    Path(f"{name}.perc").write_bytes(data)
    Image.fromarray(original).save("original.png")
    run("view", f"{name}.perc", "--reference", "original.png", "-o", "page.html")
    page = new_page(Path("page.html").resolve().as_uri(), width=width)
    readout, stage = page.locator(".readout"), page.locator(".stage")
    readout.filter(has_text="(100%)").wait_for()
    assert page.locator("h2").inner_text() == f"{name}.perc"
    assert page.evaluate("document.documentElement.scrollWidth") == width

    page.locator(".bytes").fill("100")
    shown = int(readout.filter(has_not_text="(100%)").inner_text().split()[0])
    assert 200 < shown < 300
    page.add_style_tag(content=".divider { opacity: 0 } header { height: 99px }")
    page.locator(".wipe").fill("25")
    assert np.array_equal(painted(stage)[:, :24], np.rot90(percodec.decode(data[:shown]))[:, :24])
    assert np.array_equal(painted(stage)[:, 24:], original[:, 24:])

    page.locator(".divider").hover()
    page.mouse.down()
    page.mouse.move(0, 150)
    page.mouse.up()
    page.locator("select").select_option("2")
    assert np.array_equal(painted(stage), original.repeat(2, 0).repeat(2, 1))


def test_a_bad_file_is_reported_and_the_rest_are_shown(run, photo):
    for folder in ("packed", "originals"):
        Path(folder).mkdir()
    files = {"good": PLAIN, "cut": PLAIN[:99], "damaged": PLAIN[:-1] + bytes([PLAIN[-1] ^ 1]), "other": PLAIN}
    for name, data in (files | {"text": b"hello"}).items():
        Path(f"packed/{name}.perc").write_bytes(data)
        pixels = photo if name == "other" else percodec.decode(PLAIN)
        Image.fromarray(pixels).save(f"originals/{name}.png", exif=exif_of(1))
    said = run("view", "packed", "--reference", "originals", "-o", "page.html", code=1).stderr
    for cause in ("cut.perc.*cut short", "damaged.perc.*checksum", "other.perc.*131x96", "text.perc.*not a"):
        assert re.search(cause, said)
    page = Path("page.html").read_text("utf-8")
    assert re.findall("<h2>(.*)</h2>", page) == ["cut.perc", "good.perc"]
    assert page.count('id="original-') == 1  # The two are the same picture.


def test_nothing_is_overwritten_or_left_empty(run):
    Path("a.perc").write_bytes(PLAIN)
    Path("a.html").write_text("mine")
    assert "--force" in run("view", "a.perc", "-o", "a.html", code=1).stderr
    assert "must end in .html" in run("view", "a.perc", "-o", "a.png", code=2).stderr
    assert "limit" in run("view", "a.perc", "-o", "a.html", "--force", "--max-pixels", 9, code=1).stderr
    assert "absent.png" in run("view", "a.perc", "-fo", "a.html", "--reference", "absent.png", code=1).stderr
    assert Path("a.html").read_text() == "mine"


@pytest.mark.parametrize("has_browser", [True, False])
def test_with_no_output_the_page_is_opened(run, monkeypatch, tmp_path, has_browser):
    opened = []
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(webbrowser, "open", lambda url: opened.append(url) or has_browser)
    Path("a.perc").write_bytes(PLAIN)
    result = run("view", "a.perc")
    page = Path(result.stdout.strip())
    assert opened == [page.as_uri()] and ("No browser" in result.stderr) != has_browser
    assert page.read_text("utf-8") == percodec.view("a.perc")


def test_the_function_takes_bytes_and_arrays_and_names_a_bad_file():
    assert percodec.view(PLAIN, PLAIN, reference=percodec.decode(PLAIN)).count('class="wipe"') == 2
    with pytest.raises(percodec.Error, match=r"Picture 2: .*empty"):
        percodec.view(PLAIN, b"")
    with pytest.raises(percodec.Error, match="at least one"):
        percodec.view()
