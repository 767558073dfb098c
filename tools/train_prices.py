"""Fit the encoder's prices to the entropy coder: change one coefficient, code again, and count the bits.

usage: python tools/train_prices.py OUTPUT.npz FOLDER... [--crops N]      (needs PyTorch)
"""

import argparse
import math
from pathlib import Path

import numpy as np
import torch
from training_images import load_photos, random_crop, random_request

import percodec
from percodec.codec import container
from percodec.codec.entropy.payload import code_group, decode_payload
from percodec.codec.geometry import Group, first_band
from percodec.codec.perc import prices
from percodec.codec.perc.rounding import sizes_of
from percodec.codec.planes import lossy_bands
from percodec.codec.steps import band_steps
from percodec.runtime.jit import kernel

SIDE = 128
CHANGES = 60  # In each crop.


@kernel
def clues_at(kin, y, x, sign, clues):
    return prices.gather(kin, y, x, sign, clues)


def bits(content):
    """The length of the stream, to a fraction of a bit."""
    _, width, position = code_group(content, Group(0, 0, content.height, content.width))[0].registers
    return 8 * position - math.log2(width)


def places(crop, header, random):
    """Coefficients that lie between 0.4 and 1.4 steps, where keeping them is a choice."""
    found = []
    for channel, steps in enumerate(header.steps):
        for band, (values, step) in enumerate(
            zip(lossy_bands(crop, channel), band_steps(steps), strict=True)
        ):
            if band >= first_band(5):
                where = np.argwhere((abs(values) > 0.4 * step) & (abs(values) < 1.4 * step))
                found += [(channel, band, y, x, int(np.sign(values[y, x]))) for y, x in where]
    return [found[number] for number in random.permutation(len(found))[:CHANGES]]


def examples(crop, random):
    """Yield the kind, the bits and the clues of some coefficients of a crop."""
    file = container.read(percodec.encode(crop, **random_request(random)))
    if file.header.lossless:
        return
    content = decode_payload(file.payload, *crop.shape[:2], [False] * 3)
    sizes, plain = [sizes_of(bands) for bands in content.bands], bits(content)
    for channel, band, y, x, sign in places(crop, file.header, random):
        values, clues = content.bands[channel][band], np.empty(prices.CLUES, np.float32)
        if abs(was := values[y, x]) > 1:
            continue
        values[y, x] = 0 if was else sign
        kind = clues_at(prices.family(sizes, channel, band), y, x, int(was) or sign, clues)
        yield kind, (bits(content) - plain) * (-1 if was else 1), *clues
        values[y, x] = was


def fit(rows, steps):
    rows = torch.tensor(rows, dtype=torch.float32)
    kinds, costs, clues = rows[:, 0].long(), rows[:, 1].clamp(-8, 30), rows[:, 2:] / prices.SIZE_OF_ONE
    shapes = (2, prices.CLUES, prices.UNITS), (prices.KINDS, prices.UNITS), (prices.UNITS,), (prices.UNITS,)
    weights, own, shared, outputs = learned = [
        (0.1 * torch.randn(shape)).requires_grad_() for shape in shapes
    ]
    optimiser = torch.optim.AdamW(learned, weight_decay=0.02)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 0.01, total_steps=steps)

    def errors(chosen):
        kind, both = kinds[chosen], clues[chosen] @ weights
        summed = torch.where((kind // 12 % 2 == 1)[:, None], both[1], both[0]) + own[kind] + shared
        return (summed.relu() * outputs).sum(1) - costs[chosen]

    held_out = len(rows) // 20
    for _ in range(steps):
        optimiser.zero_grad()
        errors(torch.randint(held_out, len(rows), (512,))).square().mean().backward()
        optimiser.step()
        schedule.step()
    print(
        f"Bits: the spread is {costs.std():.2f}, and the error held out {errors(slice(held_out)).std():.2f}."
    )
    return prices.Network(
        *(each.detach().numpy() for each in (weights / prices.SIZE_OF_ONE, own + shared, outputs))
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--crops", type=int, default=1500)
    arguments = parser.parse_args()
    random, photos = np.random.default_rng(0), load_photos(arguments.folders)
    torch.manual_seed(0)
    rows = [
        row for _ in range(arguments.crops) for row in examples(random_crop(photos, SIDE, random), random)
    ]
    np.savez_compressed(arguments.output, **fit(rows, 10_000)._asdict())


if __name__ == "__main__":
    main()
