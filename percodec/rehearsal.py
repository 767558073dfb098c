"""Run every job once on small made-up pictures, so that each kernel is compiled in each of its forms."""

import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import percodec
from percodec import quality
from percodec.codec.options import TUNES
from percodec.media.image.picture import Picture
from percodec.media.image.writing import picture_bytes
from percodec.quality.registry import CLIP_METRICS, METRICS
from percodec.restore.choices import CRITERIA, METHODS

_SIDE = 192  # Enough for every metric.


def _scene(shift: int = 0) -> np.ndarray:
    """RGBA from 0 to 1, with waves, edges and grain."""
    rows, columns, channels = np.indices((_SIDE, _SIDE, 4))
    waves = np.sin((columns + shift) / 7 + channels) * np.sign(np.cos(rows / 11))
    return 0.5 + 0.35 * waves + np.random.default_rng(shift).uniform(-0.1, 0.1, waves.shape)


def _pairs() -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Two like images, in each depth and with each number of channels."""
    for sample in (np.uint8, np.uint16):
        first, second = ((_scene(shift) * np.iinfo(sample).max).astype(sample) for shift in (0, 2))
        for channels in (0, slice(2), slice(3), slice(4)):
            yield first[..., channels], second[..., channels]


def _encode(image: np.ndarray) -> None:
    percodec.decode(percodec.encode(image))
    percodec.decode(percodec.encode(image, lossless=True))
    for tune in TUNES:
        percodec.encode(image, bpp=1, tune=tune, effort=2)


def _judge(reference: np.ndarray, image: np.ndarray) -> None:
    for metric in METRICS.values():
        quality.score(metric.name, image, reference)
        if metric.map_function:
            quality.local_map(metric.name, image, reference)
        if metric.weight_function:
            quality.weight_map(metric.name, image, reference)


def _interpolate(before: np.ndarray, after: np.ndarray) -> None:
    for method in METHODS:
        percodec.interpolate(before, after, method=method)
    for criterion in CRITERIA:
        percodec.interpolate(before, after, criterion=criterion)


def _work_on_clips(folder: Path) -> None:
    (frames := folder / "frames").mkdir()
    for number in range(8):
        pixels = (255 * _scene(2 * number)[..., :3]).astype(np.uint8)
        (frames / f"{number}.png").write_bytes(picture_bytes(Picture(pixels)))
    percodec.repair(frames, folder / "clip.mkv", frames=[3])
    percodec.repair(folder / "clip.mkv")
    quality.compare_clips(frames, folder / "clip.mkv", ["psnr", "ssim", *CLIP_METRICS])


def rehearse() -> None:
    """Run every job."""
    with warnings.catch_warnings(), tempfile.TemporaryDirectory(prefix="percodec-") as scratch:
        warnings.simplefilter("ignore", percodec.Notice)
        for first, second in _pairs():
            _encode(first)
            _judge(first, second)
            _interpolate(first, second)
        _judge(_scene(), _scene(2))
        _work_on_clips(Path(scratch))


if __name__ == "__main__":
    rehearse()
