"""Round trips, budgets, floors and prefixes."""

import io

import numpy as np
import pytest
from codec_images import images, squared_error, synthetic, worst_window
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import percodec
from percodec.codec import container
from percodec.codec.options import TUNES
from percodec.quality import min_ssim, score

quiet = pytest.mark.filterwarnings("ignore::percodec.Notice")
efforts = st.integers(1, 6)


def round_trip(image, **request):
    return percodec.decode(percodec.encode(image, **request))


@given(images())
def test_lossless_is_exact(image):
    decoded = round_trip(image, lossless=True)
    assert decoded.dtype == image.dtype
    assert np.array_equal(decoded, image)


@quiet
@given(images(), st.integers(45, 3000), st.sampled_from(TUNES[:4]), efforts)
def test_a_budget_is_never_passed(image, size, tune, effort):
    data = percodec.encode(image, size=size, tune=tune, effort=effort)
    decoded = percodec.decode(data)
    assert len(data) <= size
    assert (decoded.shape, decoded.dtype) == (image.shape, image.dtype)


@pytest.mark.parametrize("effort", [1, 5])
@pytest.mark.parametrize("tune", TUNES[:4])
@pytest.mark.parametrize("size", [400, 4000])
def test_a_budget_is_used(photo, size, tune, effort):
    assert 0.98 * size <= len(percodec.encode(photo, size=size, tune=tune, effort=effort)) <= size


@pytest.mark.parametrize("size", [50, 60, 80])
def test_a_tiny_budget_still_shows_the_picture(samples, size):
    image = np.asarray(Image.open(samples / "coffee.png"))
    default, plain = (squared_error(image, round_trip(image, size=size, tune=tune)) for tune in TUNES[:3:2])
    assert default < 1.5 * plain


def test_bpp_counts_width_times_height(photo):
    assert percodec.encode(photo, bpp=0.7) == percodec.encode(photo, size=131 * 96 * 7 // 80)


@given(images(least=11), st.floats(0.05, 0.9999), efforts)
def test_no_window_misses_the_floor(image, floor, effort):
    decoded = round_trip(image, min_ssim=floor, effort=effort)
    assert worst_window(image, decoded) >= floor
    assert min_ssim(image, decoded) >= floor  # This one also shows alpha over black and white.


def test_a_floor_is_met_closely_and_costs_more_as_it_rises(photo):
    files = {floor: percodec.encode(photo, min_ssim=floor) for floor in (0.6, 0.85, 0.97)}
    for floor, data in files.items():
        assert floor <= worst_window(photo, percodec.decode(data)) < floor + 0.05 * (1 - floor)
    assert len(files[0.6]) < len(files[0.85]) < len(files[0.97]) < len(percodec.encode(photo, lossless=True))
    assert percodec.encode(photo) == files[0.85]


@pytest.mark.parametrize(
    ("rows", "request_"), [(96, {"min_ssim": 1}), (10, {}), (96, {"bpp": 24}), (96, {"size": 10**400})]
)
def test_lossless_stands_in_when_nothing_less_will_do_or_it_fits(photo, rows, request_):
    assert percodec.encode(photo[:rows], **request_) == percodec.encode(photo[:rows], lossless=True)


def test_alpha_stays_exact_if_the_budget_can_afford_it(photo):
    image = np.dstack([photo, np.tri(96, 131, dtype=np.uint8) * 255])
    assert np.array_equal(round_trip(image, bpp=4)[..., 3], image[..., 3])


@quiet
@given(images(), st.booleans(), st.floats(0, 1))
def test_any_prefix_past_the_header_decodes(image, lossless, share):
    data = percodec.encode(image, **({"lossless": True} if lossless else {"size": 50 + image.size // 4}))
    start = container.read(data).header_size
    assert percodec.decode(data[: start + int(share * (len(data) - start))]).shape == image.shape


@quiet
@pytest.mark.parametrize("request_", [{"bpp": 2}, {"lossless": True}])
@pytest.mark.parametrize("copies", [1, 17])
def test_longer_prefixes_are_better_at_both_ends_of_the_picture(photo, request_, copies):
    image = np.tile(photo, (1, copies, 1))
    data = percodec.encode(image, effort=1, **request_)
    pictures = [percodec.decode(data[: len(data) >> halvings]) for halvings in range(5)]
    for end in (np.s_[:, :100], np.s_[:, -100:]):
        assert np.all(np.diff([squared_error(image[end], picture[end]) for picture in pictures]) > 0)


def test_the_number_of_threads_changes_no_byte(photo, monkeypatch):
    image, results = np.tile(photo[..., 1], (6, 9)), []
    for threads in ("1", "3"):
        monkeypatch.setenv("PERCODEC_THREADS", threads)
        data = percodec.encode(image, bpp=0.4, effort=2)
        results.append((data, percodec.decode(data).tobytes()))
    assert results[0] == results[1]


def test_the_layout_of_an_array_changes_no_byte(photo):
    turned = photo[::-1, ::2].swapaxes(0, 1)
    assert percodec.encode(turned, bpp=1) == percodec.encode(turned.copy(), bpp=1)


def test_sixteen_bits_are_finer_than_eight():
    image = synthetic("smooth", (64, 64), np.uint16)
    assert squared_error(image, round_trip(image, bpp=7, tune="psnr")) < 257**2 / 12 / 4


def test_the_worst_window_tunes_lift_the_worst_window(samples):
    image = np.asarray(Image.open(samples / "camera.png"))[60:316, 130:386]
    mapped, trimmed, plain = (
        worst_window(image, round_trip(image, bpp=0.5, tune=tune)) for tune in TUNES[:3]
    )
    assert min(mapped, trimmed) > plain + 0.05


def test_the_psnr_tune_beats_jpeg_2000_of_the_same_size(photo):
    file = io.BytesIO()
    Image.fromarray(photo).save(file, "JPEG2000", no_jp2=True, irreversible=True, mct=1, quality_layers=[12])
    ours = round_trip(photo, size=file.tell(), tune="psnr")
    assert squared_error(photo, ours) < squared_error(photo, np.asarray(Image.open(file)))


@pytest.mark.parametrize("metric", TUNES[3:])
def test_each_metric_tune_beats_the_psnr_tune_on_its_metric(samples, metric):
    image = np.asarray(Image.open(samples / "camera.png"))[200:392, 200:392]
    tuned, plain = (score(metric, round_trip(image, bpp=0.6, tune=tune), image) for tune in (metric, "psnr"))
    assert tuned < plain if metric == "dnt" else tuned > plain


def test_an_image_too_small_for_a_tune_says_so(photo):
    with pytest.warns(percodec.Notice, match="at least 176 pixels"):
        assert percodec.encode(photo, bpp=1, tune="ms-ssim") == percodec.encode(photo, bpp=1, tune="psnr")


@pytest.mark.parametrize(
    ("request_", "cause"),
    [
        ({"bpp": 1, "size": 900}, "only one of"),
        ({"bpp": float("nan")}, "positive number"),
        ({"size": True}, "positive number of bytes"),
        ({"size": 20}, "header alone takes"),
        ({"min_ssim": 1.5}, "at most 1"),
        ({"min_ssim": 0.9, "tune": "min-ssim-trim"}, "needs a budget"),
        ({"tune": "vmaf"}, "no tune named"),
        ({"effort": 0}, "from 1 to 9"),
        ({"exif": "text"}, "must be bytes"),
        ({"max_pixels": 100}, "limit"),
    ],
)
def test_a_bad_request_names_its_cause(photo, request_, cause):
    with pytest.raises(percodec.Error, match=cause):
        percodec.encode(photo, **request_)
