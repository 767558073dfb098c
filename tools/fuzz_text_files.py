"""Read many damaged score tables or model files. Each must give a finite result, or a percodec.Error.

usage: python tools/fuzz_text_files.py tables|models COUNT [SEED]

Most damaged models are still JSON, and each one that is read goes on to score an image.
"""

import json
import math
import random
import sys
import time
import warnings
from functools import cache
from pathlib import Path

import numpy as np
from fuzz_decoder import mutated

import percodec
from percodec.evaluation.tables.score_table import parse_table
from percodec.quality import score
from percodec.quality.model_file import parse_model
from percodec.quality.no_reference.classes import CLASSES
from percodec.quality.no_reference.two_stage import Diagnosis
from percodec.quality.no_reference.verdict import verdict

GOLDEN = Path(__file__).parent.parent / "tests" / "quality" / "no_reference" / "golden"
IMAGE = np.random.default_rng(0).integers(0, 256, (96, 96), np.uint8)
TABLE = 'Title\nimage,reference,distortion,score,std\na.png,r.png,jpeg,1.5,0.2\n"b,é.png",r.png,wn,-20,\n'
WORDS = [
    *",;\t|\"'\n\r\\/.-+e#\0\ufeff\u2028\u0301²٣ ",
    "image",
    "score",
    "all",
    "nan",
    "1e999",
    "..",
    "9" * 500,
]
NUMBERS = [0, -1, 1, 2, 0.5, 7, 5e-324, 1e30, -1e30, 1e300, 10**400, math.nan, math.inf]
VALUES = [*NUMBERS, None, True, "", "\ud800", "niqe", "ssim", "brisque", *CLASSES, [], [[]], {}, [0, 5e-324]]


def made_up_table(dice: random.Random) -> bytes:
    text = list(dice.choice((TABLE, TABLE.replace(",", ";").replace(".5", ",5"))))
    for _ in range(dice.randint(1, 4)):
        start = dice.randrange(len(text))
        text[start : start + dice.choice((0, 0, 1, 6))] = dice.choice(WORDS)
    data = "".join(text).encode(dice.choice(("utf-8", "utf-8", "utf-16", "utf-16-be", "utf-32")))
    return mutated(data, dice) if dice.random() < 0.2 else data


def use_table(data: bytes) -> None:
    table = parse_table(data, Path("scores.csv"))
    assert np.isfinite(table.scores).all() and not (table.stds < 0).any() and len(table.scenes)


@cache
def golden_models() -> list[bytes]:
    return [path.read_bytes() for path in sorted(GOLDEN.glob("*.json"))]


def alter(node: dict | list, dice: random.Random) -> None:
    """Drop, repeat or replace one entry at some depth."""
    if not node:
        return
    key = dice.choice(list(node)) if isinstance(node, dict) else dice.randrange(len(node))
    if isinstance(node[key], dict | list) and dice.random() < 0.85:
        alter(node[key], dice)
    elif (chance := dice.random()) < 0.1:
        del node[key]
    elif chance < 0.2 and isinstance(node, list):
        node.append(node[key])
    else:
        node[key] = json.loads(json.dumps(dice.choice(dice.choice((NUMBERS, VALUES)))))


def made_up_model(dice: random.Random) -> bytes:
    data = dice.choice(golden_models())
    if dice.random() < 0.2:
        return mutated(data, dice)
    fields = json.loads(data)
    for part in dice.choices((fields, fields["arrays"]), (1, 3), k=dice.randint(1, 2)):
        alter(part, dice)
    return json.dumps(fields).encode()


def use_model(data: bytes) -> None:
    model = parse_model(data)
    if model.kind in CLASSES:
        verdict(IMAGE, Diagnosis(50, None), None, model)
    else:
        value = score(model.kind, IMAGE, IMAGE // 2, model=model)
        assert math.isfinite(value)
        verdict(IMAGE, Diagnosis(value, None), model, None)


def main(what: str, count: int, seed: int = 0) -> None:
    warnings.simplefilter("error")
    make, use = {"tables": (made_up_table, use_table), "models": (made_up_model, use_model)}[what]
    for data in golden_models() if what == "models" else ():
        use(data)  # Compiles the kernels, so that the slowest time below is a file's.
    dice, used, slowest = random.Random(seed), 0, 0.0
    for _ in range(count):
        data, start = make(dice), time.process_time()
        try:
            use(data)
            used += 1
        except percodec.Error:
            pass
        except Exception as error:
            error.add_note(f"The file: {data!r}")
            raise
        slowest = max(slowest, time.process_time() - start)
    print(f"{count:,} {what}: {used:,} were used and the rest refused. The slowest took {slowest:.2f} s.")


if __name__ == "__main__":
    main(sys.argv[1], *map(int, sys.argv[2:]))
