"""Made-up shots. Each is a function from the content's time, in frames, to a grey picture."""

from dataclasses import dataclass
from pathlib import Path

import av
import cv2
import numpy as np
from scipy.ndimage import fourier_gaussian, gaussian_filter1d

SPAN = 260  # Frames of content that a shot has.
_FINE = 4  # Samples of a path to a frame.


@dataclass
class Material:
    photos: list[np.ndarray]
    graphics: list[np.ndarray]
    clips: list[np.ndarray]

    @classmethod
    def load(cls, folder: Path) -> "Material":
        """From the folders photos, graphics and clips."""

        def images(name):
            return [cv2.imread(str(path), 0) for path in sorted((folder / name).glob("*.webp"))]

        def frames(path):
            with av.open(str(path)) as file:
                return np.array([frame.to_ndarray(format="gray") for frame in file.decode(video=0)])

        clips = [frames(path) for path in sorted(folder.glob("clips/*.mp4"))]
        return cls(images("photos"), images("graphics"), clips)


def pick(random, items):
    return items[random.integers(len(items))]


def between(random, low, high):
    """Evenly in the logarithm."""
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def wander(random, frames, count=1):
    """Noise of unit size that changes over about so many frames."""
    spectrum = np.fft.rfft(random.normal(size=(count, SPAN * _FINE)))
    noise = np.fft.irfft(fourier_gaussian(spectrum, (0, frames * _FINE), SPAN * _FINE))
    return noise / np.sqrt(np.square(noise).mean(axis=1, keepdims=True))


def path(random, speed, count=2):
    """Places over time: gliding, shaking, jerking, or stopping and starting."""
    velocity = wander(random, between(random, 1.5, 30), count)
    velocity += random.normal(size=(count, 1)) * pick(random, [0, 0.5, 1, 3, 30])
    velocity /= np.sqrt(np.square(velocity).mean())
    if random.random() < 0.45:
        shake = wander(random, between(random, 0.3, 2), count) * np.exp(0.5 * wander(random, 4))
        velocity += between(random, 0.05, 1) * shake
    if random.random() < 0.35:
        moving = wander(random, between(random, 1, 10))[0] > random.uniform(-1.2, 0.6)
        velocity *= gaussian_filter1d(moving.astype(float), between(random, 0.1, 3) * _FINE)
    places = np.cumsum(velocity, axis=1) * speed / _FINE
    return lambda time: places[:, round(time * _FINE) % places.shape[1]]


def _folded(value, limit):
    """Turn back smoothly at ±limit."""
    return limit * np.sin(value / limit)


