"""From values to pixels: steps, restoration, wavelets and colour."""

import numpy as np

from .geometry import CELL_LEVEL, HH, HL, LH, LL, Band, cell_at, clamp, grid_shape
from .weights import RESTORATION

K = 1.149604398860241


def halve(step_map):
    rows, columns = step_map.shape
    even = np.pad(step_map, ((0, rows & 1), (0, columns & 1)), mode="edge")
    corners = np.array([even[y::2, x::2] for y, x in np.ndindex(2, 2)])
    return (corners.sum(axis=0) + 3 * corners.max(axis=0) + 2) >> 3


def map_on_grid(step_map, image_shape, level):
    if level > CELL_LEVEL:
        return halve(map_on_grid(step_map, image_shape, level - 1))
    return step_map[cell_at(*np.indices(grid_shape(image_shape, level)), level)]


def steps_on_grid(steps, band, grid_map):
    offset = steps.level_offsets.get(band.level, 0) + (steps.hh_offset if band.orientation == HH else 0)
    return 2 ** (steps.base / 1024 + offset / 32) / 2 ** (grid_map / 2)


def has(band, y, x):
    return 0 <= y < band.shape[0] and 0 <= x < band.shape[1]


def or_zero(band, y, x):
    return band[y, x] if has(band, y, x) else 0


def or_nearest(band, y, x):
    return band[clamp(y, 0, band.shape[0] - 1), clamp(x, 0, band.shape[1] - 1)]


def restore(bands, steps, level):
    """Correct LL, HL, LH and HH, given the step of HL at each place of LL."""
    shapes, gates, corrections = (
        RESTORATION[f"{name}{level}"] / 4096 for name in ("shapes", "gates", "corrections")
    )
    low, *details = bands
    corrected = [band.copy() for band in bands]
    for (y, x), step in np.ndenumerate(steps):
        taps = [or_nearest(low, y + i, x + j) for i in (-1, 0, 1, 2) for j in (-1, 0, 1, 2)]
        taps += [or_zero(band, y + i, x + j) for band in details for i in (-1, 0, 1) for j in (-1, 0, 1)]
        z = taps @ shapes
        s = z / (step + np.abs(z).mean())
        kept = [min(abs(or_zero(band, y, x)) / step, 1) for band in details]
        g = np.maximum(np.concatenate([np.abs(s), kept, [1]]) @ gates, 0)
        for band, correction in zip(corrected, step * ((g * s[: len(g)]) @ corrections), strict=True):
            if has(band, y, x):
                band[y, x] += correction
    return corrected


def neighbours(samples):
    """For each row, the sum of the rows above and below it."""
    mirrored = np.concatenate([samples[1:2], samples, samples[-2:-1]])
    return mirrored[:-2] + mirrored[2:]


def merge_columns(low, high, exact):
    if len(high) == 0:
        return low
    even, odd = slice(0, None, 2), slice(1, None, 2)
    samples = np.empty((len(low) + len(high), low.shape[1]))
    if exact:
        samples[even], samples[odd] = low, high
        samples[even] -= (neighbours(samples)[even] + 2) // 4
        samples[odd] += neighbours(samples)[odd] // 2
    else:
        samples[even], samples[odd] = low / K, high * K
        samples[even] -= 0.443506852043971 * neighbours(samples)[even]
        samples[odd] -= 0.882911075530934 * neighbours(samples)[odd]
        samples[even] += 0.052980118572961 * neighbours(samples)[even]
        samples[odd] += 1.586134342059924 * neighbours(samples)[odd]
    return samples


def merge(ll, hl, lh, hh, exact):
    left, right = merge_columns(ll, lh, exact), merge_columns(hl, hh, exact)
    return merge_columns(left.T, right.T, exact).T


def exact_plane(values):
    plane = values[Band(6, LL)]
    for level in range(6, 0, -1):
        plane = merge(plane, *(values[Band(level, o)] for o in (HL, LH, HH)), exact=True)
    return plane


def lossy_plane(values, steps, step_map, image_shape, restored):
    def step_grid(band):
        return steps_on_grid(steps, band, map_on_grid(step_map, image_shape, band.level))

    def scaled(band):
        rows, columns = values[band].shape
        return values[band] * step_grid(band)[:rows, :columns]

    plane = scaled(Band(6, LL))
    for level in range(6, 0, -1):
        bands = [plane, *(scaled(Band(level, o)) for o in (HL, LH, HH))]
        if restored and level <= 3:
            bands = restore(bands, step_grid(Band(level, HL)), level)
        plane = merge(*bands, exact=False)
    return plane


def to_rgb(y, cb, cr, exact):
    if exact:
        green = y - np.floor((cb + cr) / 4)
        return [cr + green, green, cb + green]
    red, blue = y + 1.402 * cr, y + 1.772 * cb
    return [red, (y - 0.299 * red - 0.114 * blue) / 0.587, blue]


def channel_plane(header, number, values, step_map):
    """One channel on the scale of the samples, with Y and alpha no longer centred on 0."""
    channel = header.channels[number]
    if channel.exact:
        plane, middle, scale = exact_plane(values), 32768 if header.sixteen_bits else 128, 1
    else:
        own_map = step_map if number == 0 else np.zeros_like(step_map)
        plane = lossy_plane(values, channel.steps, own_map, header.shape, restored=number == 0)
        middle, scale = 128, 257 if header.sixteen_bits else 1
    return scale * (plane + middle if channel.role == 0 else plane)


def to_pixels(header, values, step_map):
    planes = [channel_plane(header, number, bands, step_map) for number, bands in enumerate(values)]
    if header.channels[0].is_colour:
        planes[:3] = to_rgb(*planes[:3], header.channels[0].exact)
    samples = np.stack(planes, axis=-1) if header.has_channel_axis else planes[0]
    dtype = np.uint16 if header.sixteen_bits else np.uint8
    return np.clip(np.floor(samples + 1 / 2), 0, np.iinfo(dtype).max).astype(dtype)
