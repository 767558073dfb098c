import json
import os
from pathlib import Path

import pytest
from image_files import saved


@pytest.fixture(autouse=True)
def album(run, photo):
    for name in ("album/a.png", "album/2019/a.png", "album/2020/may/b.png", "album/.hidden/c.png"):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_bytes(saved(photo[:32, :48], "PNG"))
        os.utime(name, (1.5e9, 1.5e9))


def tree(folder):
    return sorted(path.relative_to(folder).as_posix() for path in Path(folder).rglob("*") if path.is_file())


def test_a_tree_is_mirrored_with_its_dates_there_and_back(run):
    Path("album/2019/loop").symlink_to("..")
    run("encode", "album", "-o", "packed", "--recursive", "--keep-dates")
    run("decode", "packed", "-o", "back", "--recursive", "--keep-dates")
    assert tree("back") == ["2019/a.png", "2020/may/b.png", "a.png"]
    assert {path.stat().st_mtime for path in Path("back").rglob("*.png")} == {1.5e9}


def test_a_stopped_run_goes_on_without_touching_what_is_done(run):
    run("encode", "album", "-o", "packed", "--recursive")
    Path("packed/2019/a.perc").unlink()
    Path("packed/a.perc").write_bytes(b"done")
    assert "--force" in run("encode", "album", "-o", "packed", "--recursive", code=1).stderr
    done = run("encode", "album", "-o", "packed", "--recursive", "--skip-existing", "--json")
    assert [row["output"] for row in json.loads(done.stdout)] == [str(Path("packed/2019/a.perc"))]
    assert Path("packed/a.perc").read_bytes() == b"done" and "2 of 3" in done.stderr
    assert run("encode", "album", "-o", "packed", "--recursive", "--skip-existing", "--json").stdout == "[]\n"


def test_the_table_shows_savings_and_a_larger_output_can_be_skipped(run, photo):
    Path("album/small.jpg").write_bytes(saved(photo, "JPEG", quality=5))
    done = run("encode", "album", "-o", "packed", "--lossless")
    total = done.stdout.splitlines()[-1].replace(",", "").split()
    sizes = [
        sum(path.stat().st_size for path in Path(each).glob("*.*g" if each == "album" else "*"))
        for each in ("album", "packed")
    ]
    assert total[:3] == ["total", *map(str, sizes)] and "small.jpg: The output is larger" in done.stderr
    run("encode", "album", "-o", "fewer", "--lossless", "--skip-larger")
    assert tree("fewer") == ["a.perc"]
