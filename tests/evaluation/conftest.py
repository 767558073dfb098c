import functools
import os
import shutil

import pytest
from rated_images import write_rated_images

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


@pytest.fixture(scope="session")
def table(tmp_path_factory):
    """The path of a table of simulated scores. Tests must leave its folder's files as they are."""
    return write_rated_images(tmp_path_factory.mktemp("rated"))


@pytest.fixture
def edited(table, tmp_path):
    """Write a copy of the table, after a function has changed its rows of cells."""

    def write(change, header="image,reference,distortion,score,std"):
        rows = [line.split(",") for line in table.read_text().splitlines()[1:]]
        rows = [[table.parent / image, table.parent / original, *rest] for image, original, *rest in rows]
        lines = [header, *(",".join(map(str, row)) for row in change(rows))]
        (tmp_path / "edited.csv").write_text("\n".join(lines), "utf-8")
        return tmp_path / "edited.csv"

    return write
