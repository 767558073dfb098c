"""Three frames of luma at a time, for training the interpolator: from clips, and from layers of photos."""

from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import av
import cv2
import numpy as np
from PIL import Image

HEIGHT, WIDTH = 160, 224
_PLACES = np.indices((HEIGHT, WIDTH), np.float32)[::-1] - np.float32([WIDTH / 2, HEIGHT / 2])[:, None, None]
# Frames from the first to the wanted one, and from that to the last.
_GAPS = [(1, 1)] * 14 + [(2, 2)] * 3 + [(1, 2), (1, 2), (1, 3), (2, 3), (3, 3), (1, 5)]


@dataclass
class Stock:
    """Grey pictures to make scenes from."""

    clips: list[list[np.ndarray]]
    photos: list[np.ndarray]
    graphics: list[np.ndarray]

    @classmethod
    def load(cls, folder: Path) -> "Stock":
        """Read the folders `clips`, `photos` and `graphics`."""

        def files(name: str) -> list[Path]:
            return sorted(path for path in (folder / name).iterdir() if path.suffix != ".txt")

        def frames(path: Path) -> list[np.ndarray]:
            with av.open(str(path)) as file:
                return [np.asarray(frame.to_image().convert("L")) for frame in file.decode(video=0)]

        def pictures(name: str) -> list[np.ndarray]:
            return [np.asarray(Image.open(path).convert("L")) for path in files(name)]

        return cls([frames(path) for path in files("clips")], pictures("photos"), pictures("graphics"))