def _flat_colours(random, photo):
    """A photo as if drawn: a few flat shades with outlines."""
    step = int(random.integers(30, 80))
    shades = cv2.medianBlur(cv2.GaussianBlur(photo, (0, 0), random.uniform(2, 7)) // step * step, 5)
    outline = cv2.morphologyEx(shades, cv2.MORPH_GRADIENT, np.ones((pick(random, [2, 3]),) * 2, np.uint8))
    return np.where(outline > 0, 10, cv2.add(shades, 40)).astype(np.uint8)


def _layer(random, picture, size, speed, limber):
    """A picture that slides, turns, zooms and, if `limber`, bends. Gives the map to it for a time."""
    width, height = size
    zoom = between(random, 0.5, 1.1) * picture.shape[1] / width
    slide, spin = path(random, speed), path(random, speed / width * pick(random, [0, 0.2, 1]))
    knots = random.integers(3, 9)
    bend = path(random, speed * limber, 2 * knots * knots) if limber else None
    grid = np.dstack(np.meshgrid(*(np.arange(side, dtype=np.float32) - side / 2 for side in size)))
    centre = np.array(picture.shape[::-1]) / 2

    def places(time):
        angle, growth = _folded(spin(time), 0.4)
        cos, sin = zoom * np.exp(growth) * np.array([np.cos(angle), np.sin(angle)])
        move = np.column_stack([[cos, sin], [-sin, cos], centre + zoom * slide(time)])
        points = grid
        if bend:
            field = _folded(bend(time), height / knots / 2).reshape(knots, knots, 2).astype(np.float32)
            points = grid + cv2.resize(field, size, interpolation=cv2.INTER_CUBIC)
        return cv2.transform(points, move)

    return places


def _seen(picture, places):
    return cv2.remap(picture, places, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REFLECT)


def _figure(random, picture, size, speed):
    """Something that moves before the background. Gives a function that draws it."""
    side = int(min(size) * between(random, 0.12, 0.95))
    outline = cv2.resize(random.normal(size=(5, 5)), (side, side), interpolation=cv2.INTER_CUBIC)
    radius = np.hypot(*np.meshgrid(*[np.linspace(-1, 1, side)] * 2))
    alpha = (radius + 0.15 * outline.clip(-1, 2) < 0.8).astype(np.float32)
    skin = _layer(random, picture, (side, side), speed * between(random, 0.05, 0.7), pick(random, [0, 1, 2]))
    walk, start = path(random, speed), random.uniform(-1, 1, 2) * np.array(size) / 2

    def draw(canvas, time):
        corner = (np.array(size) - side) / 2 + _folded(start + walk(time), np.array(size) / 2.4)
        move = np.column_stack([np.eye(2), corner])
        cover, paint = (cv2.warpAffine(each, move, size) for each in (alpha, _seen(picture, skin(time))))
        return cv2.blendLinear(paint, canvas, cover, 1 - cover)

    return draw


def staged(random, material, size, drawn=False):
    """Figures before a background, filmed from a tripod or with a moving camera."""

    def picture():
        if drawn and random.random() < 0.3:
            return pick(random, material.graphics)
        photo = pick(random, material.photos)
        return (
            _flat_colours(random, photo)
            if drawn
            else cv2.GaussianBlur(photo, (0, 0), between(random, 0.4, 2))
        )

    speed, is_fixed = between(random, 0.0006, 0.035) * size[0], random.random() < (0.7 if drawn else 0.4)
    background = picture()
    if not drawn and random.random() < 0.15:  # A bare wall, or a studio.
        background = (background * random.uniform(0, 0.15) + random.uniform(0, 200)).astype(np.uint8)
    camera = _layer(random, background, size, 0 if is_fixed else speed, pick(random, [0, 0, 0.3, 1]))
    count = random.integers(1, 4) if is_fixed else pick(random, [0, 0, 1, 2, 3])
    figures = [_figure(random, picture(), size, speed * between(random, 0.4, 2.5)) for _ in range(count)]

    def shot(time):
        canvas = _seen(background, camera(time))
        for draw in figures:
            canvas = draw(canvas, time)
        return canvas

    return shot


def filmed(random, material, size):
    """A real clip, played to and fro, cropped, and perhaps under a moving camera. Its times are whole."""
    frames = pick(random, material.clips)[:: pick(random, [1, 1, 1, -1, -1, 2])]
    speed = pick(random, [0, 0, 1]) * between(random, 0.0005, 0.015) * size[0]
    camera, start = _layer(random, frames[0], size, speed, 0), random.integers(32)
    contrast = pick(random, [1, -1]) * random.uniform(0.6, 1.1)

    def shot(time):
        turn = len(frames) - 1
        frame = frames[abs((round(time) + start) % (2 * turn) - turn)]
        return cv2.convertScaleAbs(_seen(frame, camera(time)), alpha=contrast, beta=255 * (contrast < 0))

    return shot


def screen(random, material, size):
    """A desktop, with typing, a pointer, scrolling and new windows, each by fits and starts."""

    def fits(most):
        busy = wander(random, between(random, 1, 8))[0, ::_FINE] > random.uniform(-0.8, 1.5)
        return busy * (random.random(SPAN) < random.uniform(0.3, most))

    pages = [cv2.resize(pick(random, material.graphics), size, interpolation=cv2.INTER_AREA) for _ in "ab"]
    page = np.cumsum(random.random(SPAN) < pick(random, [0, 0.01, 0.05])) % 2
    scrolled = np.cumsum(fits(1.3) * random.integers(1, 12)) * (random.random() < 0.4)
    typed = np.cumsum(fits(0.9)) * (random.random() < 0.6)
    glide, moved = path(random, between(random, 0.003, 0.03) * size[0]), np.cumsum(fits(1.5))
    if random.random() < 0.5:  # The pointer goes on while the screen is not drawn.
        moved = np.maximum.accumulate(np.arange(SPAN) * (np.diff(moved, prepend=0) > 0))
    text, scale = "".join(random.choice(list("abcdefghij mnopqrstuw"), SPAN)), between(random, 0.6, 2.5)

    def shot(time):
        now = int(time) % SPAN
        canvas = np.roll(pages[page[now]], scrolled[now], axis=0)
        ink, corner = 255 * int(canvas.mean() < 128), (5, size[1] // 3)
        cv2.putText(canvas, text[: typed[now] % 30], corner, 0, scale * size[0] / 800, ink, 1, cv2.LINE_AA)
        x, y = (np.array(size) / 2 + _folded(glide(moved[now]), np.array(size) / 2.2)).astype(int)
        canvas[y : y + int(scale * size[0] / 50), x : x + int(scale * size[0] / 70) + 1] = ink
        return canvas

    return shot


def overlay(random, material, size):
    """A clock or a webcam, which moves on when the picture under it freezes. Gives its drawer."""
    share = random.uniform(0.15, 0.38)
    width, height = (int(side * share) for side in size)
    left, top = (int(pick(random, [0, 1, random.random()]) * side * (1 - share)) for side in size)
    inset = pick(random, [None, staged, filmed])
    inset = inset and inset(random, material, (2 * width, 2 * height))
    scale, is_boxed = between(random, 0.5, 1.6) * size[0] / 800, random.random() < 0.6

    def draw(canvas, time):
        canvas = canvas.copy()
        if inset:
            small = cv2.resize(inset(time), (width, height), interpolation=cv2.INTER_AREA)
            canvas[top : top + height, left : left + width] = small
            return canvas
        if is_boxed:
            canvas[top : top + int(32 * scale), left : left + int(170 * scale)] = 0
        corner = left, top + int(26 * scale)
        return cv2.putText(canvas, f"00:{time / 30:06.3f}", corner, 0, scale, 255, 1, cv2.LINE_AA)

    return draw
