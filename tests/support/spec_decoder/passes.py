"""Testing, refining and visiting: the three passes of a bitplane."""

from .geometry import HH, LH, LL, cell_at, clamp
from .marks import REFINABLE, REST_TESTED, REST_WAITING, SIGNIFICANT, SPLIT, TESTED, UNLISTED, WAITING
from .model import CENTRE, DESCENDANTS, FEATURES, REFINE, REST, RING, SIGN, TEST, decide


def block_at(y, x):
    """The 2x2 block of children of a place, in reading order."""
    return [(2 * y + (c >> 1), 2 * x + (c & 1)) for c in range(4)]


def feature_picks(state, kind, y, x):
    origins = {"parent": (y >> 1, x >> 1), "children": (2 * y, 2 * x)}
    role, phase = state.channel.role, state.band.phase(y, x)
    first_rows = {"channel 1": 16 * role, "channel 2": 16 * role, "parent": 16 * phase}
    swapped = state.band.orientation == LH
    for source, marks, down, along in FEATURES[kind]:
        row, column = origins.get(source, (y, x))
        place = (row + along, column + down) if swapped else (row + down, column + along)
        yield first_rows.get(source, 0) + state.mark(source, marks, place)


def vote(state, source, y, x):
    other = state.sources.get(source)
    if other is None:
        return 3
    around = [(y + down, x + along) for down, along in CENTRE + RING]
    agreement = sum(state.sign(place) * other.sign(place) for place in around)
    if "parent" in state.sources:
        parent = y >> 1, x >> 1
        agreement += state.sources["parent"].sign(parent) * other.sources["parent"].sign(parent)
    return 3 + clamp(agreement, -3, 3) * other.sign((y, x))


def descendants_history(state, y, x):
    if state.mark("parent", "S", (y >> 1, x >> 1)) not in (SPLIT, SPLIT + 1):
        return 0
    turn = 2 * (y & 1) + (x & 1)
    earlier = block_at(y >> 1, x >> 1)[:turn]
    return 1 + turn + 4 * any(state.sets.get(place, 0) > TESTED for place in earlier)


class Bitplane:
    def __init__(self, bits, step_map, plane):
        self.bits, self.step_map, self.plane = bits, step_map, plane

    def decode(self, states):
        """Run the passes over the bands of all channels that have this plane."""
        unfinished = [state for state in states if self.band_plane(state) >= 0]
        for state in unfinished:
            for place, mark in state.coefficients.items():
                if mark == WAITING:
                    self.test(state, place, history=0)
        for state in states:
            for place, mark in state.sets.items():
                if mark in (WAITING, REST_WAITING):
                    self.visit(state, place)
        for state in unfinished:
            for place, mark in state.coefficients.items():
                if mark >= REFINABLE:
                    self.refine(state, place)

    def band_plane(self, state):
        return self.plane - state.shift

    def read(self, kind, state, place, hint):
        level, orientation = state.band
        net = 12 * state.channel.exact + 2 * kind + (orientation in (LL, HH))
        band_row = 7 * state.channel.role + (0 if orientation == LL else level)
        fineness = min(7, self.step_map[cell_at(*place, level)]) if state.uses_step_map else 0
        stage_row = 8 * clamp(self.band_plane(state), 0, 3) + fineness
        picks = [band_row, stage_row, hint, *feature_picks(state, kind, *place)]
        return decide(self.bits, net, picks, state.heads[kind])

    def test(self, state, place, history):
        """Return whether the coefficient is significant."""
        plane = self.band_plane(state)
        if plane < 0 or not self.read(TEST, state, place, 4 * history + state.band.phase(*place)):
            state.coefficients[place] = TESTED
            return False
        hint = 7 * vote(state, "channel 1", *place) + vote(state, "channel 2", *place)
        state.coefficients[place] = SIGNIFICANT + self.read(SIGN, state, place, hint)
        state.magnitudes[place], state.last_planes[place] = 2**plane, plane
        return True

    def refine(self, state, place):
        plane = self.band_plane(state)
        bit = self.read(REFINE, state, place, min(state.magnitudes[place] >> (plane + 1), 15))
        state.magnitudes[place] += bit << plane
        state.last_planes[place] = plane

    def visit(self, state, place):
        children, history = state.sources["children"], 0
        if state.sets[place] == WAITING:
            hint = 4 * descendants_history(state, *place) + state.band.phase(*place)
            if not self.read(DESCENDANTS, state, place, hint):
                state.sets[place] = TESTED
                return
            history = 1 + self.test_children(children, block_at(*place))
        if children.band.level == 1 or self.read(REST, state, place, history):
            for child in block_at(*place):
                if children.sets.get(child) == UNLISTED:
                    children.sets[child] = WAITING
            state.sets[place] = SPLIT + (history == 0)
        else:
            state.sets[place] = REST_TESTED - (history == 0)

    def test_children(self, children, block):
        """Return how many are significant."""
        found = 0
        for c, child in enumerate(block):
            if child in children.coefficients:
                last_chance = c == 3 and children.band.level == 1 and not found
                found += self.test(children, child, 12 if last_chance else 1 + c + 4 * (found > 0))
        return found
