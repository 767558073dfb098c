"""From values to pixels: steps, restoration, wavelets and colour."""

import numpy as np

from .geometry import CELL_LEVEL, HH, HL, LH, LL, Band, cell_at, clamp, grid_shape
from .weights import RESTORATION

K = 1.149604398860241
single = np.float32


def halve(step_map):
    rows, columns = step_map.shape
    even = np.pad(step_map, ((0, rows & 1), (0, columns & 1)), mode="edge")
    corners = np.array([even[y::2, x::2] for y, x in np.ndindex(2, 2)])
    return (corners.sum(axis=0) + 3 * corners.max(axis=0) + 2) >> 3


def map_on_grid(step_map, image_shape, level):
    if level > CELL_LEVEL:
        return halve(map_on_grid(step_map, image_shape, level - 1))
    return step_map[cell_at(*np.indices(grid_shape(image_shape, level)), level)]


def step_of(steps, band):
    offset = steps.level_offsets.get(band.level, 0) + (steps.hh_offset if band.orientation == HH else 0)
    return single(2 ** (steps.base / 1024 + offset / 32))


def in_order(terms):
    return sum(terms, single(0))


def times(vector, matrix):
    return in_order(single(entry) * row for entry, row in zip(vector, matrix, strict=True))


def has(band, y, x):
    return 0 <= y < band.shape[0] and 0 <= x < band.shape[1]


def or_zero(band, y, x):
    return band[y, x] if has(band, y, x) else 0


def or_nearest(band, y, x):
    return band[clamp(y, 0, band.shape[0] - 1), clamp(x, 0, band.shape[1] - 1)]


def restore(bands, steps, level):
    """Correct LL, HL, LH and HH, given the step of HL at each place of LL."""
    shapes, gates, corrections = (
        single(RESTORATION[f"{name}{level}"] / 4096) for name in ("shapes", "gates", "corrections")
    )
    low, *details = bands
    corrected = [band.copy() for band in bands]
    for (y, x), step in np.ndenumerate(steps):
        taps = [or_nearest(low, y + i, x + j) for i in (-1, 0, 1, 2) for j in (-1, 0, 1, 2)]
        taps += [or_zero(band, y + i, x + j) for band in details for i in (-1, 0, 1) for j in (-1, 0, 1)]
        z = times(taps, shapes)
        s = z * (1 / (in_order(np.abs(z)) * single(1 / len(z)) + step))
        kept = [min(abs(or_zero(band, y, x)) / step, 1) for band in details]
        g = np.maximum(times([*np.abs(s), *kept, 1], gates), 0)
        for band, correction in zip(corrected, times(g * s[: len(g)], corrections) * step, strict=True):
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
    samples = np.empty((len(low) + len(high), low.shape[1]), single)
    samples[even], samples[odd] = low, high
    if exact:
        samples[even] -= np.floor(0.25 * neighbours(samples)[even] + 0.5)
        samples[odd] -= np.floor(-0.5 * neighbours(samples)[odd] + 0.5)
    else:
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


def normalised(bands, scales):
    sides = bands[0].shape[0] + bands[3].shape[0], bands[0].shape[1] + bands[3].shape[1]
    for orientation, (band, scale) in enumerate(zip(bands, scales, strict=True)):
        is_high = orientation >> 1, orientation & 1
        g = np.prod([1 / K if high else K for side, high in zip(sides, is_high, strict=True) if side > 1])
        yield band * single(float(scale) / g)


def first_plane(values, steps, step_map, image_shape):
    def gains(level):
        return single(2 ** (map_on_grid(step_map, image_shape, level) / 2))

    def scaled(band):
        rows, columns = values[band].shape
        return values[band] * step_of(steps, band) / gains(band.level)[:rows, :columns]

    plane = scaled(Band(6, LL))
    for level in range(6, 0, -1):
        bands = [plane, *(scaled(Band(level, o)) for o in (HL, LH, HH))]
        if level <= 3:
            bands = restore(bands, step_of(steps, Band(level, HL)) / gains(level), level)
        plane = merge(*normalised(bands, [1] * 4), exact=False)
    return plane


def other_plane(values, steps):
    plane = values[Band(6, LL)] * step_of(steps, Band(6, LL))
    for level in range(6, 0, -1):
        details = [Band(level, o) for o in (HL, LH, HH)]
        scales = [1, *(step_of(steps, band) for band in details)]
        plane = merge(*normalised([plane, *(values[band] for band in details)], scales), exact=False)
    return plane


def to_rgb(y, cb, cr, exact):
    if exact:
        green = y - np.floor((cb + cr) / 4)
        return [cr + green, green, cb + green]
    return [y + 1.402 * cr, y - 0.344136286 * cb - 0.714136286 * cr, y + 1.772 * cb]


def channel_plane(header, number, values, step_map):
    """One channel, with Y and alpha no longer centred on 0."""
    channel, values = header.channels[number], {band: single(each) for band, each in values.items()}
    if channel.exact:
        plane = exact_plane(values)
    elif number == 0:
        plane = first_plane(values, channel.steps, step_map, header.shape)
    else:
        plane = other_plane(values, channel.steps)
    return plane + (32768 if channel.exact and header.sixteen_bits else 128) if channel.role == 0 else plane


def to_pixels(header, values, step_map):
    planes = [channel_plane(header, number, bands, step_map) for number, bands in enumerate(values)]
    if header.channels[0].is_colour:
        planes[:3] = to_rgb(*planes[:3], header.channels[0].exact)
    if header.sixteen_bits:
        planes = [
            plane * (1 if own.exact else 257) for plane, own in zip(planes, header.channels, strict=True)
        ]
    samples = np.stack(planes, axis=-1) if header.has_channel_axis else planes[0]
    dtype = np.uint16 if header.sixteen_bits else np.uint8
    return np.floor(np.clip(samples + 1 / 2, 0, np.iinfo(dtype).max)).astype(dtype)
