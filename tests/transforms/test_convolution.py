import numpy as np
import pytest
from scipy import ndimage

from percodec.transforms.convolution import convolve, filter_bank


@pytest.mark.parametrize("repeat_edges", [False, True])
@pytest.mark.parametrize(("side", "shape"), [(1, (7, 9)), (3, (1, 1)), (3, (70, 33)), (5, (11, 1100))])
def test_a_bank_of_filters_agrees_with_scipy(side, shape, repeat_edges):
    random = np.random.default_rng(0)
    planes, weights, biases = (random.normal(size=each) for each in ((3, *shape), (6, 3, side, side), 6))
    mode = "nearest" if repeat_edges else "constant"
    sums = np.array(
        [
            sum(ndimage.correlate(*pair, mode=mode) for pair in zip(planes, each, strict=True))
            for each in weights
        ]
    )
    sums += biases[:, None, None]
    found = convolve(planes, filter_bank(weights, biases), leak=0.1, repeat_edges=repeat_edges)
    np.testing.assert_allclose(found, np.where(sums > 0, sums, 0.1 * sums), atol=1e-4)


def test_the_wrong_number_of_planes_is_refused():
    with pytest.raises(ValueError, match="take 3 planes, not 2"):
        convolve(np.zeros((2, 4, 4)), filter_bank(np.ones((1, 3, 1, 1))))
