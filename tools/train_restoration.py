"""Train the decoder's restoration networks, from the coarsest level to the finest.

usage: python tools/train_restoration.py PHOTOS OUTPUT.npz [--crops N] [--steps N]

The networks are part of the format: with other weights, files decode to other pixels.
"""

import argparse
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from training_images import load_photos, random_crop, random_request

import percodec
from percodec.codec import container
from percodec.codec.entropy.payload import decode_payload
from percodec.codec.geometry import LEVELS, first_band
from percodec.codec.planes import lossy_bands
from percodec.codec.reconstruction import coarse_luma, luma_level
from percodec.codec.restoration import RESTORED_LEVELS, TAPS, WEIGHT_SCALE, Network, restore
from percodec.codec.steps import band_steps, map_gains
from percodec.transforms.wavelet import CDF_9_7, merge, synthesise

SIDE = 4 << LEVELS  # Crops are cut to a multiple of every level's spacing, so all bands are whole.
SIZES = {1: (16, 12), 2: (32, 24), 3: (32, 24)}  # Shapes and gates. The finest level has most places.
KEPT_SHARE = {1: 0.2, 2: 0.7, 3: 1}  # Of a level's places, to bound the memory.
LOW_TAPS = TAPS[:, 0] == 0
CENTRES = np.flatnonzero(~TAPS[:, 1:].any(axis=1))
BATCH = 1024


@dataclass
class Example:
    """A crop's true luma bands, and its file's as far as they have been merged."""

    truth: list
    bands: list
    steps: np.ndarray
    gains: dict
    low: np.ndarray

    def level(self, number):
        return luma_level(self.low, number, self.bands, self.steps, self.gains)


def new_example(photos, random):
    while True:
        crop = random_crop(photos, SIDE, random)
        crop = crop[: len(crop) >> LEVELS << LEVELS, : crop.shape[1] >> LEVELS << LEVELS].copy()
        file = container.read(percodec.encode(crop, **random_request(random)))
        if not file.header.lossless:
            break
    content = decode_payload(file.payload, *crop.shape[:2], [False] * 3)
    coded = content.bands[0], band_steps(file.header.luma), map_gains(content.step_map)
    return Example(lossy_bands(crop, 0), *coded, coarse_luma(*coded))


def samples(example, number, random):
    """Rows of a level's taps, then its four errors, all in units of the local step."""
    level, first = example.level(number), first_band(number)
    height, width = example.low.shape
    gains = np.repeat(level.gains, 1 << level.row_shift, axis=0)
    bands = [
        example.low,
        *(band * step / gains for band, step in zip(level.bands[1:], level.steps, strict=True)),
    ]
    truth = [synthesise(example.truth[:first], CDF_9_7), *example.truth[first : first + 3]]
    padded = [np.pad(band, 2, "constant" if index else "edge") for index, band in enumerate(bands)]
    columns = [padded[band][2 + down :, 2 + along :][:height, :width] for band, down, along in TAPS]
    columns += [true - band for true, band in zip(truth, bands, strict=True)]
    kept = random.random((height, width)) < KEPT_SHARE[number]
    rows = (np.stack(columns)[:, kept] * gains[kept] / level.steps[0]).T
    rows[:, : LOW_TAPS.sum()] -= rows[:, : LOW_TAPS.sum()].mean(axis=1, keepdims=True)
    return np.ascontiguousarray(rows)


def gradients(network, taps, errors):
    """The squared error that the network leaves, and its gradient by each matrix."""
    count, gated = network.shapes.shape[1], network.gates.shape[1]
    raw = taps @ network.shapes
    scale = 1 / (1 + np.abs(raw).mean(axis=1, keepdims=True))
    shapes, signs = raw * scale, np.sign(raw)
    kept = np.minimum(np.abs(taps[:, CENTRES[1:]]), 1)
    clues = np.hstack([np.abs(shapes), kept, np.ones_like(scale)])
    gates = np.maximum(clues @ network.gates, 0)
    trusted = gates * shapes[:, :gated]
    left = trusted @ network.corrections - errors

    by_trusted = left @ network.corrections.T
    by_gates = by_trusted * shapes[:, :gated] * (gates > 0)
    by_shapes = by_gates @ network.gates[:count].T * signs
    by_shapes[:, :gated] += by_trusted * gates
    by_raw = scale * (by_shapes - signs * (by_shapes * shapes).mean(axis=1, keepdims=True))
    return np.square(left).sum(), (taps.T @ by_raw, clues.T @ by_gates, trusted.T @ left)


def train(rows, count, gated, steps, random):
    """Adam (Kingma and Ba 2015), with a rate that rises briefly and then falls to nothing."""
    shapes = ((len(TAPS), count), (count + 4, gated), (gated, 4))
    network = Network(*(random.normal(0, 0.1, shape).astype(np.float32) for shape in shapes))
    network.gates[-1] = 0.5
    means, squares = ([np.zeros_like(weights) for weights in network] for _ in range(2))
    before = after = 0
    for step in range(steps):
        batch = rows[random.integers(len(rows), size=BATCH)]
        loss, slopes = gradients(network, batch[:, : len(TAPS)], batch[:, len(TAPS) :])
        rate = 0.005 * min(step / 300, 1 - step / steps)
        for weights, slope, mean, square in zip(network, slopes, means, squares, strict=True):
            mean += 0.1 * (slope - mean)
            square += 0.01 * (slope * slope - square)
            weights -= rate * mean / (np.sqrt(square) + 1e-6)
        if step > 0.9 * steps:
            before, after = before + np.square(batch[:, len(TAPS) :]).sum(), after + loss
    print(f"{len(rows):,} places: training error falls by {10 * np.log10(before / after):.2f} dB", flush=True)
    return network


def whole_numbers(network):
    """Round the weights. Each shape's weights on LL sum to zero exactly, so brightness has no effect."""
    network.shapes[LOW_TAPS] -= network.shapes[LOW_TAPS].mean(axis=0)
    whole = Network(*(np.rint(weights * WEIGHT_SCALE).astype(np.int32) for weights in network))
    whole.shapes[0] -= whole.shapes[LOW_TAPS].sum(axis=0)
    return whole


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("--crops", type=int, default=800)
    parser.add_argument("--steps", type=int, default=40_000)
    arguments = parser.parse_args()
    random, photos, stored = np.random.default_rng(0), load_photos([arguments.photos]), {}
    examples = [new_example(photos, random) for _ in range(arguments.crops)]
    for level in RESTORED_LEVELS:
        rows = np.concatenate([samples(example, level, random) for example in examples])
        whole = whole_numbers(train(rows, *SIZES[level], arguments.steps, random))
        stored |= {f"{part}{level}": weights for part, weights in whole._asdict().items()}
        network = Network(*(np.float32(weights / WEIGHT_SCALE) for weights in whole))
        for example in examples:
            example.low = merge(restore(example.level(level), network), CDF_9_7)
    np.savez_compressed(arguments.output, **stored)


if __name__ == "__main__":
    main()
