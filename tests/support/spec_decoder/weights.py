"""The two files of trained weights."""

from pathlib import Path

import numpy as np

CODEC = Path(__file__).parents[3] / "percodec" / "codec"


def load(name):
    with np.load(CODEC / name) as archive:
        return {key: array.astype(np.int32) for key, array in archive.items()}


CONTEXTS = load("entropy/contexts.npz")
RESTORATION = load("restoration.npz")