class Scene:
    """One draw. `frames` gives the frames at the times 0, `t` and 1."""

    def __init__(self, stock: Stock, random: np.random.Generator) -> None:
        self.stock, self.random = stock, random
        self.gaps = self._pick(_GAPS)[:: self._pick((1, -1))]
        self.t = self.gaps[0] / sum(self.gaps)
        self.unsteadiness = 0 if self._chance(0.45) else self._between(0.02, 0.4)
        self.shutter = 0 if self._chance(0.5) else random.uniform(0.05, 0.4)

    def _pick(self, items):
        return items[self.random.integers(len(items))]

    def _chance(self, share: float) -> bool:
        return self.random.random() < share

    def _between(self, low: float, high: float) -> float:
        """Each octave is as likely."""
        return float(low * (high / low) ** self.random.random())

    def _waves(self, count: int, cell: float) -> np.ndarray:
        """Planes of smooth noise."""
        coarse = self.random.standard_normal(
            (count, int(HEIGHT / cell) + 2, int(WIDTH / cell) + 2), np.float32
        )
        return np.array([cv2.resize(each, (WIDTH, HEIGHT), interpolation=cv2.INTER_CUBIC) for each in coarse])

    def _varied(self, pictures: list[np.ndarray], scale: float) -> list[np.ndarray]:
        """Shrunk, mirrored and toned, all alike."""
        method = self._pick((cv2.INTER_AREA, cv2.INTER_AREA, cv2.INTER_CUBIC))
        down, across = self._pick((1, -1)), self._pick((1, -1))
        tones = 255 * np.linspace(0, 1, 256, dtype=np.float32) ** self._between(0.6, 1.4)
        tones = 255 - tones if self._chance(0.2) else tones
        toned = (cv2.LUT(each, tones)[::down, ::across] for each in pictures)
        return [cv2.resize(each, None, fx=scale, fy=scale, interpolation=method) for each in toned]

    def _filmed(self, least_scale: float) -> list[np.ndarray]:
        clip = self._pick(self.stock.clips)[:: self._pick((1, -1))]
        start = self.random.integers(len(clip) - sum(self.gaps))
        frames = [clip[start + step] for step in (0, self.gaps[0], sum(self.gaps))]
        return self._varied(frames, min(self._between(least_scale, 1.1), 1))

    def _texture(self) -> list[np.ndarray]:
        if self._chance(0.12):
            return self._filmed(0.5)
        picture = self._pick(self.stock.graphics if self._chance(0.06) else self.stock.photos)
        return self._varied([picture], self._between(0.45, 1.3)) * 3

    def _motion(self, speed: float, reach: float, centre: np.ndarray) -> np.ndarray:
        """A shift, a turn and stretch that matter at `reach` from the centre, and some bending."""
        shift = speed * self.random.standard_normal(2) * (1, 0.6)
        turn, zoom, *shear = min(speed / reach, 0.3) * self._between(0.03, 1) * self.random.standard_normal(4)
        matrix = np.float32([[zoom + shear[0] / 2, turn], [shear[1] / 2 - turn, zoom]])
        field = np.tensordot(matrix, _PLACES - centre, 1) + np.float32(shift)[:, None, None]
        if self._chance(0.5):
            cell = self._between(16, 120)
            field += min(speed * self._between(0.05, 0.6), cell / 8) * self._waves(2, cell)
        return field

    def _paths(self, motion: np.ndarray, swerve: np.ndarray) -> list[np.ndarray]:
        """Which point of a layer each pixel shows, in each frame."""
        middle = _PLACES - (self.t - 0.5) * motion - self.t * (1 - self.t) * swerve
        return [_PLACES + motion / 2, middle, _PLACES - motion / 2]

    def _swerve(self, motion: np.ndarray, speed: float) -> np.ndarray:
        """Real motion speeds up and changes course, and nothing in two frames tells how."""
        faster, *aside = (self.unsteadiness * self.random.standard_normal(3)).astype(np.float32)
        return faster * motion + (0.5 * speed + 0.5) * np.float32(aside)[:, None, None]

    def _painted(self, paths: list[np.ndarray]) -> list[np.ndarray]:
        texture, angle = self._texture(), self._pick((0, 0, self.random.uniform(0, 7)))
        matrix = np.float32([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
        matrix *= self._between(1, 1.5) if self._chance(0.4) else 1  # Skipping pixels aliases, as cameras do.
        middle = np.float32(texture[0].shape[::-1] * self.random.uniform(0.3, 0.7, 2))[:, None, None]
        return [
            cv2.remap(
                picture, *(np.tensordot(matrix, path, 1) + middle), cv2.INTER_CUBIC, None, cv2.BORDER_REFLECT
            )
            for picture, path in zip(texture, paths, strict=True)
        ]

    def _outline(self, centre: np.ndarray, size: float) -> np.ndarray:
        """The depth within a limb, a box or a blob, in pixels."""
        angle, (x, y) = self._pick((0, np.pi / 2, *self.random.uniform(0, 7, 4))), _PLACES - centre
        cosine, sine = float(np.cos(angle)), float(np.sin(angle))
        along, aside = np.abs(cosine * x + sine * y), np.abs(cosine * y - sine * x)
        width = max(size * self._between(0.12, 1), 1)
        if self._chance(0.25):
            return np.minimum(size - along, width - aside)
        depth = width - cv2.magnitude(np.maximum(along - size + width, 0), aside)
        return depth + self.random.uniform(0, 0.4) * width * self._waves(1, max(width, 5))[0]

    def _smeared(self, planes: list[np.ndarray], step: np.ndarray) -> list[np.ndarray]:
        """The blur of an open shutter."""
        length = np.clip(self.shutter * step, -10, 10)
        if (reach := int(np.abs(length).max() / 2 + 0.7)) == 0:
            return planes
        places = np.linspace(-0.5, 0.5, 16)[:, None] * length
        across, down = (
            np.maximum(1 - np.abs(np.arange(-reach, reach + 1) - part[:, None]), 0) for part in places.T
        )
        return [cv2.filter2D(plane, -1, down.T @ across / 16) for plane in planes]

    def _add_thing(
        self, frames: list[np.ndarray], carrier: list[np.ndarray], spot: np.ndarray, speed: float
    ) -> None:
        """A thing near a `spot`, which moves on top of the `carrier`'s motion and swerve."""
        size = self._between(12, 90)
        centre = np.float32(spot + 25 * self.random.standard_normal(2))[:, None, None]
        own = self._motion(speed, size, centre)
        motion, swerve = carrier[0] + own, carrier[1] + self._swerve(own, speed)
        paths, softness = self._paths(motion, swerve), self._between(0.8, 2.5)
        depth, middle = self._outline(centre, size), np.float32([WIDTH / 2, HEIGHT / 2])[:, None, None]
        covers = [
            np.clip(
                cv2.remap(depth, *(path + middle), cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE) / softness
                + 0.5,
                0,
                1,
            )
            for path in paths
        ]
        column, row = np.clip((centre + middle).ravel(), 0, (WIDTH - 1, HEIGHT - 1)).astype(int)
        layers = self._smeared(self._painted(paths) + covers, motion[:, row, column])
        opacity = self.random.uniform(0.2, 0.7) if self._chance(0.06) else 1
        for frame, paint, cover in zip(frames, layers[:3], layers[3:], strict=True):
            frame += opacity * cover * (paint - frame)

    def _layered(self) -> list[np.ndarray]:
        speed, origin = self._between(0.3, 14), np.zeros((2, 1, 1), np.float32)
        motion = self._motion(speed, WIDTH / 2, origin) * self._chance(0.65)
        camera = [motion, self._swerve(motion, speed) * motion.any()]
        frames = self._smeared(self._painted(self._paths(*camera)), motion.mean(axis=(1, 2)))
        pace = self._between(1, 18)
        for _ in range(self._pick((0, 1, 2, 2, 3, 3))):  # Bodies, each of a few parts.
            spot, own = self.random.uniform(-0.4, 0.4, 2) * (WIDTH, HEIGHT), self._motion(pace, WIDTH, origin)
            body = [self._pick((0, 1, 1)) * camera[0] + own, camera[1] + self._swerve(own, pace)]
            for _ in range(self.random.integers(1, 4)):
                self._add_thing(frames, body, spot, pace * self._between(0.1, 1))
        return frames

    def _cropped(self, frames: list[np.ndarray]) -> list[np.ndarray]:
        shape = [
            min(side, most) // 16 * 16 for side, most in zip(frames[0].shape, (HEIGHT, WIDTH), strict=True)
        ]
        top, left = (
            self.random.integers(side - kept + 1) for side, kept in zip(frames[0].shape, shape, strict=True)
        )
        return [frame[top : top + shape[0], left : left + shape[1]].copy() for frame in frames]

    def _light_and_caption(self, frames: list[np.ndarray]) -> None:
        height, width = frames[0].shape
        if self._chance(0.25):
            change = self._between(0.01, 0.12) * self._waves(1, self._between(25, 200))[0, :height, :width]
            for frame, time in zip(frames, (0, self.t, 1), strict=True):
                frame *= 1 + (time - 0.5) * change
        if self._chance(0.04):
            words = "".join(map(chr, self.random.integers(48, 123, 12)))
            corner, ink = (
                self.random.integers(0, (width // 2, height)).tolist(),
                np.zeros((height, width), np.uint8),
            )
            cv2.putText(ink, words, corner, 0, self._between(0.4, 1.2), 255, self._pick((1, 2)), cv2.LINE_AA)
            shade = self._pick((10, 240))
            for frame in frames:
                frame += ink / np.float32(255) * (shade - frame)
        if self._chance(0.05):
            bar = self.random.integers(1, 14)
            for frame in frames:
                frame[:bar] = 0

    def _compressed(self, frames: list[np.ndarray]) -> list[np.ndarray]:
        encoder = av.CodecContext.create("libx264", "w")
        (encoder.height, encoder.width), encoder.pix_fmt = frames[0].shape, "gray"
        encoder.time_base, encoder.thread_count = Fraction(1, 25), 1
        encoder.options = {
            "qp": str(self.random.integers(14, 30)),
            "preset": "veryfast",
            "bf": self._pick("001"),
        }
        decoder, pictures = (
            av.CodecContext.create("h264", "r"),
            [av.VideoFrame.from_ndarray(each, "gray") for each in frames],
        )
        for number, picture in enumerate(pictures):
            picture.pts = number
        packets = [packet for picture in (*pictures, None) for packet in encoder.encode(picture)]
        decoded = [frame.planes[0] for packet in (*packets, None) for frame in decoder.decode(packet)]
        return [np.frombuffer(each, np.uint8).reshape(each.height, -1)[:, : each.width] for each in decoded]

    def frames(self) -> list[np.ndarray]:
        """float32, with whole values from 0 to 255."""
        is_filmed = self._chance(0.4)
        frames = self._cropped(self._filmed(0.51)) if is_filmed else self._layered()
        self._light_and_caption(frames)
        grain = self._between(0.3, 3) * self._chance(0.2 if is_filmed else 0.7)
        noisy = (each + grain * self.random.standard_normal(each.shape, np.float32) for each in frames)
        frames = [np.rint(each).clip(0, 255).astype(np.uint8) for each in noisy]
        if self._chance(0.15 if is_filmed else 0.45):
            frames = self._compressed(frames)
        turns = self._pick((0, 0, 0, 1, 2, 2, 2, 3))
        return [np.ascontiguousarray(np.rot90(each, turns), np.float32) for each in frames]
