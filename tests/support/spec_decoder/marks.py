"""What is known of one band of one channel in a group."""

import numpy as np

from .geometry import BANDS, HH, HL, LH, LL, grid_shape

UNLISTED, WAITING, TESTED = 1, 2, 3
SIGNIFICANT, REFINABLE = 4, 6  # Coefficients
REST_WAITING, REST_TESTED, SPLIT = 4, 6, 7  # Sets

AGED_COEFFICIENT = {TESTED: WAITING} | {mark: mark + 2 for mark in range(4, 14)}
AGED_SET = {3: 2, 5: 4, 6: 4, 7: 9, 8: 9, 9: 10}


class BandState:
    """Marks are dictionaries by place, in reading order. A place that is not there has the mark 0."""

    def __init__(self, band, channel, heads, group_shape, uses_step_map):
        self.band, self.channel, self.uses_step_map = band, channel, uses_step_map
        self.heads = heads[band.band_class]
        self.shape = band.shape(group_shape)
        first_mark = WAITING if band.level == 6 else UNLISTED
        has_sets = band.orientation != LL and band.level > 1
        grid = grid_shape(group_shape, band.level) if has_sets else (0, 0)
        self.coefficients = dict.fromkeys(np.ndindex(self.shape), first_mark)
        self.sets = dict.fromkeys(np.ndindex(grid), first_mark)
        self.magnitudes, self.last_planes = {}, {}
        self.sources = {"own": self}
        self.shift = (
            max(band.level - {LL: 0, HL: 1, LH: 1, HH: 2}[band.orientation], 0) if channel.exact else 0
        )

    def mark(self, source, marks, place):
        other = self.sources.get(source)
        if other is None:
            return 0
        return (other.coefficients if marks == "C" else other.sets).get(place, 0)

    def sign(self, place):
        mark = self.coefficients.get(place, 0)
        return 0 if mark < SIGNIFICANT else -1 if mark & 1 else 1

    def age(self):
        for marks, aged in (self.coefficients, AGED_COEFFICIENT), (self.sets, AGED_SET):
            for place, mark in marks.items():
                marks[place] = aged.get(mark, mark)

    def values(self):
        values = np.zeros(self.shape)
        for place, magnitude in self.magnitudes.items():
            values[place] = self.sign(place) * (magnitude + (7 * 2 ** self.last_planes[place] >> 4))
        return values


def link_sources(states):
    """Give each of states[channel][band] the sources of its features."""
    for bands in states:
        for number, state in enumerate(bands):
            if number > 0:
                level = [other for other in bands[1:] if other.band.level == state.band.level]
                state.sources["cousin 1"], state.sources["cousin 2"] = (o for o in level if o is not state)
            if state.channel.is_colour:
                colours = [other[number] for other in states[:3]]
                state.sources["channel 1"], state.sources["channel 2"] = (
                    o for o in colours if o is not state
                )
            if number > 3:
                state.sources["parent"] = bands[number - 3]
            if 0 < number < len(BANDS) - 3:
                state.sources["children"] = bands[number + 3]
