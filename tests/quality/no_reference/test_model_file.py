"""The files in golden/ are version 1, fitted to simulated scores. Later releases must read them alike."""

import json
from pathlib import Path

import numpy as np
import pytest

from percodec import Error, quality
from percodec.evaluation import distort
from percodec.media.limits import MAX_MODEL_BYTES
from percodec.quality.model_file import model_bytes, parse_model, read_model
from percodec.quality.no_reference.classes import classify

GOLDEN = Path(__file__).with_name("golden")
SCORES = {"brisque": 94.9646, "biqi": 98.0771, "bliinds2": 86.6706, "niqe": 7.7381, "dnt": 36.8997}
GRADES = {"classes5": ["excellent", "good", "bad"], "classes3": ["high", "high", "low"]}
# A model of classes holds thresholds on these, so the metrics and the shipped models are part of the format.
CHELSEA = {
    **{"brisque": 6.6997, "niqe": 3.3, "biqi": -3.7226, "bliinds2": 19.242, "piqe": 34.017},
    **{"piqe-2015": 0.35276, "anisotropy": 0.0011093, "immerkaer": 2.064, "gbim": 1.0417, "vlachos": 1.002},
    **{"wbe": 0.15185, "wsb": 10.158, "pan": 0.052326, "muijs": 1.0391, "chen-bloom": 0.0056152},
}


def altered(kind, /, arrays=(), **fields):
    model = json.loads((GOLDEN / f"{kind}.json").read_bytes()) | fields
    model["arrays"].update(arrays)
    return json.dumps(model).encode()


def use(data, image):
    model = parse_model(data)
    return classify(model, image) if model.kind in GRADES else quality.score(model.kind, image, model=model)


@pytest.mark.parametrize("kind", SCORES)
def test_a_golden_model_scores_as_it_always_did(photo, kind):
    found = quality.score(kind, photo // 2 + 40, photo, model=GOLDEN / f"{kind}.json")
    assert found == pytest.approx(SCORES[kind], abs=0.1)


@pytest.mark.parametrize("kind", GRADES)
def test_golden_classes_grade_as_they_always_did(photo, kind):
    images = photo, distort(photo, "noise", 8), distort(photo, "blur", 4)
    assert [use(altered(kind), image) for image in images] == GRADES[kind]


def test_the_values_that_classes_rest_on_stay_put(samples):
    found = {name: quality.score(name, samples / "chelsea.png") for name in CHELSEA}
    assert found == pytest.approx(CHELSEA, rel=0.01)


@pytest.mark.parametrize("kind", [*SCORES, *GRADES])
def test_writing_what_was_read_changes_nothing(kind):
    path = GOLDEN / f"{kind}.json"
    assert json.loads(model_bytes(read_model(path))) == json.loads(path.read_bytes())


def test_a_model_written_from_the_manual(photo):
    # With no gain the kernel is 1, so the odds are 1 to 3 and the two scores 20 and 60.
    arrays = {"offset": [0] * 18, "gain": [0] * 18, "centres": [[0] * 18]}
    arrays |= {"weights": [[0, np.log(3), 15, 50]], "bias": [0, 0, 5, 10]}
    fields = {
        "format": "percodec-model",
        "version": 1,
        "kind": "biqi",
        "labels": ["a", "b"],
        "scale": [0, 99],
    }
    assert use(json.dumps(fields | {"arrays": arrays}).encode("utf-16"), photo) == pytest.approx(50)


def test_a_later_version_asks_for_an_upgrade_whatever_else_it_holds():
    with pytest.raises(Error, match=r"version 2.*Upgrade percodec"):
        parse_model(b'{"format": "percodec-model", "version": 2}')


DAMAGED = {
    "a pickle": (b"\x80\x04}\x94.", "not a model file"),
    "cut short": (altered("biqi")[:-9], "cut short.* line 1"),
    "nested without end": (b"[" * 100_000, "not a model file"),
    "no version": (altered("biqi", version=True), "version is missing"),
    "NaN": (altered("biqi", {"bias": [0, 0, 0, np.nan]}), "bias is not an array of finite numbers"),
    "text": (altered("biqi", {"bias": [0, 0, 0, "1"]}), "bias is not an array"),
    "ragged": (altered("biqi", {"bias": [[0], [0, 0]]}), "bias is not an array"),
    "a label short": (altered("biqi", labels=["blur"]), "weights has the wrong shape"),
    "another kind's arrays": (altered("niqe", kind="biqi", labels=["a"]), "no array named offset"),
    "a scale too narrow to divide by": (altered("brisque", scale=[5e-324, 0]), "scale"),
    "an unknown metric": (altered("classes3", labels=["ssim"]), "not a set of no-reference metrics"),
    "a loop": (altered("classes5", {"nodes": [[0, 1, 0, 0]], "shares": [[1] * 5]}), "leads nowhere"),
}


@pytest.mark.parametrize(("data", "cause"), DAMAGED.values(), ids=DAMAGED)
def test_a_damaged_model_names_its_fault(photo, data, cause):
    with pytest.raises(Error, match=cause):
        use(data, photo)


def test_the_wrong_kind_and_a_huge_file_are_refused(photo, tmp_path):
    with pytest.raises(Error, match="is for biqi, so brisque cannot"):
        quality.brisque(photo, model=GOLDEN / "biqi.json")
    with (tmp_path / "huge.json").open("wb") as file:
        file.truncate(MAX_MODEL_BYTES + 1)
    with pytest.raises(Error, match=r"huge\.json: The model is over the limit"):
        quality.niqe(photo, model=tmp_path / "huge.json")
