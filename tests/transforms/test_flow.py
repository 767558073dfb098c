import numpy as np
import pytest
from scipy import ndimage

from percodec.transforms.flow import optical_flow
from percodec.transforms.wide_search import wide_search


def test_flow_finds_a_known_shift():
    texture = ndimage.gaussian_filter(np.random.default_rng(0).normal(0, 200, (140, 160)), 2) + 128
    flow = optical_flow(texture[10:130, 10:150], texture[12:132, 5:145])
    np.testing.assert_allclose(np.median(flow, axis=(0, 1)), (5, -2), atol=0.1)


@pytest.mark.parametrize("shape", [(1, 1), (3, 500), (500, 3), (20, 20)])
@pytest.mark.parametrize("finest_scale", [0, 2])
def test_flow_takes_any_size(shape, finest_scale):
    plane = np.random.default_rng(0).integers(0, 256, shape, np.uint8)
    assert abs(optical_flow(plane, plane, finest_scale=finest_scale)).max() < 0.5


def test_the_wide_search_finds_a_thing_that_moves_further_than_its_width():
    random = np.random.default_rng(0)
    first, thing = ndimage.gaussian_filter(random.normal(128, 400, (2, 150, 200)), (0, 3, 3)).astype(
        np.float32
    )
    second = first.copy()
    first[60:96, 60:96] = second[48:84, 96:132] = thing[:36, :36]
    flow = wide_search(first, second)
    np.testing.assert_allclose([flow[:, 78, 78], flow[:, 130, 20]], [(36, -12), (0, 0)], atol=2)
