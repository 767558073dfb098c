"""Train the model of content time on made-up recordings. Needs PyTorch.

usage: python tools/detection/train.py MATERIAL CACHE OUTPUT.npz [--examples N] [--epochs N]

MATERIAL has the folders photos and graphics, of WebP images, and clips, of MP4 files that lost nothing.
The examples are kept in the folder CACHE, so a second run only trains.
"""

import argparse
import pickle
from pathlib import Path

import cv2
import numpy as np
import torch
from examples import TICKS, UNKNOWN, example
from scenes import Material
from torch import nn

from percodec.restore.detection.content_time import CELL_STRIDES, FRAME_STRIDES, SIGNS
from percodec.restore.detection.measures import MEASURES

CELL_WIDTH, FRAME_WIDTH = 24, 48
SHARD, BATCH = 100, 16


def layers(width, strides):
    return nn.ModuleList(
        nn.ModuleList([nn.Linear(3 * width, width), nn.Linear(width, width)]) for _ in strides
    )


def along_time(x, stack, strides, present):
    for (first, second), stride in zip(stack, strides, strict=True):
        x = x * present
        framed = nn.functional.pad(x, (0, 0, 0, 0, stride, stride))
        taps = torch.cat([framed[:, : x.shape[1]], x, framed[:, 2 * stride :]], dim=-1)
        x = x + second(first(taps).relu())
    return x


class Network(nn.Module):
    """`content_time.probabilities`, before its last step, for a batch."""

    def __init__(self):
        super().__init__()
        self.measures, self.signs = nn.Linear(MEASURES, CELL_WIDTH), nn.Linear(SIGNS, CELL_WIDTH)
        self.cell, self.frame = layers(CELL_WIDTH, CELL_STRIDES), layers(FRAME_WIDTH, FRAME_STRIDES)
        self.pooled, self.verdict = nn.Linear(2 * CELL_WIDTH + SIGNS, FRAME_WIDTH), nn.Linear(FRAME_WIDTH, 4)

    def forward(self, cells, signs, present):
        signs, present = signs[:, :, None], present[:, :, None, None]
        x = along_time((self.measures(cells) + self.signs(signs)).relu(), self.cell, CELL_STRIDES, present)
        pooled = torch.cat([x.relu().mean(2, keepdim=True), x.max(2, keepdim=True)[0], signs], dim=-1)
        return self.verdict(along_time(self.pooled(pooled), self.frame, FRAME_STRIDES, present))[:, :, 0]


def examples(material, cache, count):
    cache.mkdir(exist_ok=True)
    loaded = None
    for first in range(0, count, SHARD):
        if not (shard := cache / f"{first}.pickle").exists():
            loaded = loaded or Material.load(material)
            shard.write_bytes(pickle.dumps([example(seed, loaded) for seed in range(first, first + SHARD)]))
        yield from pickle.loads(shard.read_bytes())


def batch(chosen, random=None):
    """With `random`, some examples are cut short, and all get another contrast and speed."""
    length = TICKS if random is None or random.random() < 0.75 else random.integers(14, 40)
    cells, signs, labels = (
        np.zeros((len(chosen), length, *each.shape[1:]), np.float32) for each in chosen[0]
    )
    present = np.zeros((len(chosen), length), np.float32)
    for index, parts in enumerate(chosen):
        start = 0 if length == TICKS else random.integers(max(len(parts[0]) - length, 1))
        for whole, part in zip((cells, signs, labels), parts, strict=True):
            kept = part[start : start + length]
            whole[index, : len(kept)] = kept
        present[index, : len(kept)] = 1
    if random is not None:
        has_frame = (signs[..., 0] == 0)[..., None, None]
        shifts = 0.06 * random.standard_normal((len(chosen), 1, 1, MEASURES), np.float32)
        cells += has_frame * (shifts + 0.02 * random.standard_normal(cells.shape[1:], np.float32))
    labels[present == 0] = UNKNOWN
    return [torch.from_numpy(each) for each in (cells, signs, present, labels)]


def losses(network, cells, signs, present, labels):
    """The mean cross entropy of each of the four verdicts."""
    logits = network(cells, signs, present)
    each = nn.functional.binary_cross_entropy_with_logits(logits, labels.clamp(0), reduction="none")
    return (each * (labels != UNKNOWN)).mean((0, 1))


def train(data, epochs):
    torch.manual_seed(0)
    held_out, data, random, network = (
        data[: SHARD * 2],
        data[SHARD * 2 :],
        np.random.default_rng(0),
        Network(),
    )
    steps = len(data) // BATCH
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.1)
    rates = torch.optim.lr_scheduler.OneCycleLR(optimiser, 4e-3, total_steps=epochs * steps, pct_start=0.15)
    for epoch in range(epochs):
        for chosen in random.permutation(len(data))[: steps * BATCH].reshape(steps, BATCH):
            optimiser.zero_grad()
            each = losses(network, *batch([data[index] for index in chosen], random))
            (each @ torch.tensor([0.5, 1, 1.5, 1.5])).backward()
            nn.utils.clip_grad_norm_(network.parameters(), 0.5)
            optimiser.step()
            rates.step()
        with torch.no_grad():
            print(
                epoch,
                *(losses(network, *batch(part)).numpy().round(4) for part in (data[:200], held_out)),
                flush=True,
            )
    return network


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("material", "cache", "output"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--examples", type=int, default=12_000)
    parser.add_argument("--epochs", type=int, default=30)
    given = parser.parse_args()
    cv2.setNumThreads(1)
    trained = train(list(examples(given.material, given.cache, given.examples)), given.epochs)
    weights = {name: each.numpy().astype(np.float16) for name, each in trained.state_dict().items()}
    np.savez_compressed(given.output, **weights)
