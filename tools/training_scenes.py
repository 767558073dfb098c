"""Three frames of luma and the middle one's time, for training the interpolator.

Most are made up: layers cut from photos, which move, bend, speed up and hide each other.
"""

from collections.abc import Callable
from pathlib import Path

import cv2
import numpy as np
from numpy.random import Generator

from percodec.media.clips import open_clip

SIDE = 192
Triplet = tuple[np.ndarray, float]
Layer = Callable[[float], tuple[np.ndarray, np.ndarray]]  # From a time to luma and opacity.

_PLACES = np.array(np.meshgrid(np.arange(SIDE), np.arange(SIDE)), np.float32) - SIDE / 2


def _log_uniform(random: Generator, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def _smooth_noise(random: Generator, cells: int, side: int = SIDE) -> np.ndarray:
    coarse = random.standard_normal((cells, cells), np.float32)
    return cv2.resize(coarse, (side, side), interpolation=cv2.INTER_CUBIC)


def _texture(photos: list[np.ndarray], random: Generator) -> np.ndarray:
    photo = np.rot90(photos[random.integers(len(photos))], random.integers(4))
    top, left = (random.integers(max(side - 2 * SIDE, 0) + 1) for side in photo.shape)
    crop = photo[top : top + 2 * SIDE, left : left + 2 * SIDE].astype(np.float32)
    texture = (crop - crop.mean()) * random.choice((-1, 1, 1)) * random.uniform(0.5, 1.2) + random.uniform(
        60, 180
    )
    if random.random() < 0.25:  # Rows of windows, or a fence: flow locks on to the wrong repeat.
        y, x = np.indices(texture.shape)
        angle = random.choice((0, np.pi / 2)) + random.normal(0, 0.15)
        wave = np.sin((x * np.cos(angle) + y * np.sin(angle)) * 2 * np.pi / _log_uniform(random, 2.5, 10))
        patches = _smooth_noise(random, 8, 2 * SIDE)[: len(y), : y.shape[1]] > 0.5
        texture += random.uniform(15, 70) * wave * patches
    if random.random() < 0.3:
        texture = cv2.GaussianBlur(texture, (0, 0), random.uniform(0.5, 1.8))
    return texture.astype(np.float32)


def _outline(random: Generator) -> np.ndarray:
    """A blob, or a few bars, like limbs and poles."""
    mask = np.zeros((2 * SIDE, 2 * SIDE), np.uint8)
    centre, radius = SIDE + random.uniform(-0.45, 0.45, 2) * SIDE, _log_uniform(random, 8, 90)
    if random.random() < 0.3:
        corners = centre + random.normal(0, radius, (random.integers(2, 5), 2))
        cv2.polylines(
            mask, [corners.astype(np.int32)], False, 255, int(_log_uniform(random, 2, 24)), cv2.LINE_AA
        )
    else:
        angles = np.sort(random.uniform(0, 2 * np.pi, random.integers(4, 24)))
        reach = radius * (1 + 0.3 * np.sin(random.integers(1, 5) * angles + random.uniform(0, 6)))
        corners = centre + (reach * [np.cos(angles), np.sin(angles)]).T
        cv2.fillPoly(mask, [corners.astype(np.int32)], 255, cv2.LINE_AA)
    return cv2.GaussianBlur(mask / np.float32(255), (0, 0), _log_uniform(random, 0.4, 1.5))


def _motion(random: Generator, speed: float, bend: float) -> np.ndarray:
    linear = random.normal(0, 0.4 / SIDE, (2, 2)) * random.random()
    cells = random.integers(3, 12)
    ripple = np.array([_smooth_noise(random, cells), _smooth_noise(random, cells)]) * bend * 4 / cells
    return (speed * (random.normal(0, 1, (2, 1, 1)) + np.tensordot(linear, _PLACES, 1) + ripple)).astype(
        np.float32
    )


def _layer(
    texture: np.ndarray, mask: np.ndarray | None, velocity: np.ndarray, sway: np.ndarray, random: Generator
) -> Layer:
    zoom, shift = random.uniform(0.7, 1.3), random.random()
    light = _smooth_noise(random, 6) * _log_uniform(random, 0.002, 0.05)

    def at(time: float) -> tuple[np.ndarray, np.ndarray]:
        x, y = zoom * (_PLACES - (time - 0.5) * velocity - 4 * time * (1 - time) * sway) + (SIDE + shift)
        luma = cv2.remap(texture, x, y, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REFLECT) * (1 + time * light)
        return luma, np.ones_like(luma) if mask is None else cv2.remap(mask, x, y, cv2.INTER_LINEAR)

    return at


def _exposure(layers: list[Layer], times: np.ndarray) -> np.ndarray:
    pictures = np.zeros((len(times), SIDE, SIDE), np.float32)
    for picture, time in zip(pictures, times, strict=True):
        for luma, opacity in (layer(float(time)) for layer in layers):
            picture += opacity * (luma - picture)
    return pictures.mean(axis=0)


def _recorded(frames: np.ndarray, random: Generator) -> np.ndarray:
    """Add a sensor's noise, and sometimes a codec's."""
    noise = random.standard_normal(frames.shape, np.float32) * _log_uniform(random, 0.2, 3)
    if random.random() < 0.5:
        noise = np.array([1.6 * cv2.GaussianBlur(each, (0, 0), 0.6) for each in noise])
    samples = np.rint(frames + noise).clip(0, 255).astype(np.uint8)
    if random.random() < 0.25:
        quality = [cv2.IMWRITE_JPEG_QUALITY, int(random.integers(60, 96))]
        samples = np.array([cv2.imdecode(cv2.imencode(".jpg", each, quality)[1], 0) for each in samples])
    return samples.astype(np.float32)


def made_up(photos: list[np.ndarray], random: Generator) -> Triplet:
    """A backdrop and up to six things in front of it."""
    speed, unrest = _log_uniform(random, 1, 14), _log_uniform(random, 0.005, 0.1)
    camera_speed = speed * random.random() * (random.random() < 0.7)
    camera, shake = (
        _motion(random, camera_speed, 0.15 * random.random() ** 2),
        _motion(random, camera_speed * unrest, 0),
    )
    layers = [_layer(_texture(photos, random), None, camera, shake, random)]
    for _ in range(random.integers(1, 7)):
        own, bend = speed * random.uniform(0.2, 1.2), 0.4 * random.random()
        moves = random.random() > 0.05  # Otherwise it is a caption or a logo.
        velocity, sway = camera + _motion(random, own, bend), shake + _motion(random, own * unrest, bend)
        layers.append(
            _layer(_texture(photos, random), _outline(random), moves * velocity, moves * sway, random)
        )
    t = 0.5 if random.random() < 0.6 else random.uniform(0.15, 0.85)
    shutter = np.linspace(-1, 1, 3) * random.uniform(0.03, 0.15) if random.random() < 0.35 else np.zeros(1)
    return _recorded(np.array([_exposure(layers, time + shutter) for time in (0, t, 1)]), random), t


def load_clip(path: Path) -> np.ndarray:
    """A clip's luma at no more than 720 rows, without its repeated frames."""
    clip, frames = open_clip(path), []
    scale = min(720 / clip.format.height, 1)
    for frame in clip.frames():
        luma = cv2.resize(
            clip.format.luma(frame.planes), None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA
        )
        if not frames or np.abs(luma - frames[-1]).mean() > 0.4:
            frames.append(np.rint(luma).clip(0, 255).astype(np.uint8))
    return np.array(frames)


def filmed(clips: list[np.ndarray], random: Generator) -> Triplet:
    """A crop of three frames of a clip, shrunk, turned and played in either direction."""
    clip = clips[random.integers(len(clips))][:: random.choice((1, -1))]
    span = random.choice((2, 2, 2, 3, 4))
    first, middle = random.integers(len(clip) - span), random.integers(1, span)
    side = int(_log_uniform(random, SIDE, min(clip.shape[1:])))
    top, left = (random.integers(length - side + 1) for length in clip.shape[1:])
    crops = clip[[first, first + middle, first + span], top : top + side, left : left + side]
    frames = np.array([cv2.resize(crop, (SIDE, SIDE), interpolation=cv2.INTER_AREA) for crop in crops])
    turned = np.rot90(frames, random.integers(4), (1, 2))[:, :: random.choice((1, -1))]
    return _recorded(turned.astype(np.float32), random), middle / span
