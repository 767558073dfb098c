"""The loop looks only at what has changed. That must be just what a look at everything would see."""

import numpy as np
import pytest
from PIL import Image
from scipy.ndimage import maximum_filter

import percodec
from percodec.codec.allocation.drafts import Window
from percodec.codec.allocation.judge import Judge, pooled, spread
from percodec.codec.allocation.worst_window import Lifter
from percodec.codec.container import Header
from percodec.codec.perc.draft import Draft
from percodec.codec.perc.source import Source
from percodec.codec.perc.uniform import steps_at


@pytest.fixture(scope="module")
def source(samples):
    pixels = np.tile(np.asarray(Image.open(samples / "camera.png")), (2, 2))[:1001, :907, None].copy()
    return Source(pixels, Header(907, 1001, 1, 8))


def draft_of(source, boost):
    return Draft(source.header, [source.mapped(steps_at(-4.5, (20, 10, 0, 0, 0)), np.float32(boost))])


def test_any_window_is_that_part_of_the_decoded_file(source):
    random = np.random.default_rng(0)
    draft = draft_of(source, 2 * random.random(source.flat.shape) ** 4)
    whole = percodec.decode(draft.file())
    for _ in range(30):
        rows, columns = (
            np.sort(random.choice([0, side, *random.integers(1, side, 3)], 2, False)) for side in whole.shape
        )
        window = Window(*map(int, (*rows, *columns)))
        assert np.array_equal(draft.pixels(window)[..., 0], whole[window.slices])


@pytest.mark.parametrize("band", range(19))
def test_a_coefficient_changes_no_pixel_beyond_the_cells_that_are_flagged(source, band):
    before, after = (draft_of(source, source.flat) for _ in range(2))
    values = after.channels[0].bands[band]
    values[len(values) // 2, values.shape[1] // 2 + 1] += 5000  # So that its faintest ripples show.
    changed = pooled((before.pixels() != after.pixels())[..., 0], 8, np.maximum)
    flagged = after.changes_since(before)
    assert changed.any() and not (changed & ~flagged).any() and not flagged.all()


def test_a_look_at_the_changes_scores_as_a_whole_one_does(source):
    boost, judge = np.zeros(source.flat.shape), Judge(source.pixels)
    partly, wholly = Lifter(judge, 1), Lifter(judge, 1)
    partly.look(before := draft_of(source, boost))
    boost[[0, 60, -1], [5, 60, -1]] = 0.6
    partly.look(after := draft_of(source, boost), since=before)
    wholly.look(after)
    assert np.allclose(partly.loss, wholly.loss, atol=1e-3) and np.array_equal(partly.canvas, wholly.canvas)
    assert 1 - 2 ** wholly.loss.max() == pytest.approx(
        percodec.quality.min_ssim(source.pixels, after.pixels()), abs=1e-5
    )


def test_spreading_is_a_maximum_filter():
    grid = np.random.default_rng(0).random((23, 40))
    for reach in (1, 2, 7, 32):
        assert np.array_equal(spread(grid, reach), maximum_filter(grid, 2 * reach + 1))
