import numpy as np
import pytest

from percodec import Error, quality


def largest_error(reference, image):
    return np.abs(reference.astype(int) - image).max()


def test_a_function_goes_where_a_name_does(photo):
    copy = photo ^ 4
    assert quality.compare(photo, copy, ["psnr-rgb", largest_error])["largest_error"] == 4
    assert quality.score(lambda reference, image: float(reference[0, 0, 0]), copy, photo) == photo[0, 0, 0]
    found = quality.compare_clips([photo] * 3, [copy, photo, photo ^ 8], largest_error)["largest_error"]
    assert (found.value, found.frames.tolist()) == (4, [4, 0, 8])
    light = quality.custom_metric(np.mean, "light", blind=True)
    assert quality.assess(photo, [light]).scores == {"light": photo.mean()}


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda reference, image: 1 / 0, "raised ZeroDivisionError"),
        (lambda reference, image: image.fill(0), "read-only"),
        (lambda reference, image: image, "returned ndarray"),
    ],
)
def test_a_broken_function_is_named_and_never_passes_as_a_gap(function, cause, photo):
    mine = quality.custom_metric(function, "mine")
    with pytest.raises(Error, match=f"mine .*{cause}"):
        quality.compare(photo, photo.copy(), mine)
    with pytest.raises(Error, match=cause):
        quality.compare_clips([photo] * 2, [photo] * 2, mine)


def test_names_must_be_distinct(photo):
    with pytest.raises(Error, match="has a metric named ssim"):
        quality.custom_metric(largest_error, "ssim")
    with pytest.raises(Error, match="Two metrics are named <lambda>"):
        quality.compare(photo, photo, [lambda *_: 1, lambda *_: 2])
    with pytest.raises(Error, match="must be 'higher' or 'lower'"):
        quality.custom_metric(largest_error, better="less")
