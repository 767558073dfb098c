"""The study in a real browser. Every vote here is simulated."""

import io
import json
from urllib.parse import urlsplit

import numpy as np
import pytest
from PIL import Image

from percodec.evaluation.study.pairs import PairStudy
from percodec.evaluation.study.votes import Study


def enter(page, name):
    page.fill("#name", name)
    page.keyboard.press("Enter")
    page.wait_for_selector("#pause")


def next_trial(page):
    """Pass any pause, and return the key of the picture that then shows. None means the end."""
    while True:
        page.wait_for_selector("#pause:visible, #picture:visible")
        if page.is_visible("#picture"):
            return page.get_attribute("#picture", "src").split("/")[-1]
        if "Thank you" in page.inner_text("#pause-title"):
            return None
        page.keyboard.press("Enter")


def vote(page, *keys):
    for key in (*keys, "Enter"):
        page.keyboard.press(key)


@pytest.mark.parametrize("density", [1, 1.25, 2])
def test_a_picture_shows_pixel_for_pixel_on_mid_grey(folder, serve, new_page, density):
    page = new_page(serve(folder, "--seconds=0")[1], 801, 603, density)
    assert page.evaluate("devicePixelRatio") == density
    enter(page, "simulated")
    expected = np.asarray(Image.open(Study(folder).image_of(next_trial(page))))
    screen = np.asarray(Image.open(io.BytesIO(page.screenshot())).convert("RGB"))[: -int(150 * density)]
    rows, columns = np.nonzero((screen != 128).any(axis=2))
    assert np.array_equal(screen[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1], expected)


def test_keys_and_mouse_vote_and_nothing_gives_the_distortion_away(folder, serve, new_page):
    page, responses = new_page(serve(folder, "--seconds=0")[1], 360, 640), []
    page.on("response", lambda response: responses.append(response))
    enter(page, "<b>simulated</b>")
    assert page.inner_text("#pause-title") == "Hello, <b>simulated</b>"
    first = next_trial(page)
    vote(page)  # Not yet rated, so Enter does nothing.
    assert next_trial(page) == first
    vote(page, "4", "ArrowRight", "Shift+ArrowLeft")
    next_trial(page)
    page.click("#score", position={"x": 84, "y": 18})
    page.click("#next")
    next_trial(page)
    assert [each.score for each in Study(folder).votes()] == [62, pytest.approx(25, abs=1)]
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    seen = page.content() + "".join(f"{each.url}{each.headers}{each.body()}" for each in responses)
    assert len(responses) > 5 and "noise" not in seen and ".png" not in seen


def test_a_blank_comes_before_each_picture_and_the_scale_outlasts_it(folder, serve, new_page):
    page = new_page(serve(folder, "--blank=30", "--seconds=600")[1])
    page.clock.install()
    enter(page, "simulated")
    page.keyboard.press("Enter")
    page.wait_for_selector("#trial")
    assert np.all(np.asarray(Image.open(io.BytesIO(page.screenshot())).convert("RGB")) == 128)
    page.clock.fast_forward(30_000)
    page.wait_for_selector("#picture")
    page.clock.fast_forward(600_000)
    assert not page.is_visible("#picture") and page.is_visible("#score")


def test_a_reload_gains_no_viewing_time(folder, serve, new_page):
    page = new_page(serve(folder, "--seconds=0.5")[1])
    enter(page, "simulated")
    page.keyboard.press("Enter")
    page.wait_for_selector("#status:has-text('time is up')")
    page.add_init_script(
        "new MutationObserver(() => { window.seen ||= window.picture?.hidden === false; })"
        ".observe(document, { subtree: true, attributes: true })"
    )
    page.reload()
    page.wait_for_selector("#status:has-text('time is up')")
    assert page.evaluate("seen") is False
    vote(page, "3")
    page.wait_for_selector("#status:has-text('Practice 2')")
    assert page.evaluate("seen") and Study(folder).votes()[0].seconds >= 0.5


def test_a_pair_shows_side_by_side_and_flips_to_its_original(folder, serve, new_page):
    def shown():
        screen = np.asarray(Image.open(io.BytesIO(page.screenshot())).convert("RGB"))[:-150]
        rows, columns = np.nonzero((screen != 128).any(axis=2))
        both = screen[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]
        return np.array([both[:, :128], both[:, -128:]])

    page = new_page(serve(folder, "--pairs", "--seconds=0")[1], 640, 480)
    enter(page, "simulated")
    page.keyboard.press("Enter")
    trial = page.wait_for_selector("[data-part=left]").get_attribute("src").split("/")[1]
    study = PairStudy(folder)
    left, right, original = (np.asarray(Image.open(path)) for path in study.images_of(trial).values())
    page.keyboard.down("Space")
    assert np.array_equal(shown(), [original, original])
    page.keyboard.up("Space")
    assert np.array_equal(shown(), [left, right]) and page.is_disabled("#next")
    vote(page, "ArrowLeft", "ArrowRight")
    page.wait_for_selector("#status:has-text('Practice 2')")
    page.click("#left")
    page.keyboard.press("Space")
    page.click("#next")
    page.wait_for_selector("#status:has-text('Practice 3')")
    first, second = study.choices()
    assert (first.chosen, second.chosen) == (first.right, second.left)


def test_a_killed_server_and_a_closed_tab_lose_and_double_nothing(folder, serve, new_page):
    server, link = serve(folder, "--seconds=0")
    page = new_page(link)
    enter(page, "simulated")
    next_trial(page)
    vote(page, "1")
    next_trial(page)
    server.kill()
    server.wait()
    vote(page, "2")
    page.wait_for_selector("#problem")
    assert not page.is_visible("#picture")
    assert serve(folder, "--seconds=0", f"--port={urlsplit(link).port}")[1] == link
    third = next_trial(page)
    page.reload()
    assert next_trial(page) == third
    page.close()

    page = new_page(link)
    enter(page, "Simulated")
    assert "Welcome back" in page.inner_text("#pause-title") and next_trial(page) == third
    assert [each.score for each in Study(folder).votes()] == [10, 30]


def test_from_originals_through_ratings_to_a_trained_model(run, make_originals, tmp_path, serve, new_page):
    make_originals(tmp_path / "photos", 5)
    run("distort", "photos", "-o", "set", "-d", "noise=2,6,12,24")
    server, link = serve(tmp_path / "set", "--seconds=0")
    study = Study(tmp_path / "set")
    habits = {"simulated kind": "5432", "simulated stern": "4321", "simulated contrary": "1245"}
    for name, keys in habits.items():
        page = new_page(link)
        enter(page, name)
        while trial := next_trial(page):
            level = study.image_of(trial).stem.split("-")[1]
            vote(page, keys[["2", "6", "12", "24"].index(level)])
    server.terminate()
    assert [line.split()[-1] for line in server.communicate()[0].splitlines()] == ["kept", "yes", "yes", "no"]
    assert server.returncode == 0

    agreement = json.loads(run("validate", "set/scores.csv", "-m", "psnr", "--json").stdout)
    assert all(abs(row["srocc"]) > 0.95 for row in agreement)
    trained = json.loads(
        run("train", "set/scores.csv", "--model", "brisque", "-o", "model.json", "--json").stdout
    )
    assert trained["srocc"] > 0.7 and (tmp_path / "model.json").is_file()
