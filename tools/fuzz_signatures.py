"""Read many damaged signatures. Each must give finite scores, or a percodec.Error.

usage: python tools/fuzz_signatures.py COUNT [SEED]

Most get a fresh checksum, so that the parser sees them. Each one that is read goes on to be used.
"""

import math
import random
import struct
import sys
import time
import warnings
import zlib
from functools import cache
from pathlib import Path

import numpy as np
from fuzz_decoder import mutated

import percodec
from percodec.quality.reduced_reference import dnt, wavelet_joint, wavelet_marginal
from percodec.quality.reduced_reference.layouts import LAYOUTS
from percodec.quality.reduced_reference.signature_file import Signature, parse_signature, signature_bytes
from percodec.quality.video import phase_model

GOLDEN = Path(__file__).parent.parent / "tests" / "quality" / "golden"
PLANES = np.random.default_rng(0).random((2, 64, 64), np.float32) * np.float32([[[255]], [[0]]])
NUMBERS = [0, -0.0, 1, -1, 1e-45, 3e38, -3e38, math.nan, math.inf]
COUNTS = [0, 1, 2, 3, 4, 192, 384, 2**31, 2**32 - 1]


@cache
def measured(plane: int) -> tuple[np.ndarray, np.ndarray]:
    """What the receivers of dnt and smoothness find in a plane, whatever the signature says."""
    histograms = phase_model.Histograms()
    for shift in (0, 1, 3):
        histograms.add(np.roll(PLANES[plane], shift))
    return dnt.features(PLANES[plane]), histograms.finish()[0]


RECEIVERS = {
    "dnt": lambda sent, plane: dnt.combine(dnt.log_differences(sent, measured(plane)[0])),
    "wavelet-joint": lambda sent, plane: wavelet_joint.distance(sent, PLANES[plane]),
    "wavelet-marginal": lambda sent, plane: wavelet_marginal.distance(sent, PLANES[plane]),
    "smoothness": lambda sent, plane: phase_model.distance(sent, measured(plane)[1]),
}


def with_odd_features(signature: Signature, dice: random.Random) -> bytes:
    name = dice.choice(list(signature.features))
    sets = signature.features[name].copy()
    for _ in range(dice.choice((1, 3, 60))):
        place = tuple(dice.randrange(side) for side in sets.shape)
        sets[place] = dice.choice(LAYOUTS[name].limits[place[-1]] if dice.random() < 0.98 else NUMBERS)
    return signature_bytes(Signature(signature.width, signature.height, signature.frames, {name: sets}))


def made_up(seeds: list[bytes], dice: random.Random) -> bytes:
    data, way = dice.choice(seeds), dice.random()
    if way < 0.1:
        return with_odd_features(parse_signature(data), dice)
    if way < 0.2:
        return mutated(data, dice)
    body = bytearray(data[:-4])
    if way < 0.4:  # The sizes, the count of frames, or the first block's tag and length.
        struct.pack_into("<I", body, dice.choice((4, 5, 9, 13, 17, 18)), dice.choice(COUNTS))
    else:
        body = bytearray(mutated(bytes(body), dice))
    return bytes(body) + struct.pack("<I", zlib.crc32(body))


def use(data: bytes, dice: random.Random) -> None:
    for name, sets in parse_signature(data).features.items():
        assert 0 <= RECEIVERS[name](dice.choice(sets), dice.randrange(len(PLANES))) < math.inf


def main(count: int, seed: int = 0) -> None:
    warnings.simplefilter("error")
    seeds = [path.read_bytes() for path in sorted(GOLDEN.glob("*.psig"))]
    dice, used, slowest = random.Random(seed), 0, 0.0
    for plane in range(len(PLANES)):
        measured(plane)  # Compiles the kernels, so that the slowest time below is a file's.
    for _ in range(count):
        data, start = made_up(seeds, dice), time.process_time()
        try:
            use(data, dice)
            used += 1
        except percodec.Error:
            pass
        except Exception as error:
            error.add_note(f"The file: {data.hex()}")
            raise
        slowest = max(slowest, time.process_time() - start)
    print(f"{count:,} signatures: {used:,} were used and the rest refused. The slowest took {slowest:.2f} s.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
