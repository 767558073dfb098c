import functools
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings
from PIL import Image

from percodec_cli.main import cli

# The same examples on every run, and no deadline, because the first one may compile kernels.
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def samples():
    """The folder of sample photos."""
    return Path(__file__).parent.parent / "samples"


@pytest.fixture(scope="session")
def photo(samples):
    """A read-only 131x96 RGB crop with fur, an eye and edges."""
    crop = np.array(Image.open(samples / "chelsea.png").crop((110, 70, 241, 166)))
    crop.flags.writeable = False
    return crop


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run a command in this process, in an empty folder, and check its exit code."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PERCODEC_THREADS", "1")  # Starts no worker processes unless --jobs asks.

    def invoke(*arguments, code=0, stdin=None):
        result = CliRunner().invoke(cli, list(map(str, arguments)), input=stdin, catch_exceptions=False)
        assert result.exit_code == code, result.stderr
        return result

    return invoke


@pytest.fixture(scope="session")
def make_originals(samples):
    """Fill a folder with small crops of different scenes."""

    def make(folder, count=3, size=(128, 96)):
        folder.mkdir(exist_ok=True)
        for number in range(count):
            name, corner = ["astronaut", "chelsea", "coffee"][number % 3], 60 + 100 * (number // 3)
            box = corner + 80, corner, corner + 80 + size[0], corner + size[1]
            Image.open(samples / f"{name}.png").convert("RGB").crop(box).save(folder / f"{number}.png")
        return folder

    return make


# The browser may reach nothing but this machine.
BROWSER_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@pytest.fixture(scope="module")
def browser():
    """Give a headless Chromium for a screen of some density. An emulated density would paint otherwise."""
    from playwright.sync_api import sync_playwright

    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on the PATH.")
    with sync_playwright() as playwright:

        @functools.cache
        def launch(density):
            screen = [f"--force-device-scale-factor={density}", "--window-size=801,803"]
            return playwright.chromium.launch(executable_path=program, args=BROWSER_FLAGS + screen)

        yield launch


@pytest.fixture
def new_page(browser):
    """Open pages that share no storage. A script error in any of them fails the test."""
    pages, errors = [], []

    def open_page(url, width=1280, height=800, density=1, **options):
        options |= {"viewport": {"width": width, "height": height}} if density == 1 else {"no_viewport": True}
        page = browser(density).new_page(**options)
        page.on("pageerror", lambda error: errors.append(error))
        page.set_default_timeout(60_000)
        pages.append(page)
        page.goto(url)
        return page

    yield open_page
    for page in pages:
        page.close()
    assert not errors
