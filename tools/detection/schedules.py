"""What each tick of a made-up recording shows, and the truth about it."""

from dataclasses import dataclass

import numpy as np
from scenes import between, pick

_CONVERSIONS = [
    24 / 30,
    24 / 30,
    25 / 30,
    24 / 25,
    20 / 30,
    1 / 2,
    1 / 2,
    1 / 2,
    24 / 60,
    25 / 60,
    1 / 3,
    1 / 4,
]


@dataclass
class Schedule:
    """An entry for each tick."""

    shown: np.ndarray  # The content's time, in its own frames.
    due: np.ndarray  # What would be shown if nothing were lost.
    stamps: np.ndarray  # In ticks.
    absent: np.ndarray
    blank: np.ndarray
    surplus: np.ndarray
    skipped: np.ndarray

    @classmethod
    def of(cls, shown):
        flags = (np.zeros(len(shown), bool) for _ in range(4))
        return cls(shown.astype(float), shown.astype(float), np.arange(len(shown), dtype=float), *flags)

    def is_clear(self, start, stop):
        """Whether these ticks and their neighbours are sound."""
        near = slice(max(start - 1, 0), stop + 1)
        touched = (self.shown != self.due) | self.absent | self.surplus | self.skipped
        return start > 0 and stop < len(touched) and not touched[near].any()

    def lose(self, ticks, how):
        for tick in ticks:
            self.shown[tick] = self.shown[tick - 1]
            self.absent[tick], self.blank[tick] = how == "absent", how == "blank"

    def advance(self, start, stop, frames):
        for times in (self.shown, self.due):
            times[start:stop] += frames


def _held(holds, count, steps=None):
    """Pictures that last so many ticks each. By default each is as far on as the time that has passed."""
    return np.repeat(np.cumsum(np.roll(holds, 1) if steps is None else steps), holds)[:count]


def converted(random, count):
    """Pictures of one rate in a file of another, perhaps through an unsteady capture."""
    ratio = pick(random, [*_CONVERSIONS, random.uniform(0.3, 1), random.uniform(0.9, 1), 1.2, 1.25])
    arrivals = (np.arange(-2, 2 * count) + random.random()) / ratio
    arrivals += (
        pick(random, [0, 0, 0.5]) * random.random() * random.normal(size=len(arrivals)) * (ratio < 0.7)
    )
    return np.searchsorted(np.sort(arrivals), np.arange(count))


def drawings(random, count):
    """Drawings held for one tick or several."""
    manner = pick(
        random, [[2], [3], [1, 2], [1, 2, 2, 3], [1, 1, 1, 2], [1, 1, 1, 1, 2, 3, 6], [2, 2, 3, 4, 9]]
    )
    holds = np.repeat(random.choice(manner, count), random.integers(1, pick(random, [2, 2, 8]), count))[
        :count
    ]
    return _held(holds, count, pick(random, [None, np.ones(count), random.integers(1, 4, count)])) % 250


def halting(random, count):
    """A slow camera or a loaded computer that never reaches the file's rate."""
    return _held(
        random.choice(pick(random, [[2, 3], [1, 2, 2, 3], [2, 2, 3, 4], [3, 4, 5, 7]]), count), count
    )


def pause(random, plan):
    """The picture holds, and then goes on from where it was."""
    start, length = random.integers(1, len(plan.shown)), pick(random, [1, 1, 1, 2, 2, 3, 4, 6, 10, 25])
    start = 1 if random.random() < 0.15 else start
    for times in (plan.shown, plan.due):
        times[start:] = np.concatenate([np.full(length, times[start - 1]), times[start:]])[
            : len(times) - start
        ]


def creep(random, count):
    """Stillness, with a few steps at uneven times."""
    starts = np.flatnonzero(random.random(count) < random.uniform(0.02, 0.2))
    steps = np.zeros(count + 4)
    for start in starts:
        steps[start : start + random.integers(1, 4)] = pick(random, [1, 1, 1, 2])
    return np.cumsum(steps[:count])


