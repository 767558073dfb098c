"""percodec as users install it. These tests download packages, so only `make test-install` runs them."""

import json
import re
import zipfile
from pathlib import Path

import av
import numpy as np
import pytest
from PIL import Image

pytestmark = pytest.mark.install


def write_stuttering_clip(path, photo):
    """A pan of 20 frames, in which frame 10 repeats frame 9."""
    with av.open(path, "w") as clip:
        stream = clip.add_stream("ffv1", rate=25, width=160, height=128, pix_fmt="yuv420p")
        for left in 3 * np.r_[0:10, 9, 11:20]:
            frame = av.VideoFrame.from_ndarray(photo[:128, left : left + 160].copy(), format="rgb24")
            clip.mux(stream.encode(frame))
        clip.mux(stream.encode())


def do_the_main_jobs(installation, sample):
    """Encode, repair and judge, in a folder named after the sample. Return all that was said."""
    folder, said = Path(sample.stem), []
    (folder / "photos").mkdir(parents=True)
    photo = np.asarray(Image.open(sample).convert("RGB"))[60:252, 100:340]
    Image.fromarray(photo).save(original := folder / "photos" / "a.png")
    write_stuttering_clip(folder / "in.mkv", photo)

    def percodec(*arguments):
        done = installation.run("percodec", *arguments, "--json")
        said.append(done.stderr)
        return json.loads(done.stdout)

    percodec("encode", original, "--min-ssim", 0.9, "-o", folder / "a.perc")
    assert 0.9 <= percodec("compare", original, folder / "a.perc", "-m", "min-ssim")[0]["value"] < 1
    page = installation.run("percodec", "view", folder / "a.perc", "--reference", original, "-o", "-").stdout
    assert "WebAssembly.compile" in page and 'class="wipe"' in page
    assert percodec("repair", folder / "in.mkv", "-o", folder / "out.mkv")["repaired"] == [10]
    blind = percodec("assess", original, "-m", "brisque", "-m", "niqe")  # Each needs a shipped model.
    assert [0 < row["value"] < 100 for row in blind if row["metric"] == "niqe"] == [True]
    (row,) = percodec("bench", folder / "photos", "-o", folder, "-c", "percodec", "-m", "min-ssim", "-j1")
    assert row["bd_rate"] < 0 and "startViewer" in (folder / "report.html").read_text("utf-8")
    return "".join(said)


def test_the_wheel_holds_every_file_of_both_packages_and_no_other(wheel, committed_files):
    packaged = {name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info/" not in name}
    sources = [name for name in committed_files if name.startswith(("percodec/", "cli/"))]
    assert packaged == {re.sub("^cli/", "percodec_cli/", name) for name in sources}


def test_an_install_from_git_that_was_compiled_ahead_does_the_main_jobs_at_once(install, clone, samples):
    installation = install(f"git+{clone.as_uri()}")
    assert "site-packages" in installation.run("percodec", "precompile", "--cpu", "generic").stdout
    installation.make_read_only()
    assert "Compiling" not in do_the_main_jobs(installation, samples / "chelsea.png")


def test_the_wheel_does_the_main_jobs_read_only_and_with_no_writable_home(install, wheel, samples):
    installation = install(wheel)
    installation.make_read_only()
    assert "set NUMBA_CACHE_DIR" in do_the_main_jobs(installation, samples / "chelsea.png")
    assert not list(installation.root.rglob("percodec.*.o")) and not list(installation.home.iterdir())


def test_a_plain_install_needs_no_display_and_names_each_missing_extra(install, wheel, samples):
    installation = install(wheel)
    assert re.findall(r"^opencv[\w-]*", installation.pip("list"), re.MULTILINE) == ["opencv-python-headless"]
    Path("set").mkdir()
    for number in range(10):
        Image.open(samples / "coffee.png").crop((40 * number, 0, 40 * number + 64, 64)).save(
            f"set/{number}.png"
        )
    Path("set/images.csv").write_text("image,score\n" + "".join(f"{n}.png,{n}\n" for n in range(10)))
    for package, arguments in {
        "flask": "study set --port 0",
        "scikit-learn": "train set/images.csv --model brisque -o model.json",
        "distributed": "encode set -o packed --scheduler tcp://127.0.0.1:8786",
    }.items():
        assert f"pip install {package}" in installation.run("percodec", *arguments.split(), code=1).stderr
