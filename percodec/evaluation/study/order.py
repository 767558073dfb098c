"""What each rater sees, and in which order."""

import random
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import combinations, pairwise
from typing import TypeVar

from percodec.evaluation.study.stimuli import Pair, Stimulus

Trial = TypeVar("Trial", Stimulus, Pair)

_MOST_TRAINING = 8
_MOST_FOR_ALL_PAIRS, _ROUNDS = 6, 2


def _grouped(stimuli: Iterable[Trial], field: str) -> dict[str, list[Trial]]:
    groups: dict[str, list[Trial]] = {}
    for stimulus in stimuli:
        groups.setdefault(getattr(stimulus, field), []).append(stimulus)
    return groups


def can_alternate(stimuli: Iterable[Stimulus]) -> bool:
    """Whether there is an order that shows no scene twice running."""
    counts = Counter(stimulus.scene for stimulus in stimuli)
    return 2 * max(counts.values()) <= counts.total() + 1


def shuffled(stimuli: Iterable[Trial], chance: random.Random) -> list[Trial]:
    """A random order in which no scene comes twice running, as far as that is possible."""
    left = _grouped(stimuli, "scene")
    order: list[Trial] = []
    for remaining in range(sum(map(len, left.values())), 0, -1):
        allowed = [
            group for scene, group in left.items() if group and not (order and scene == order[-1].scene)
        ]
        allowed = allowed or [left[order[-1].scene]]
        # A scene that holds over half of the rest must come now, or it will meet itself later.
        allowed = [group for group in allowed if 2 * len(group) > remaining] or allowed
        (group,) = chance.choices(allowed, weights=list(map(len, allowed)))
        order.append(group.pop(chance.randrange(len(group))))
    return order


def training_round(stimuli: Iterable[Stimulus], before: Stimulus, chance: random.Random) -> list[Stimulus]:
    """Images that show the kinds and the range of the distortions, to lead up to `before`.

    The table lists each scene's levels in order, so a scene's last and first rows are the extremes.
    """
    series = [_grouped(group, "scene") for group in _grouped(stimuli, "distortion").values()]
    wanted = [(scenes, place) for place in (1, 0, 0.5, 0.75) for scenes in series][:_MOST_TRAINING]
    chance.shuffle(wanted)
    order = [before]
    for scenes, place in wanted:
        choices = [levels[round(place * (len(levels) - 1))] for levels in scenes.values()]
        fresh = [choice for choice in choices if choice not in order]
        apart = [choice for choice in fresh if choice.scene != order[0].scene]
        if choices := apart if len(scenes) > 1 or len(series) > 1 else fresh:
            order.insert(0, chance.choice(choices))
    return order[:-1]


def pairs_of(scene: str, images: Sequence[str], chance: random.Random) -> list[Pair]:
    """Every pair of a few images. Many stand in two random rings instead, and each meets its neighbours.

    A ring links all the images, so even one rater's choices put them on one scale.
    """
    if len(images) <= _MOST_FOR_ALL_PAIRS:
        met = list(combinations(images, 2))
    else:
        rings = [chance.sample(images, len(images)) for _ in range(_ROUNDS)]
        met = sorted({(min(two), max(two)) for ring in rings for two in pairwise([*ring, ring[0]])})
    return [Pair(scene, *chance.sample(two, 2)) for two in met]
