"""The module and <perc-image> in Chromium."""

import numpy as np
import pytest
from codec_images import SAMPLE_DIGESTS
from web_decoder import DESCRIBE, GOLDEN, as_text, golden_prefixes, outcome, python_outcome
from web_pictures import exif_of, painted, red_and_blue_swapped, with_header

import percodec

pytestmark = pytest.mark.filterwarnings("ignore::percodec.Notice")

# The least that docs/web.md says a page must allow.
POLICY = "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'; worker-src blob:; img-src blob:"
RECORDER = b"""
window.events = [];
for (const type of ["progress", "load", "error"]) {
  const record = ({ target, loaded, error }) => target.localName == "perc-image" &&
    events.push({ type, id: target.id, detail: loaded ?? error.code });
  document.addEventListener(type, record, true);
}
WebAssembly.instantiate = WebAssembly.Instance = null; // So nothing can decode on the main thread.
"""


@pytest.fixture(scope="module")
def data(photo):
    return percodec.encode(photo, size=4000)


@pytest.fixture
def show(site, new_page):
    def open_page(body, policy=POLICY, **files):
        scripts = '<script src="recorder.js"></script><script type="module" src="percodec.js"></script>'
        site.files |= {"index.html": f"<!doctype html>{scripts}{body}".encode(), "recorder.js": RECORDER}
        site.files |= {f"{name}.perc": content for name, content in files.items()}
        site.headers["Content-Security-Policy"] = policy
        return new_page(site.url + "index.html")

    return open_page


def wait_for(page, kind, detail, element=""):
    """Wait for an event, and return all of the element's so far."""
    wait = """async (wanted) => {
        const isWanted = (each) => `${Object.values(each)}` == wanted;
        for (let tries = 0; tries < 3000 && !events.some(isWanted); tries++)
            await new Promise((resolve) => setTimeout(resolve, 20));
        return events;
    }"""
    events = page.evaluate(wait, f"{kind},{element},{detail}")
    own = [(each["type"], each["detail"]) for each in events if each["id"] == element]
    assert (kind, detail) in own
    return own


def test_golden_files_and_their_prefixes_have_pythons_samples_in_a_page_and_in_a_worker(site, new_page):
    site.files["index.html"] = b"<!doctype html>"
    site.files["worker.js"] = f"""import * as percodec from "./percodec.js";
        onmessage = async (event) => postMessage(await ({DESCRIBE})(percodec, event.data));""".encode()
    page, files = new_page(site.url + "index.html"), list(golden_prefixes())
    found = page.evaluate(
        f"async (files) => ({DESCRIBE})(await import('./percodec.js'), files)", as_text(files)
    )
    assert list(map(outcome, found)) == list(map(python_outcome, files))
    in_worker = """(files) => new Promise((resolve, reject) => {
        const worker = new Worker("worker.js", { type: "module" });
        Object.assign(worker, { onmessage: ({ data }) => resolve(data), onerror: reject }).postMessage(files);
    })"""
    found = page.evaluate(in_worker, as_text(GOLDEN.values()))
    assert [each["digest"] for each in found] == [SAMPLE_DIGESTS[name] for name in GOLDEN]


def test_a_slow_download_shows_a_picture_before_a_quarter_has_come_and_then_sharpens(site, show, data, photo):
    site.holds["a.perc"] = early = len(data) // 5
    page = show('<perc-image src="a.perc" alt="A cat"></perc-image>', a=data)
    assert {kind for kind, _ in wait_for(page, "progress", early)} == {"progress"}
    preview = painted(page.get_by_role("img", name="A cat"))
    assert np.array_equal(preview, percodec.decode(data[:early])) and np.abs(preview - photo).mean() < 8
    site.release.set()
    assert wait_for(page, "load", len(data))[-2:] == [("progress", len(data)), ("load", len(data))]
    assert np.array_equal(painted(page.locator("perc-image")), percodec.decode(data))


@pytest.mark.parametrize("honours_ranges", [True, False])
def test_a_byte_limit_can_be_lowered_and_lifted(site, show, data, honours_ranges):
    site.honours_ranges = honours_ranges
    site.holds["a.perc"] = 0 if honours_ranges else 1000  # The rest never comes unasked.
    page = show('<perc-image src="a.perc" max-bytes="900"></perc-image>', a=data)
    picture = page.locator("perc-image")
    for limit in (900, 300):
        picture.evaluate("(element, limit) => element.maxBytes = limit", limit)
        wait_for(page, "load", limit)
        assert np.array_equal(painted(picture), percodec.decode(data[:limit]))
    assert site.requests == [("a.perc", "bytes=0-899")]
    site.release.set()
    picture.evaluate("element => element.maxBytes = Infinity")
    events = wait_for(page, "load", len(data))
    assert [count for kind, count in events if kind == "load"] == [900, 300, len(data)]


