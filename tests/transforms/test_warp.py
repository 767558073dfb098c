import numpy as np
import pytest
from scipy import ndimage

from percodec.transforms.warp import padded, warp


@pytest.mark.parametrize("paired", [False, True])
def test_warp_agrees_with_scipys_splines(paired):
    random = np.random.default_rng(0)
    planes = ndimage.gaussian_filter(random.normal(0, 200, (2, 40, 50)), (0, 2, 2))
    field = random.uniform(-4, 4, (2, 40, 50)).astype(np.float32)
    expected = [
        ndimage.map_coordinates(plane, np.indices(plane.shape) + 0.5 * field[::-1]) for plane in planes
    ]
    source, wanted = (np.dstack(each) if paired else each[0] for each in (planes, expected))
    np.testing.assert_allclose(warp(padded(source), field, 0.5)[5:-5, 5:-5], wanted[5:-5, 5:-5], atol=1)


@pytest.mark.parametrize("step", [1e4, 1e30, np.inf, np.nan])
def test_any_step_reads_within_the_plane(step):
    field = np.full((2, 3, 5), step, np.float32)
    np.testing.assert_allclose(warp(padded(np.full((3, 5), 7)), field), 7, atol=1e-5)
