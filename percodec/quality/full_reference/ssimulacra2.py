"""SSIMULACRA 2.1 (Sneyers, Cloudinary, 2023), from its published description and constants.

Three errors are mapped in each plane of XYB, at six scales: lost structure, added edges and lost edges.
The mean and the 4-norm of each map are weighed into one sum, which a curve turns into the score.
As in `ssim`, the moments are those of the sum and the difference of the two planes.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from percodec.quality.full_reference.xyb import linear_light, to_xyb
from percodec.quality.inputs import Shown, shown
from percodec.runtime.jit import float32, kernel, summing_kernel
from percodec.runtime.threads import map_strips
from percodec.transforms.filters import box_halve, filter_valid, gaussian_taps, sample_linear

_SCALES, _LEAST_SIDE, _REACH = 6, 8, 5
_TAPS = gaussian_taps(2 * _REACH + 1, 1.5)
_TWICE_C2, _ZERO, _ONE = (
    float32(2 * 0.0009),
    float32(0),
    float32(1),
)  # Sums are centred on 1, for their digits.

# A row for each plane and scale: the means of the three errors, then their 4-norms.
# fmt: off
_WEIGHTS = np.array([
    # X
    [0, 0.0007376607, 0, 0, 0.0007793482, 0],
    [0, 0.0004371156, 0, 1.104173, 0.0006628483, 0.0001523163],
    [0, 0.001640644, 0, 1.842246, 11.44117, 0],
    [0.0007989109, 0.0001768164, 0, 1.878759, 10.94907, 0],
    [0.0007289347, 0.9677937, 0, 0.0001400342, 0.9981767, 0.0003194976],
    [0.0004550992, 0, 0, 0.001364877, 0, 0],
    # Y
    [0, 0, 0, 7.46689, 0, 17.44583],
    [0.0006235602, 0, 0, 6.683678, 0.0003772441, 1.02789],
    [225.2052, 0, 0, 19.21324, 0.001140152, 0.001237756],
    [176.3932, 0, 0, 24.43301, 0.285208, 0.0004485437],
    [0, 0, 0, 34.77906, 44.83563, 0],
    [0, 0, 0, 0, 0, 0],
    # B - Y
    [0, 0.0008680557, 0, 0, 0, 0],
    [0, 0.0005313192, 0, 0.0001653381, 0, 0],
    [0, 0, 0, 0.0004179172, 0.001729083, 0],
    [0.002082701, 0, 0, 8.826983, 23.19243, 0],
    [95.10805, 0.9863978, 0.9834383, 0.001228641, 171.2667, 0.9807859],
    [0, 0, 0, 0.0005130065, 0, 0.0001085406],
]).reshape(-1, 2, 3)
# fmt: on

Rows = Callable[[np.ndarray], np.ndarray]  # Gives some rows of an image, as planes of linear light.


class _Strip(NamedTuple):
    powers: np.ndarray  # The sums of the errors and of their fourth powers, by plane.
    weighed: np.ndarray | None  # The weighted sum of the errors at each pixel.
    halves: list[np.ndarray]  # Both images at the next scale.


@kernel
def _sums_and_differences(x: np.ndarray, y: np.ndarray, out: np.ndarray) -> None:
    total, gap, total_squared, gap_squared = out[0], out[1], out[2], out[3]
    for i in range(x.size):
        total[i], gap[i] = x[i] + y[i] - _ONE, x[i] - y[i]
    for i in range(x.size):
        total_squared[i], gap_squared[i] = total[i] * total[i], gap[i] * gap[i]


@kernel
def _errors(terms: np.ndarray, means: tuple[np.ndarray, ...], out: np.ndarray) -> None:
    for y in range(out.shape[1]):
        total, gap = terms[0, y + _REACH, _REACH:], terms[1, y + _REACH, _REACH:]
        level, shift, power, gap_power = means[0][y], means[1][y], means[2][y], means[3][y]
        structure, added, lost = out[0, y], out[1, y], out[2, y]
        for x in range(level.size):
            bias = shift[x] * shift[x]
            spread = max(power[x] - level[x] * level[x], _ZERO) + _TWICE_C2
            error = max(gap_power[x] - bias, _ZERO)
            structure[x] = max((error + error + bias * (spread - error)) / (spread + error), _ZERO)
        for x in range(level.size):
            shared, apart = total[x] - level[x], gap[x] - shift[x]
            before, after = abs(shared + apart), abs(shared - apart)  # Twice the strength of each edge.
            growth = (after - before) / (float32(2) + before)
            added[x], lost[x] = max(growth, _ZERO), max(-growth, _ZERO)


@summing_kernel
def _add_powers(errors: np.ndarray, sums: np.ndarray) -> None:
    for kind in range(errors.shape[0]):
        for y in range(errors.shape[1]):
            row, first, fourth = errors[kind, y], _ZERO, _ZERO
            for x in range(row.size):
                square = max(row[x] * row[x], float32(1e-18))  # Subnormal numbers are slow.
                first += row[x]
                fourth += square * square if square > float32(1e-18) else _ZERO
            sums[0, kind] += first
            sums[1, kind] += fourth


def _strip(pair: list[Rows], height: int, weights: np.ndarray | None, top: int, bottom: int) -> _Strip:
    """Rows are mirrored at the borders, and columns meet zeros, as in the `ssimulacra2` package."""
    rows = np.pad(np.arange(height), _REACH, "symmetric")[top : bottom + 2 * _REACH]
    halves, padded = [], []
    for read in pair:
        planes = read(rows)
        halves.append(np.array([box_halve(plane[_REACH:-_REACH]) for plane in planes]))
        to_xyb(planes)
        padded.append(np.pad(planes, ((0, 0), (0, 0), (_REACH, _REACH))))
    terms = np.empty((4, *padded[0].shape[1:]), np.float32)
    errors = np.empty((3, bottom - top, planes.shape[2]), np.float32)
    powers, weighed = np.zeros((3, 2, 3)), None if weights is None else np.zeros_like(errors[0])
    for plane, (x, y) in enumerate(zip(*padded, strict=True)):
        _sums_and_differences(x.ravel(), y.ravel(), terms.reshape(4, -1))
        _errors(terms, tuple(filter_valid(term, _TAPS) for term in terms), errors)
        _add_powers(errors, powers[plane])
        if weights is not None:
            weighed += np.einsum("k,kyx->yx", weights[plane].sum(axis=0, dtype=np.float32), errors)
    return _Strip(powers, weighed, halves)


def _scales(pair: list[Shown], mapped: bool) -> Iterator[tuple[float, list[Any]]]:
    """For each scale, its part of the weighted sum, and if `mapped` the strips of its map."""

    def from_pixels(opaque: Shown, rows: np.ndarray) -> np.ndarray:
        return linear_light(opaque[0][rows], opaque[1])

    readers: list[Rows] = [partial(from_pixels, opaque) for opaque in pair]
    sizes = -(-np.array(pair[0][0].shape[:2]) // 2 ** np.arange(_SCALES)[:, None])
    sizes = sizes[sizes.min(axis=1) >= _LEAST_SIDE].tolist()
    # With fewer scales the weights are still taken in order, as every other implementation takes them.
    weights = _WEIGHTS[: 3 * len(sizes)].reshape(3, -1, 2, 3).swapaxes(0, 1)
    for (height, width), weight in zip(sizes, weights, strict=True):
        strips = map_strips(partial(_strip, readers, height, weight if mapped else None), height, 8 * width)
        norms = (sum(strip.powers for strip in strips) / (height * width)) ** np.array([[1], [1 / 4]])
        yield float(np.sum(weight * norms)), [strip.weighed for strip in strips]
        halves = zip(*(strip.halves for strip in strips), strict=True)
        readers = [partial(np.concatenate(parts, axis=1).take, axis=1) for parts in halves]


def _score(weighed: Any) -> Any:
    error = 0.9562382616834844 * weighed
    curved = error * (2.326765642916932 + error * (6.248496625763138e-05 * error - 0.020884521182843837))
    return 100 - 10 * curved**0.6276336467831387


def ssimulacra2(reference: Any, image: Any, *, data_range: float | None = None) -> float:
    """Measure SSIMULACRA 2, which was fitted to people's scores of compressed images.

    Parameters
    ----------
    reference, image : array_like
        The original and the image to judge, of equal size and at least 8 pixels on each side.
        Samples are taken as sRGB. All six scales need 225 pixels.
    data_range : float, optional
        The value of white. By default 255 for uint8, 65535 for uint16 and 1 for floats.

    Returns
    -------
    float
        Higher is better. Identical images give 100. About 90 looks lossless, 70 is high quality,
        50 medium and 30 low. A ruined image scores below 0.

    References
    ----------
    .. [1] Sneyers, "SSIMULACRA 2: Structural SIMilarity Unveiling Local And Compression Related
       Artifacts", version 2.1, 2023.
    """
    pairs = shown("ssimulacra2", (reference, image), data_range)
    return min(float(_score(sum(part for part, _ in _scales(pair, False)))) for pair in pairs)


def _doubled(plane: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    rows, columns = (np.arange(side) / 2 - 0.25 for side in shape)
    return sample_linear(plane, rows, columns)


def ssimulacra2_map(reference: Any, image: Any, *, data_range: float | None = None) -> np.ndarray:
    """At each pixel, the score of an image whose errors were everywhere as they are there."""
    maps = []
    for pair in shown("ssimulacra2", (reference, image), data_range):
        *finer, total = (np.vstack(strips) for _, strips in _scales(pair, True))
        for plane in reversed(finer):
            total = plane + _doubled(total, plane.shape)
        maps.append(_score(total))
    return np.minimum.reduce(maps)
