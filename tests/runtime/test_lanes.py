import numpy as np

from percodec.runtime import lanes
from percodec.runtime.jit import kernel


@kernel
def find(values, lowest, highest, bits):
    bits[0] = lanes.within(lanes.load(values, 0, 64), lowest, highest)
    return lanes.first_lane(bits[0])


def test_lanes_in_a_range_are_those_that_numpy_finds():
    random, bits = np.random.default_rng(0), np.zeros(1, np.uint64)
    for span in (0, 1, 20, 200):
        for lowest in random.integers(0, 256 - span, 30).tolist():
            values = random.integers(0, 256, 64, np.uint8)
            expected = np.flatnonzero((values >= lowest) & (values <= lowest + span)).tolist()
            assert find(values, lowest, lowest + span, bits) == min(expected, default=64)
            assert int(bits[0]) == sum(1 << lane for lane in expected)
