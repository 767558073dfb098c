"""Tables laid out as public databases ship them. The scores are made up."""

import json
from pathlib import Path

import openpyxl
import pytest

from percodec import Error
from percodec.evaluation.tables.score_table import Layout, read_table
from percodec.runtime.notices import collecting_notices

KONIQ = "image_name,c1,c_total,MOS,SD,MOS_zscore\n10.jpg,0,105,3.8,0.5,77.4\n"


@pytest.fixture
def read(tmp_path, monkeypatch):
    """Write a table and some empty files. Give the first row's fields, and the notices."""
    monkeypatch.chdir(tmp_path)

    def first_row(name, text, files="", layout=None):
        for file in map(Path, files.split()):
            file.parent.mkdir(exist_ok=True)
            file.touch()
        if text:
            Path(name).write_text(text)
        with collecting_notices() as notices:
            row = read_table(name, layout).rows[0]
        paths = (path and path.as_posix() for path in (row.image, row.reference))
        return (*paths, row.distortion, row.score, row.std), " ".join(notices)

    return first_row


@pytest.mark.parametrize("header", ["dist_img,ref_img,dmos,var", "Dist Img,Ref Img,DMOS,Var"])
def test_kadid(read, header):
    text = f"{header}\nI01_07_02.png,I01.png,4.57,0.496\n"
    row, notices = read("dmos.csv", text, "images/I01_07_02.png images/I01.png")
    assert row == ("images/I01_07_02.png", "images/I01.png", "07", 4.57, 0.496)
    assert "Took the column dmos as the score" in notices and "images are those in images" in notices


def test_koniq_comes_in_two_sizes_and_with_two_scores(read):
    row, notices = read("koniq.csv", KONIQ, "512x384/10.jpg")
    assert row == ("512x384/10.jpg", None, "", 3.8, 0.5) and "mos as the score" in notices
    assert "Choose with --images" in read("koniq.csv", KONIQ, "1024x768/10.jpg")[1]
    row, notices = read("koniq.csv", KONIQ, layout=Layout({"score": "MOS_zscore"}, "1024x768"))
    assert row[::3] == ("1024x768/10.jpg", 77.4) and "as the score" not in notices


def test_tid2013_whose_names_differ_in_case_from_its_files(read):
    Path("mos_std.txt").write_text("0.13\r\n0.2\r\n")
    files = "distorted_images/I25_08_1.bmp reference_images/i25.bmp"
    row, _ = read("mos_with_names.txt", "5.51429 i25_08_1.bmp\r\n4.9 i25_08_2.bmp\r\n", files)
    assert row == (*files.split(), "08", 5.51429, 0.13)


def test_a_table_with_our_names_gets_no_others(read):
    row, notices = read("t.csv", "image,ref_img,score,sd,mos\na.png,7,1,2,3\n")
    assert row == ("a.png", None, "", 1, None) and "column score as the score" in notices


def test_a_workbook_is_read_from_the_sheet_that_holds_the_table(read):
    book = openpyxl.Workbook()
    book.active.append(["Image", None])
    sheet = book.create_sheet()
    for cells in (["Ratings"], [], [None, "Image", "distortion", "score"], [None, " a.png", 3, 1234.5], []):
        sheet.append(cells)
    book.save("t.xlsx")
    assert read("t.xlsx", None) == (("a.png", None, "3", 1234.5, None), "")
    sheet.append([None, "b.png", 3, "=D4"])  # No program has worked this out.
    book.save("t.xlsx")
    with pytest.raises(Error, match="Row 6: The score is empty"):
        read_table("t.xlsx")
    Path("t.xlsx").write_bytes(Path("t.xlsx").read_bytes()[:-300])
    with pytest.raises(Error, match="damaged"):
        read_table("t.xlsx")


def test_flags_name_the_columns_and_the_folder(run, table):
    Path("t.csv").write_text("shot,source,kind,vote,spread\n" + table.read_text().split("\n", 1)[1])
    names = {"image": "shot", "reference": "source", "distortion": "kind", "score": "Vote", "std": "spread"}
    flags = [f"--{part}-column={name}" for part, name in names.items()]
    done = run("validate", "t.csv", "-m", "psnr", "--json", *flags, "--images", table.parent)
    assert (done.stdout, done.stderr) == (run("validate", table, "-m", "psnr", "--json").stdout, "")
    call = "train", "t.csv", "--model=brisque", "--splits=1", "-o", "model.json", "--json", *flags
    assert "--images" in run(*call, code=1).stderr
    assert json.loads(run(*call, "--images", table.parent).stdout)["scenes"] == 6
    assert "--image-column" in run("validate", "t.csv", code=1).stderr