def test_orientation_alpha_profile_depth_and_size_are_respected(show, data):
    pixels, with_alpha = percodec.decode(data), percodec.decode(GOLDEN["v1-alpha-lossy.perc"])
    alpha = with_alpha[..., 3:] / 255
    cases = {
        "turned": (with_header(data, exif=exif_of(6)), np.rot90(pixels, -1), 0),
        "profiled": (with_header(data, icc_profile=red_and_blue_swapped()), pixels[..., ::-1], 2),
        "clear": (GOLDEN["v1-alpha-lossy.perc"], with_alpha[..., :3] * alpha + 255 * (1 - alpha), 1.5),
        "deep": (deep := GOLDEN["v1-colour-16-bits.perc"], percodec.decode(deep) / 257, 1),
    }
    sizes = {'width="262"': (262, 192), 'height="48"': (65.5, 48), 'width="50" height="20"': (50, 20)}
    body = "".join(f'<perc-image id="{name}" src="{name}.perc"></perc-image><br>' for name in cases)
    body += "".join(
        f'<perc-image id="s{n}" src="a.perc" {size}></perc-image>' for n, size in enumerate(sizes)
    )
    page = show(body, a=data, **{name: case[0] for name, case in cases.items()})
    for number, size in enumerate(sizes.values()):
        wait_for(page, "load", len(data), f"s{number}")
        box = page.locator(f"#s{number}").bounding_box()
        assert (box["width"], box["height"]) == pytest.approx(size, abs=0.5)
    for name, (file, _, _) in cases.items():
        wait_for(page, "load", len(file), name)
    for name, (_, expected, tolerance) in cases.items():
        assert np.abs(painted(page.locator(f"#{name}")) - expected).max() <= tolerance, name


def test_each_failure_is_an_event_and_leaves_the_alt_text(show, data):
    cases = {
        "network": 'src="absent.perc"',
        "not-perc": 'src="recorder.js"',
        "damaged": 'src="damaged.perc"',
        "cut-header": 'src="a.perc" max-bytes="9"',
        "too-many-pixels": 'src="a.perc" max-pixels="100"',
    }
    body = "".join(
        f'<perc-image id="{code}" alt="{code}" {rest}></perc-image>' for code, rest in cases.items()
    )
    page = show(body, a=data, damaged=data[:-1] + bytes([data[-1] ^ 1]))
    for code in cases:
        assert wait_for(page, "error", code, code) == [("error", code)]
        assert painted(page.get_by_role("img", name=code)).min() < 100


@pytest.mark.parametrize("needed", [" 'wasm-unsafe-eval'", " worker-src blob:;", " img-src blob:"])
def test_a_policy_that_forbids_the_decoder_is_an_error_and_no_hang(show, data, needed):
    page = show('<perc-image src="a.perc"></perc-image>', POLICY.replace(needed, ""), a=data)
    wait_for(page, "error", "unsupported")


def test_a_broken_connection_leaves_what_came(site, show, data):
    site.holds["a.perc"], site.hangs_up = 600, True
    page = show('<perc-image src="a.perc"></perc-image>', a=data)
    wait_for(page, "progress", 600)
    site.release.set()
    wait_for(page, "error", "network")
    assert np.array_equal(painted(page.locator("perc-image")), percodec.decode(data[:600]))


def test_a_lazy_picture_waits_a_new_source_wins_and_a_move_fetches_nothing(site, show, data):
    site.holds["slow.perc"], other = 200, GOLDEN["v1-colour-uniform.perc"]
    lazy = '<perc-image id="lazy" src="lazy.perc" loading="lazy"></perc-image>'
    page = show(
        f'<perc-image src="slow.perc"></perc-image>{"<br>" * 200}{lazy}', slow=data, b=other, lazy=data
    )
    first = page.locator("perc-image").first
    wait_for(page, "progress", 200)
    first.evaluate("element => element.src = 'b.perc'")
    site.release.set()
    wait_for(page, "load", len(other))
    first.evaluate("element => document.body.prepend(element)")
    assert np.array_equal(painted(first), percodec.decode(other))
    assert [name for name, _ in site.requests] == ["slow.perc", "b.perc"]
    page.locator("#lazy").evaluate("element => element.scrollIntoView()")
    wait_for(page, "load", len(data), "lazy")
