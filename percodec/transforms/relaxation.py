"""Find the field that meets each pixel's equations, and has little total variation.

The solver is red-black over-relaxation with lagged diffusivity (Brox, Bruhn, Papenberg and Weickert 2004).
"""

from typing import Any

import cv2
import numpy as np

from percodec.runtime import lanes
from percodec.runtime.jit import at, float32, inline, kernel, put, subroutine

_STIFFNESS = float32(1)
_GENTLE = float32(0.1)  # Slopes of the field below this are smoothed as by a spring.
_SWEEPS, _OVERSHOOT = 5, 1.6
_RUN = lanes.REGISTER
_CHEQUERS = np.resize(np.array([_OVERSHOOT, 0], np.float32), _RUN + 1)


@subroutine
def _link_row(field: np.ndarray, y: int, width: int, links: np.ndarray) -> None:
    """How firmly each pixel is tied to the next one across and down. A steep slope is an outline."""
    u, v, u_below, v_below = field[0, y], field[1, y], field[0, y + 1], field[1, y + 1]
    for x in range(1, width + 1):
        across = (at(u, x + 1) - at(u, x)) ** 2 + (at(v, x + 1) - at(v, x)) ** 2
        down = (at(u_below, x) - at(u, x)) ** 2 + (at(v_below, x) - at(v, x)) ** 2
        put(links, x, _STIFFNESS / np.sqrt(across + down + _GENTLE * _GENTLE))


@inline
def _run(array: np.ndarray, start: int) -> Any:
    return lanes.load(array, start, _RUN)


@inline
def _minus(a: Any, b: Any) -> Any:
    return lanes.add(a, lanes.multiply(b, -1))


@inline
def _pulled(part: np.ndarray, start: int, ties: tuple[Any, Any, Any, Any], total: Any) -> Any:
    """Add the four neighbours, each times its tie."""
    for number, offset in enumerate((-1, 1, -part.shape[1], part.shape[1])):
        total = lanes.add(total, lanes.multiply(_run(part, start + offset), ties[number]))
    return total


@inline
def _relax_run(equations: np.ndarray, links: np.ndarray, start: int, field: np.ndarray) -> tuple[Any, Any]:
    """The step that each pixel would take if its neighbours stood still."""
    across, down = links[0], links[1]
    ties = _run(across, start - 1), _run(across, start), _run(down, start - down.shape[1]), _run(down, start)
    firmness = lanes.add(lanes.add(lanes.add(ties[0], ties[1]), lanes.add(ties[2], ties[3])), 1e-6)
    p, r = lanes.add(_run(equations[0], start), firmness), lanes.add(_run(equations[2], start), firmness)
    q = _run(equations[1], start)
    u = _pulled(field[0], start, ties, _run(equations[3], start))
    v = _pulled(field[1], start, ties, _run(equations[4], start))
    determinant = lanes.at_least(_minus(lanes.multiply(p, r), lanes.multiply(q, q)), 1e-6)
    return (
        lanes.divide(_minus(lanes.multiply(r, u), lanes.multiply(q, v)), determinant),
        lanes.divide(_minus(lanes.multiply(p, v), lanes.multiply(q, u)), determinant),
    )


@subroutine
def _relax_row(
    equations: np.ndarray, links: np.ndarray, y: int, colour: int, field: np.ndarray, steps: np.ndarray
) -> None:
    """Move every other pixel of a row. Storing comes last, since loads would wait for it."""
    stride = field.shape[2]
    for x in range(1, stride - 1, _RUN):
        for part, step in enumerate(_relax_run(equations, links, y * stride + x, field)):
            lanes.store(steps[part], x, step)
    for part in range(2):
        for x in range(1, stride - 1, _RUN):
            old = _run(field[part, y], x)
            change = lanes.multiply(_minus(_run(steps[part], x), old), _run(_CHEQUERS, (y + colour) % 2))
            lanes.store(field[part, y], x, lanes.add(old, change))


@kernel
def _relax(
    equations: np.ndarray, width: int, links: np.ndarray, steps: np.ndarray, field: np.ndarray
) -> None:
    height = field.shape[1] - 2
    for y in range(1, height + 1):
        _link_row(field, y, width, links[0, y])
        for x in range(width + 1 if y < height else 0):
            links[1, y, x] = links[0, y, x]
        links[0, y, width] = 0
    for sweep in range(2 * _SWEEPS):
        for y in range(1, height + 1):
            _relax_row(equations, links, y, sweep, field, steps)


def _framed(planes: np.ndarray, border: int) -> np.ndarray:
    """A border of one pixel, and more on the right, so that a row is a whole number of runs."""
    count, height, width = planes.shape
    spare = -width % _RUN
    out = np.empty((count, height + 2, width + spare + 2), np.float32)
    for plane, target in zip(planes, out, strict=True):
        cv2.copyMakeBorder(plane, 1, 1, 1, 1 + spare, border, target)
    return out


def relaxed(field: np.ndarray, equations: np.ndarray) -> np.ndarray:
    """Bring a float32 field nearer to the solution of its `gabor.motion_equations`."""
    framed, width = _framed(field, cv2.BORDER_REPLICATE), field.shape[2]
    scratch = np.zeros_like(framed), np.empty((2, framed.shape[2]), np.float32)
    _relax(_framed(equations, cv2.BORDER_CONSTANT), width, *scratch, framed)
    return framed[:, 1:-1, 1 : width + 1]
