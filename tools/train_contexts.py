"""Train the entropy coder's context model.

usage: python tools/train_contexts.py PHOTOS OUTPUT.npz [--rounds N]

The model is part of the format: files written with other weights do not open.
"""

import argparse
from pathlib import Path

import numba
import numpy as np
from training_images import load_photos, random_crop, random_request

import percodec
from percodec.codec import container
from percodec.codec.entropy import contexts, model
from percodec.codec.entropy.payload import code_group, decode_payload
from percodec.codec.geometry import Group

UNITS = model.UNITS
HEADS = (2, contexts.ROLES, model.BAND_CLASSES, contexts.KINDS)
BIT, HEAD, LENGTH, ROWS = range(4)


def random_file(photos, random):
    """A crop, encoded as users might ask."""
    if random.random() < 0.12:
        crop, request = random_crop(photos, 96, random), {"lossless": True}
    else:
        crop, request = random_crop(photos, 320, random), random_request(random)
    return percodec.encode(crop[..., 1] if random.random() < 0.1 else crop, **request)


def decisions(data):
    """Every decision in a file, as lines of a trace whose heads count across both wavelets."""
    file = container.read(data)
    header = file.header
    content = decode_payload(file.payload, header.height, header.width, [not s for s in header.steps])
    room = 40 * len(data) + 40 * header.height * header.width
    trace = model.Trace(np.empty((room, ROWS + 3 + contexts.MOST_FEATURES), np.int16), np.zeros(1, np.int64))
    code_group(content, Group(0, 0, header.height, header.width), trace)
    lines = trace.lines[: trace.length[0]].copy()
    lines[:, HEAD] += header.lossless * int(np.prod(HEADS[1:]))
    return lines


@numba.njit(fastmath=True)
def learn(lines, order, table, heads, shared, seen, rate):
    """One pass of stochastic gradient descent. Returns the mean bits a decision before learning.

    A head is its own weights plus weights shared by its kind, so that rare heads learn too. Rows
    that are seldom picked take larger steps.
    """
    hidden, slope, bits = np.empty(UNITS, np.float32), np.empty(UNITS, np.float32), 0.0
    ceiling = np.float32(model.MOST_ACTIVE / model.ROW_SCALE)
    for number in order:
        line = lines[number]
        own = heads[line[HEAD]]
        common = shared[line[HEAD] // (len(heads) // 2), line[HEAD] % contexts.KINDS]
        hidden[:] = 0
        for slot in range(ROWS, ROWS + line[LENGTH]):
            row = table[line[slot]]
            for unit in range(UNITS):
                hidden[unit] += row[unit]
        hidden[0] = 1  # The heads' bias.
        logit = np.float32(0)
        for unit in range(UNITS):
            hidden[unit] = min(max(hidden[unit], np.float32(0)), ceiling)
            logit += hidden[unit] * (own[unit] + common[unit])
        chance = min(max(1 / (1 + np.exp(-logit)), 1e-5), 1 - 1e-5)
        bits -= np.log2(chance if line[BIT] else 1 - chance)
        error = np.float32(rate * (line[BIT] - chance))
        for unit in range(UNITS):
            slope[unit] = error * (own[unit] + common[unit]) * (0 < hidden[unit] < ceiling)
            own[unit] += np.float32(0.3) * error * hidden[unit]
            common[unit] += np.float32(0.3) * error * hidden[unit]
        slope[0] = 0
        for slot in range(ROWS, ROWS + line[LENGTH]):
            row, pace = table[line[slot]], seen[line[slot]]
            for unit in range(UNITS):
                row[unit] += pace * slope[unit]
    return bits / len(order)


@numba.njit
def count_rows(lines, counts):
    for line in lines[::8]:
        for slot in range(ROWS, ROWS + line[LENGTH]):
            counts[line[slot]] += 1


def paces(counts):
    """Each row's step size, from its share of its net's decisions."""
    result = np.empty(counts.size, np.float32)
    for start, stop in zip(contexts.NET_STARTS, contexts.NET_STARTS[1:], strict=False):
        share = counts[start:stop] / max(counts[start : start + contexts.BAND_ROWS].sum(), 1)
        result[start:stop] = 0.5 / np.sqrt(share + 0.01)
    return result


def save(path, table, heads, shared, counts):
    table = np.rint(table * model.ROW_SCALE).clip(-127, 127) * (counts > 0)[:, None]
    table[:, 0] = 0
    for start in contexts.NET_STARTS[:-1]:
        table[start : start + contexts.BAND_ROWS, 0] = model.ROW_SCALE
    heads = np.rint((heads.reshape(*HEADS, UNITS) + shared[:, None, None]) * 4096).clip(-32767, 32767)
    np.savez_compressed(path, table=table.astype(np.int8), heads=heads.astype(np.int16))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("--rounds", type=int, default=100)
    arguments = parser.parse_args()
    random, photos = np.random.default_rng(0), load_photos([arguments.photos])
    table = random.normal(0, 0.02, (contexts.TABLE_ROWS, UNITS)).astype(np.float32)
    heads = np.zeros((int(np.prod(HEADS)), UNITS), np.float32)
    shared = np.resize(np.float32([0.25, -0.25]), (2, contexts.KINDS, UNITS))
    counts = np.zeros(contexts.TABLE_ROWS)
    for turn in range(arguments.rounds):
        lines = np.concatenate([decisions(random_file(photos, random)) for _ in range(30)])
        count_rows(lines, counts)
        rate = 0.008 * (1 - turn / arguments.rounds)
        bits = learn(lines, random.permutation(len(lines)), table, heads, shared, paces(counts), rate)
        print(f"round {turn + 1}: {len(lines):,} decisions, {bits:.4f} bits each", flush=True)
    save(arguments.output, table, heads, shared, counts)


if __name__ == "__main__":
    main()
