"""Record a made-up shot through a real encoder, and measure it as the scan does."""

import io
from fractions import Fraction

import av
import cv2
import numpy as np
import scenes
from scenes import between, pick
from schedules import schedule

from percodec.media.video.frames import FrameFormat
from percodec.restore.detection.clock import fit_clock
from percodec.restore.detection.content_time import tick_rows
from percodec.restore.detection.measures import SIZE, Steps
from percodec.restore.thumbnails import thumbnail

TICKS = 64
UNKNOWN = -1  # A label that could be argued either way.

_SIZES = [
    (96, 64),
    (176, 144),
    (176, 144),
    (256, 144),
    (256, 192),
    (320, 240),
    (352, 288),
    (352, 288),
    (512, 288),
]
_SEEN, _UNSEEN = 1.6, 0.8  # Grey levels in the cell that changes most. A loss must show to be one.


def _encoder(random, gentle):
    quality = random.uniform(12, 27) if gentle or random.random() < 0.7 else random.uniform(27, 39)
    group = str(pick(random, [250, 250, 250, 30, 24, 15, 12, 10]))
    manner = random.random()
    if manner < 0.78:
        preset = pick(random, ["ultrafast", "superfast", "veryfast", "veryfast", "veryfast", "fast"])
        return "libx264", {"crf": f"{quality:.1f}", "preset": preset, "g": group, "bf": pick(random, "0233")}
    if manner < 0.9:
        step = str(round(2 ** ((quality - 8) / 7.5)))
        return pick(random, ["mpeg4", "mpeg2video"]), {
            "qmin": step,
            "qmax": step,
            "g": group,
            "bf": pick(random, "02"),
        }
    if manner < 0.95:
        level = str(round(2 * quality - 20))
        return "libvpx", {
            "qmin": level,
            "qmax": level,
            "b": "1M",
            "g": group,
            "deadline": "realtime",
            "cpu-used": "8",
        }
    return pick(random, [("mjpeg", {"qmin": "4", "qmax": "4", "strict": "-1"}), ("ffvhuff", {})])


def coded(random, pictures, gentle=False):
    """The pictures after some encoder, and which of them are key frames."""
    (name, options), file, (height, width) = _encoder(random, gentle), io.BytesIO(), pictures[0].shape
    with av.open(file, "w", "nut") as output:
        stream = output.add_stream(name, 30, options, width=width, height=height, thread_count=1)
        for number, picture in enumerate(pictures):
            frame = av.VideoFrame.from_ndarray(
                np.vstack([picture, np.full_like(picture[::2], 128)]), "yuv420p"
            )
            frame.pts, frame.time_base = number, Fraction(1, 30)
            output.mux(stream.encode(frame))
        output.mux(stream.encode())
    with av.open(io.BytesIO(file.getvalue())) as source:
        frames = list(source.decode(video=0))
    return [frame.to_ndarray()[:height] for frame in frames], np.array([frame.key_frame for frame in frames])


def _shot(random, material, size, kind):
    """Perhaps with a cut, a fade or bars."""
    make = {"filmed": scenes.filmed, "screen": scenes.screen}.get(kind)
    first, second = (
        make(random, material, size) if make else scenes.staged(random, material, size, kind == "drawn")
        for _ in range(2)
    )
    cut = random.uniform(2, TICKS) if random.random() < 0.2 else np.inf
    light = (
        1
        + pick(random, [0, 0, 0, 1])
        * between(random, 0.002, 0.05)
        * scenes.wander(random, between(random, 0.2, 9))[0]
    )
    light *= pick(random, [1, 1, 1, random.uniform(0.25, 1)])
    bars = pick(random, [0] * 6 + [1, 2.5]) / 8

    def shot(time):
        picture = cv2.convertScaleAbs(
            (first if time < cut else second)(time), alpha=light[round(4 * time) % len(light)]
        )
        if edge := int(bars * size[0]):
            picture[:, :edge] = picture[:, -edge:] = 16
        return picture

    return shot


def _noisy(random, pictures, level):
    grain = random.normal(0, level, (2, *pictures[0].shape)).astype(np.float32)
    grain[1] = 2 * cv2.GaussianBlur(grain[1], (0, 0), 1)
    grain = np.rint(np.tile(pick(random, grain), (2, 2))).astype(np.int16)
    height, width = pictures[0].shape
    corners = random.integers(0, (height, width), (len(pictures), 2))
    return [
        cv2.add(picture, grain[top : top + height, left : left + width], dtype=cv2.CV_8U)
        for picture, (top, left) in zip(pictures, corners, strict=True)
    ]


