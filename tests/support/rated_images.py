"""A small score table. Its scores are simulated: they follow the level of each distortion."""

from pathlib import Path

import numpy as np
from PIL import Image

from percodec.evaluation import distort

SAMPLES = Path(__file__).parents[2] / "samples"
LEVELS = {"noise": (3, 8, 16, 32), "blur": (0.6, 1.2, 2.2, 4)}
SCORES = (88, 68, 32, 12)


def write_rated_images(folder, side=96):
    """Write eight versions of each of six scenes, and their scores.csv. Higher scores are better."""
    random, lines = np.random.default_rng(0), ["image,reference,distortion,score,std"]
    Path(folder, "originals").mkdir(parents=True)
    for name in ("astronaut", "chelsea", "coffee"):
        for left in (130, 240):
            original = (
                Image.open(SAMPLES / f"{name}.png").convert("L").crop((left, 90, left + side, 90 + side))
            )
            reference = f"originals/{name}{left}.png"
            original.save(folder / reference)
            for kind, levels in LEVELS.items():
                for level, score in zip(levels, SCORES, strict=True):
                    image = f"{name}{left}-{kind}{level}.png"
                    Image.fromarray(distort(original, kind, level)).save(folder / image)
                    lines.append(f"{image},{reference},{kind},{score + random.normal(0, 2):.2f},5")
    (folder / "scores.csv").write_text("\n".join(lines) + "\n")
    return folder / "scores.csv"