def damage(random, plan):
    """Lose runs of ticks, as repeats, holes or blank frames."""
    count, how = len(plan.shown), pick(random, ["frozen"] * 6 + ["absent"] * 3 + ["blank"])
    for _ in range(pick(random, [1, 1, 2, 3, 4, 6])):
        length = pick(random, [1] * 9 + [2] * 6 + [3, 3, 3, 4, 5, 6, 8, random.integers(7, 20)])
        start = random.integers(1, count)
        while start < count and plan.due[start] == plan.due[start - 1]:  # Whole pictures are lost.
            start += 1
        stop = np.searchsorted(plan.due, plan.due[min(start, count - 1)] + length)
        if plan.is_clear(start, stop):
            plan.lose(range(start, stop), how)


def overload(random, plan):
    """A spell in which a recorder cannot keep up."""
    count, length = len(plan.shown), random.integers(6, 40)
    start = random.integers(-length // 2, count - length // 2)
    ticks = np.arange(max(start, 1), min(start + length, count - 1))
    if len(ticks) < count - 14:
        lost = pick(random, [ticks % 2 == 0, ticks % 2 == 1, ticks % 3 > 0, random.random(len(ticks)) < 0.5])
        plan.lose(ticks[lost], pick(random, ["frozen"] * 4 + ["absent"]))


def drift(random, plan):
    """A skip: alone, or with a repeat that makes up for it."""
    count = len(plan.shown)
    skip = random.integers(2, count - 2)
    repeat = skip + pick(random, [1, 1, -1]) * random.integers(2, 13)
    if random.random() < 0.4:
        if plan.is_clear(skip - 1, skip + 1):
            plan.advance(skip, count, pick(random, [1, 1, 1, 2, 3]))
            plan.skipped[skip] = True
    elif plan.is_clear(min(skip, repeat) - 1, max(skip, repeat) + 1):
        plan.advance(min(skip, repeat), max(skip, repeat), 1 if skip < repeat else -1)
        plan.skipped[skip] = plan.surplus[repeat] = True


def restamp(random, plan, is_whole):
    """Give the ticks the times of a real clock. `is_whole` if the content has no times between its frames."""
    count, manner = len(plan.shown), random.random()
    is_plain = np.array_equal(plan.shown, np.arange(count))
    if manner < 0.2:
        wobble = pick(random, [random.uniform(-1, 1, count), np.sin(random.uniform(0, 7, count))])
        plan.stamps += random.uniform(0.01, 0.28) * wobble
    elif manner < 0.26:  # Stamped on arrival: some frames are late, and the next ones crowd in.
        late = random.exponential(between(random, 0.3, 1.5), count) * (
            random.random(count) < between(random, 0.03, 1)
        )
        plan.stamps = np.maximum.accumulate(plan.stamps * 0.9 + late) + plan.stamps * 0.1
    elif manner < 0.34:  # The clock lingers, and the content does not.
        for tick in pick(random, [[1], [count - 1], random.integers(1, count, 2)]):
            plan.stamps[tick:] += pick(random, [1, 1, 2, random.uniform(0.4, 6)])
    elif manner < 0.55 and is_plain:  # A variable rate.
        waits = random.uniform(1, between(random, 1.8, 5), count)
        waits = np.repeat(waits, random.integers(1, pick(random, [2, 2, 40]), count))[:count]
        plan.stamps = np.cumsum(waits / waits.mean())
        if not is_whole:
            plan.shown = plan.due = plan.stamps.copy()


def schedule(random, count, kind):
    """A recording of a shot of some kind: staged, filmed, drawn or screen."""
    manner = random.random()
    is_native = manner < 0.68 and kind != "drawn"
    if kind == "drawn" and manner < 0.8:
        plan = Schedule.of(drawings(random, count))
    elif is_native or kind in ("drawn", "screen"):
        plan = Schedule.of(np.arange(count))
    else:
        plan = Schedule.of(
            (converted if manner < 0.9 else creep if manner < 0.96 else halting)(random, count)
        )
    if is_native and random.random() < 0.25:
        for _ in range(random.integers(1, 4)):
            pause(random, plan)
    if kind in ("staged", "filmed") and manner < 0.8:
        if is_native and random.random() < 0.17:
            overload(random, plan)
        if random.random() < 0.5:
            damage(random, plan)
        for _ in range(pick(random, [0, 0, 0, 1, 2, 3]) * is_native):
            drift(random, plan)
    restamp(random, plan, kind != "staged")
    return plan