def _change(first, second):
    difference = cv2.resize(first.astype(np.float32) - second, SIZE, interpolation=cv2.INTER_AREA)
    return np.sqrt(cv2.resize(difference**2, (6, 4), interpolation=cv2.INTER_AREA).max())


def _graded(change, low, high):
    return 1 if change >= high else 0 if change < low else UNKNOWN


def _labels(plan, clean, has_overlay):
    """For each tick: repeats, lost, surplus and skipped."""
    labels = np.zeros((len(plan.shown), 4), np.int8)
    for tick in range(1, len(labels)):
        shown, due = plan.shown[tick], plan.due[tick]
        step = _change(clean[shown], clean[plan.shown[tick - 1]])
        if shown != due:
            labels[tick, 1] = _graded(_change(clean[shown], clean[due]), _UNSEEN, _SEEN)
        labels[tick, 0] = UNKNOWN if has_overlay and step < 0.4 else _graded(-step, -0.4, -0.1)
        if plan.surplus[tick]:
            labels[tick, 2] = _graded(_change(clean[shown], clean[plan.shown[tick + 1]]), _UNSEEN, _SEEN)
        if plan.skipped[tick]:
            labels[tick, 3] = _graded(step, 2 * _UNSEEN, 2 * _SEEN)
    return labels


def _recorded(random, material, size, kind, plan):
    """The pictures that reach the last encoder, and the labels of the ticks."""
    shot, times = _shot(random, material, size, kind), sorted({*plan.shown, *plan.due})
    clean = {time: shot(time) for time in times}
    level = between(random, 0.3, 6) * (random.random() < (0.7 if kind in ("staged", "filmed") else 0.1))
    pictures = _noisy(random, list(clean.values()), level)
    if random.random() < 0.25:  # It was compressed before the damage too.
        pictures = coded(random, pictures, gentle=True)[0]
    taken = dict(zip(times, pictures, strict=True))
    pictures = [taken[time] for time in plan.shown]
    if random.random() < (0.1 if (plan.shown != plan.due).any() else 0.25):
        pictures = _noisy(random, pictures, between(random, 0.5, 4))
    if has_overlay := random.random() < 0.2:
        draw = scenes.overlay(random, material, size)
        pictures = [draw(picture, tick) for tick, picture in enumerate(pictures)]
    if random.random() < 0.06:  # Two fields to a frame, or a frame blended with the last.
        has_overlay, rows = True, slice(None, None, pick(random, [1, 2]))
        for tick in range(len(pictures) - 1, 0, -1):
            earlier = shot(max(plan.shown[tick] - 0.5, 0))
            pictures[tick] = pictures[tick].copy()
            pictures[tick][rows] = pictures[tick][rows] // 2 + earlier[rows] // 2
    return pictures, _labels(plan, clean, has_overlay)


def example(seed, material):
    """The rows of one recording, as the network reads them, and their labels."""
    random = np.random.default_rng(seed)
    kind = pick(random, ["staged"] * 11 + ["filmed"] * 6 + ["drawn"] * 2 + ["screen"])
    size, plan = pick(random, _SIZES), schedule(random, TICKS, kind)
    pictures, labels = _recorded(random, material, size, kind, plan)
    if random.random() < (0.4 if kind == "screen" else 0.12):  # The recorder writes no repeats.
        plan.absent |= (labels[:, 0] == 1) & ~plan.surplus
    ticks = np.flatnonzero(~plan.absent)
    shown = [np.full_like(pictures[0], 16) if plan.blank[tick] else pictures[tick] for tick in ticks]
    frames, is_key = coded(random, shown)
    form, steps, measures = FrameFormat(*size, "gray", 8, True), Steps(), []
    for frame, is_blank in zip(frames, plan.blank[ticks], strict=True):
        measures.append(steps.into(steps.recent[-1] if is_blank else thumbnail((frame,), form, SIZE)))
    clock = fit_clock(plan.stamps[ticks])
    cells, signs, rows = tick_rows(np.array(measures), clock, is_key, plan.blank[ticks])
    truth = np.full((len(cells), 4), UNKNOWN, np.int8)
    truth[rows] = labels[ticks]
    for frame in np.flatnonzero(clock.absent):
        between_frames = labels[ticks[frame - 1] + 1 : ticks[frame], 1]
        is_unsure = (between_frames == UNKNOWN).any()
        truth[rows[frame - 1] + 1 : rows[frame], 1] = (
            1 if (between_frames == 1).any() else UNKNOWN * is_unsure
        )
    truth[rows[1:][np.diff(ticks) - 1 > clock.absent[1:]], 3] = UNKNOWN
    return cells.astype(np.float16), signs.astype(np.float16), truth
