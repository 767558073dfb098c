import json
import sys
from pathlib import Path

import numpy as np
import pytest
from sklearn.svm import SVR
from sklearn.tree import DecisionTreeClassifier

from percodec import quality
from percodec.evaluation.measuring import Runner
from percodec.evaluation.training import classifiers
from percodec.evaluation.training.examples import Examples
from percodec.evaluation.training.learners import Learner
from percodec.evaluation.training.machines import Machines
from percodec.evaluation.training.splits import cross_validate
from percodec.quality.model_file import Model, model_bytes, parse_model, read_model
from percodec.quality.no_reference import classes
from percodec.quality.no_reference.two_stage import machine_outputs

FEW_METRICS = "-m", "piqe", "-m", "immerkaer"


@pytest.fixture
def train(run):
    def invoke(source, kind, *flags):
        return json.loads(
            run("train", source, "--model", kind, "-o", "m.json", "-f", "--json", *flags).stdout
        )

    return invoke


def random_examples(count=120):
    random = np.random.default_rng(0)
    features = random.uniform(0, 100, (count, 2))
    scores = features[:, 0] + random.normal(0, 15, count)
    return Examples(list(features), scores, np.full(count, "", object), np.arange(count) // 6, (0, 100))


@pytest.mark.parametrize("kind", ["brisque", "biqi", "bliinds2"])
def test_a_model_learns_the_scale_of_its_table_and_serves_assess(run, train, table, kind):
    report = train(table, kind, "--splits", 5)
    assert report["srocc"] > 0.75 and report["scale"][0] < report["scale"][1]
    assert all(
        row[true] > 0.7 and sum(row.values()) == pytest.approx(1) for true, row in report["confusion"].items()
    )
    image = table.with_name("chelsea130-noise16.png")
    (row,) = json.loads(run("assess", image, "-m", kind, "--model", "m.json", "--json").stdout)
    assert row["better"] == "higher" and row["value"] == pytest.approx(32, abs=10)
    assert quality.score(kind, image, model="m.json") == row["value"]


def test_falling_scores_and_one_distortion(train, edited, photo):
    report = train(
        edited(lambda rows: ([*r[:3], -float(r[3])] for r in rows)),
        "brisque",
        "--distortion=blur",
        "--splits=3",
    )
    assert report["images"] == 24 and report["srocc"] > 0.75 and "confusion" not in report
    assert read_model("m.json").better == "lower" and quality.likely_distortion(photo, model="m.json") is None


def test_training_is_repeatable_with_any_number_of_jobs(train, table):
    results = [
        (train(table, "biqi", "--splits=2", "-j", jobs), Path("m.json").read_bytes()) for jobs in (1, 2)
    ]
    assert results[0] == results[1]


def test_niqe_learns_from_a_folder_and_needs_enough_patches(run, train, samples, table):
    assert train(samples, "niqe")["images"] == 4
    assert quality.niqe(samples / "coffee.png", model="m.json") < quality.niqe(samples / "coffee.png")
    assert "Give more images" in run("train", table, "--model=niqe", "-o", "n.json", code=1).stderr


def test_no_split_shares_a_scene_and_backward_ranks_get_no_credit():
    examples, tested = random_examples(), []
    scene_of = {row[0]: scene for row, scene in zip(examples.features, examples.scenes, strict=True)}

    def predict(model, features):
        tested.append(frozenset(scene_of[row[0]] for row in features))
        assert tested[-1] == set(range(20)) - set(model.arrays["seen"])
        return -np.array(features)[:, 0]

    learner = Learner(None, lambda known: Model("spy", {"seen": known.scenes}, scale=(0, 100)), predict)
    assert cross_validate(learner, examples, 5, Runner().batch.progress)["srocc"] < -0.7
    assert [len(scenes) for scenes in set(tested)] == [4] * 5


def test_a_stored_machine_predicts_as_scikit_learn_does():
    examples = random_examples()
    x, y = np.array(examples.features), examples.scores
    machines = Machines(x, 0.6)
    arrays = machines.arrays(machines.regressor(np.ones(len(x), bool), y, 5)[:, None])
    stored = parse_model(model_bytes(Model("any", arrays)))
    peer = SVR(gamma=0.3, C=5, epsilon=0.1).fit((x - x.mean(0)) / x.std(0), (y - y.mean()) / y.std())
    expected = peer.predict((x + 3 - x.mean(0)) / x.std(0)) * y.std() + y.mean()
    assert machine_outputs(stored, x + 3, 1)[:, 0] == pytest.approx(expected, abs=0.2)


def test_a_stored_tree_predicts_as_scikit_learn_does():
    examples = random_examples()
    learner, x = classifiers.ClassLearner("classes3", ("a", "b"), 1 - np.eye(3)), np.array(examples.features)
    stored = parse_model(model_bytes(learner.fit("tree", examples)))
    peer = DecisionTreeClassifier(max_leaf_nodes=5, min_samples_leaf=3, random_state=0)
    assert np.array_equal(classes.predict(stored, x + 3), peer.fit(x, learner.truth(examples)).predict(x + 3))


def test_the_classes_of_scores():
    scores = [-5, 19, 21, 41, 59, 61, 81, 120]
    assert classes.class_of("classes5", scores, (0, 100)).tolist() == [0, 0, 1, 2, 2, 3, 4, 4]
    assert classes.class_of("classes3", scores, (100, 0)).tolist() == [2, 2, 2, 1, 1, 0, 0, 0]


@pytest.mark.parametrize("classifier", classifiers.CLASSIFIERS)
def test_a_costly_error_becomes_rarer(classifier):
    def lows_missed(costs):
        learner = classifiers.ClassLearner("classes3", ("a", "b"), classifiers.cost_matrix("classes3", costs))
        found = learner.cross_validate(classifier, random_examples(), Runner().batch.progress)["confusion"][
            "low"
        ]
        return found["medium"] + found["high"]

    assert lows_missed({("low", "medium"): 10, ("low", "high"): 10}) < lows_missed({})


@pytest.mark.parametrize("classifier", classifiers.CLASSIFIERS)
def test_classes_are_reported_and_give_the_verdict(run, train, table, classifier):
    report = train(table, "classes3", "--classifier", classifier, *FEW_METRICS)
    right = sum(row[true] for true, row in report["confusion"].items())
    assert report["error"] == pytest.approx(1 - right / 48) and report["error"] < 0.25
    assert report["tree"].split()[:2] in (["piqe", "<="], ["immerkaer", "<="])
    images = [table.with_name(f"chelsea130-noise{level}.png") for level in (3, 32)]
    rows = json.loads(run("assess", *images, "-m", "piqe", "--model", "m.json", "--json").stdout)
    assert [row["verdict"] for row in rows] == ["high", "low"]


def test_the_reports_in_words(run, table):
    assert "True / found" in run("train", table, "--model=biqi", "--splits=2", "-o", "a.json").stdout
    assert "The tree:" in run("train", table, "--model=classes5", *FEW_METRICS, "-o", "b.json").stdout


@pytest.mark.parametrize(
    ("flags", "code", "cause"),
    [
        (["--model=brisque", "--cost=bad:good=2"], 2, "only for classes"),
        (["--model=classes3", "--cost=bad:good=2"], 1, "out of low, medium, high"),
        (["--model=classes3", "--cost=low"], 2, "is not like"),
        (["--model=classes3", "-m", "ssim"], 1, "needs a reference"),
        (["--model=classes3", "-m", "piqe", "--scale", 0, 1], 1, "in the same class"),
        (["--model=biqi", "--scale", 0, 1e-300], 1, "two different numbers"),
    ],
)
def test_mistakes_get_advice_and_write_nothing(run, table, flags, code, cause):
    assert cause in run("train", table, "-o", "m.json", *flags, code=code).stderr
    assert not Path("m.json").exists()


def test_too_few_scenes_a_missing_extra_and_an_input_as_output(run, table, edited, monkeypatch):
    small = edited(lambda rows: rows[:16])
    assert "16 images of 2 scenes" in run("train", small, "--model=biqi", "-o", "m.json", code=1).stderr
    assert "never replaces" in run("train", small, "--model=biqi", "-o", small, "-f", code=2).stderr
    monkeypatch.setitem(sys.modules, "sklearn.svm", None)
    assert "pip install scikit-learn" in run("train", table, "--model=biqi", "-o", "m.json", code=1).stderr
