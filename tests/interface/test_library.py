"""Python can do what the commands do, with what Python users hold, and gets the same answers."""

import dataclasses
import io
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import video_files
from image_files import saved
from rated_images import write_rated_images
from scipy import stats

import percodec
from percodec import Error, evaluation, quality

pytestmark = pytest.mark.filterwarnings("ignore::percodec.Notice")


@pytest.fixture
def ask(run, photo):
    Path("a.png").write_bytes(saved(photo, "PNG"))
    Path("b.jpg").write_bytes(saved(photo, "JPEG", quality=12))
    return lambda line: json.loads(run(*line.split(), "--json").stdout)


def held(name):
    return io.BytesIO(Path(name).read_bytes())


def values(rows):
    return {row["metric"]: row["value"] for row in rows}


def test_compare(ask):
    assert quality.compare(held("a.png"), held("b.jpg")) == values(ask("compare a.png b.jpg"))
    assert quality.compare("a.png", "b.jpg", "vifp") == {"vifp": quality.vifp("a.png", "b.jpg")}


def test_assess(ask):
    rows, found = ask("assess b.jpg"), quality.assess(held("b.jpg"))
    assert (found.scores, found.grade) == (values(rows), rows[0]["verdict"])
    assert repr(found).startswith("Assessment(scores={'brisque': ") and found.grade in found.verdict
    assert "dnt" in quality.assess(io.BytesIO(percodec.encode(held("a.png"), signature=True))).scores
    assert list(quality.assess("b.jpg", signature=io.BytesIO(quality.sign("a.png"))).scores) == ["dnt"]


def test_info_and_decode_take_files(ask, photo):
    Path("a.perc").write_bytes(percodec.encode(held("a.png"), lossless=True))
    assert [{"image": "a.perc", **dataclasses.asdict(percodec.info(held("a.perc")))}] == ask("info a.perc")
    assert np.array_equal(percodec.decode("a.perc"), photo)


def test_a_file_in_the_wrong_state_is_named_so(ask):
    with Path("a.png").open() as text, pytest.raises(Error, match="open for text"):
        percodec.encode(text)
    with Path("a.png").open("rb") as file:
        pass
    with pytest.raises(Error, match="closed"):
        percodec.encode(file)


def test_clips_may_be_arrays_or_file_objects(run):
    frames = video_files.pan(12, 3)
    stalled = video_files.frozen(frames, 6)
    found = quality.compare_clips(np.array(frames), iter(stalled), "psnr")["psnr"].frames
    assert found[6] == pytest.approx(quality.psnr(frames[6], frames[5]), abs=1e-3) and found[5] == 200
    assert percodec.repair(stalled, "out.mkv").repaired == [6]
    video_files.write("in.mp4", stalled)
    assert percodec.repair(held("in.mp4")).repaired == [6]
    signature = quality.sign_clip(frames)
    same, worse = (
        quality.assess(each, signature=signature).scores["smoothness"] for each in (frames, stalled)
    )
    assert same < worse


@pytest.mark.parametrize(
    ("clip", "cause"),
    [
        ([], "no frames"),
        (7, "not int"),
        (np.zeros((40, 40, 3), np.uint8), "is one image"),
        ([np.zeros((40, 40), np.uint8), np.zeros((40, 41), np.uint8)], "Frame 1 differs"),
    ],
)
def test_what_is_no_clip_is_refused(clip, cause):
    with pytest.raises(Error, match=cause):
        quality.compare_clips(clip, clip)


def test_bench(ask, make_originals):
    make_originals(Path("photos"), 2)
    found = evaluation.bench("photos", "mine", "webp", "ssim")
    assert found.rows == ask("bench photos -o theirs -c webp -m ssim") and found.report.is_file()
    assert found.bd_rates == {"webp": {"ssim": found.rows[0]["bd_rate"]}}


def test_distort_folder(ask, make_originals):
    make_originals(Path("photos"), 2)
    assert evaluation.distort_folder("photos", "mine", "blur=1,2") == ask(
        "distort photos -o theirs -d blur=1,2"
    )
    with pytest.raises(Error, match="exist already"):
        evaluation.distort_folder("photos", "mine", "blur=1,2")


def test_train(ask):
    trained = evaluation.train(write_rated_images(Path("rated")), "brisque", splits=2)
    assert (
        trained.report["srocc"] == ask("train rated/scores.csv --model brisque --splits 2 -o m.json")["srocc"]
    )
    assert trained.model == Path("m.json").read_bytes()
    assert quality.assess("b.jpg", models=[trained.model]) == quality.assess("b.jpg", models="m.json")


def test_agreement_of_two_arrays():
    random = np.random.default_rng(0)
    metric = random.random(50)
    scores = 90 - 70 * metric + random.normal(0, 4, 50)
    found = evaluation.agreement(list(metric), scores, stds=np.full(50, 50), regression="cubic")
    residuals = np.polyval(np.polyfit(metric, scores, 3), metric) - scores
    assert found.srocc == pytest.approx(stats.spearmanr(metric, scores).statistic)
    assert (found.rmse, found.outlier_ratio) == pytest.approx((np.sqrt(np.mean(residuals**2)), 0))
    with pytest.raises(Error, match="one number for each image"):
        evaluation.agreement(metric, scores[1:])


def test_a_type_checker_sees_the_real_signatures(tmp_path):
    names = "encode", "quality.compare", "evaluation.bench"
    code = "import percodec\n" + "".join(f"reveal_type(percodec.{name})\n" for name in names)
    command = [
        sys.executable,
        "-m",
        "mypy",
        "--config-file=",
        "--no-site-packages",
        f"--cache-dir={tmp_path}",
        "-c",
        code,
    ]
    said = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True).stdout
    revealed = [line for line in said.splitlines() if "Revealed type" in line]
    assert len(revealed) == len(names) and all('is "def (' in line for line in revealed)
