import os
import subprocess
import sys
import unicodedata
from pathlib import Path

import pytest

from percodec import Error
from percodec.evaluation.tables.score_table import parse_table, read_table
from percodec.media.limits import MAX_TABLE_BYTES

CLEAN = "image,reference,distortion,score,std\nset/a.png,r.png,jpeg,71.5,2.25\nset/é.png,r.png,blur,-3,\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".5", ",5").replace(".25", ",25")
HEAD, BODY = CLEAN.split("\n", 1)
SAVED = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "decimal commas": EUROPEAN,
    "Excel's separator line": "sep=;\n" + EUROPEAN,
    "quoted decimal commas": CLEAN.replace("71.5", '"71,5"'),
    "tabs": CLEAN.replace(",", "\t"),
    "Windows lines": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old Mac lines": CLEAN.replace("\n", "\r"),
    "header case and spaces": " Image , REFERENCE,Distortion\u00a0,Score ,Std\n" + BODY,
    "title": "Image,,,,\nRatings; March, room 2\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,,,\n \n"),
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "comment": f"{HEAD}\n# First session\n{BODY}",
    "two files joined": CLEAN.replace("set/é", f"\ufeff{HEAD}\nset/é"),
    "backslashes": CLEAN.replace("set/", ".\\set\\"),
    "quotes and spaces": CLEAN.replace(",r.png,", ', "r.png", '),
    "typed signs": CLEAN.replace("-3", "\N{MINUS SIGN}3.0E0").replace("jpeg", "\uff2aPEG"),
    "R's missing value": CLEAN.replace("-3,", "-3,NA"),
    "short row": CLEAN.replace("-3,", "-3"),
    "other names": CLEAN.replace("image,", "File Name,").replace("score,std", "MOS,SD"),
    "a title like a list": "2026 ratings.xlsx\n" + CLEAN,
    "a full stop": CLEAN.replace("blur", "Blur."),
}
REFUSED = [
    (CLEAN.encode("cp1252"), "Row 3: The text is not Unicode"),
    (b"PK\x03\x04", "Save the sheet as CSV"),
    ("", "No header"),
    (HEAD, "no rows"),
    (CLEAN.replace("score", "rating"), "--score-column from: image, .* rating"),
    (CLEAN.replace("score,std", "mos,dmos"), "Both mos and dmos could be the score"),
    ("5.1 a.bmp\n4.2\n", "Row 2: '4.2' is not a score and then"),
    (CLEAN.replace("std", "Score"), "2 columns named 'score'"),
    (CLEAN.replace("-3", ""), "Row 3: The score is empty"),
    *(
        (CLEAN.replace("-3", text), "Row 3: .* not a plain number")
        for text in ("nan", "1e999", "3%", "1_0", "2²")
    ),
    (CLEAN.replace("71.5", "71,5"), "Row 2 has more cells"),
    (CLEAN.replace("71.5", '"1,234"'), "Row 2: .* could be 1.234 or 1234"),
    (EUROPEAN.replace("71,5", "1.234"), "Row 2: .* could be 1.234 or 1234"),
    (EUROPEAN.replace("-3", "3.5"), "Row 2: .* has a comma, but row 3"),
    (CLEAN.replace("set/a", '"set/a'), "Row 2: .* closing quote"),
    (CLEAN.replace("é", "x/../a"), "Row 3: .* also in row 2"),
    (CLEAN + "Mean,,,34,\n", "Row 4: 'Mean' looks like a summary"),
    (CLEAN.replace("blur", "All"), "Row 3: 'all' stands for the whole table"),
    (CLEAN.replace("blur", "blur\0"), "Row 3: .* control character"),
    (CLEAN.replace("2.25", "-1"), "Row 2: The std is -1"),
    (CLEAN.replace("é", "\0"), "Row 3: .* cannot be the name of a file"),
    (HEAD + "".join(f"\n{n}.png,,jpeg{n},1" for n in range(101)), "101 distortions, over the limit"),
]


def parse(saved):
    return parse_table(saved if isinstance(saved, bytes) else saved.encode(), Path("top/scores.csv"))


@pytest.mark.parametrize("saved", SAVED.values(), ids=SAVED)
def test_a_table_reads_alike_however_it_was_saved(saved):
    assert [(row.image, row.reference, row.distortion, row.score, row.std) for row in parse(saved).rows] == [
        (Path("top/set/a.png"), Path("top/r.png"), "jpeg", 71.5, 2.25),
        (Path("top/set/é.png"), Path("top/r.png"), "blur", -3, None),
    ]


@pytest.mark.parametrize(("saved", "cause"), REFUSED, ids=[cause for _, cause in REFUSED])
def test_what_is_ambiguous_is_refused_with_its_row_and_cause(saved, cause):
    with pytest.raises(Error, match=cause):
        parse(saved)


@pytest.mark.parametrize(
    "saved", ["image;score\na;1,234\n", "image;score\na;1.234\n", "image,score\na,1.234\n"]
)
def test_three_decimals_are_fine_where_nothing_speaks_against_them(saved):
    assert parse(saved).scores.tolist() == [1.234]


@pytest.mark.parametrize(("on_disk", "in_table"), [("NFC", "NFD"), ("NFD", "NFC")])
def test_an_accent_finds_its_file_however_it_is_composed(tmp_path, on_disk, in_table):
    (tmp_path / unicodedata.normalize(on_disk, "é.png")).touch()
    (tmp_path / "t.csv").write_text(unicodedata.normalize(in_table, "image,score\né.png,1"), "utf-8")
    assert read_table(tmp_path / "t.csv").rows[0].image.exists()


def test_a_name_that_the_locale_cannot_spell_is_refused(monkeypatch):
    monkeypatch.setattr(os, "fsencode", lambda name: name.encode("ascii"))
    with pytest.raises(Error, match=r"Row 3: .* UTF-8 locale"):
        parse(CLEAN)


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux enforces this memory cap.")
@pytest.mark.parametrize(
    ("size", "limit"), [(4 << 30, "16,777,216 bytes"), (MAX_TABLE_BYTES, "100,000 rows")]
)
def test_a_huge_table_is_refused_under_a_memory_cap(tmp_path, size, limit):
    table = tmp_path / "huge.csv"
    table.write_text("image,score\n" + "a,1\n" * (MAX_TABLE_BYTES // 4))
    os.truncate(table, size)
    code = f"import sys; from {read_table.__module__} import read_table; read_table(sys.argv[1])"
    capped = ["sh", "-c", 'ulimit -v 500000 && exec "$@"', "sh", sys.executable, "-c", code, table]
    done = subprocess.run(
        capped, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"}, capture_output=True, text=True
    )
    assert done.stderr.endswith(f"Error: {table}: The table is over the limit of {limit}.\n")


@pytest.mark.parametrize(("what", "count"), [("tables", 4000), ("models", 400)])
def test_damaged_files_give_a_result_or_an_error(samples, what, count):
    script = samples.parent / "tools" / "fuzz_text_files.py"
    done = subprocess.run([sys.executable, script, what, str(count)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert int(done.stdout.split()[2].replace(",", "")) > count / 10  # So many got past the parser.
