"""Train the network that weighs the interpolator's candidates. It needs PyTorch.

usage: python tools/train_fusion.py PHOTOS OUTPUT.npz --clip FILE... [--scenes N] [--steps N] [--cache DIR]

The scenes take 2 MB each in the cache, which a later run reuses.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import torch
from PIL import Image
from torch.nn import functional
from training_scenes import SIDE, filmed, load_clip, made_up

from percodec.restore.interpolation import network
from percodec.restore.interpolation.candidates import propose
from percodec.restore.interpolation.evidence import gather
from percodec.restore.interpolation.motion import flow_field

FILMED_SHARE = 0.25
BATCH, CROP = 12, 32  # The crop is in cells of 2x2 pixels.
SIDES = 8


def example(frames: np.ndarray, t: float) -> np.ndarray:
    """One scene at half size: the features, the odds, then the sides' errors and the remedies, folded."""
    flows = flow_field(frames[0], frames[2]), flow_field(frames[2], frames[0])
    candidates = propose(frames[0], frames[2], flows, t, "ssim")
    features, remedies = gather(candidates)
    planes = np.concatenate([candidates.sides.reshape(SIDES, SIDE, SIDE) - frames[1], remedies])
    folded = functional.pixel_unshuffle(torch.from_numpy(planes), 2).numpy()
    odds = candidates.odds().reshape(SIDES, *features.shape[1:])
    return np.moveaxis(np.concatenate([features, odds, folded]), 0, 2).astype(np.float16)


def cached_examples(options: argparse.Namespace, cache: Path) -> list[np.ndarray]:
    paths = [cache / f"{number}.npy" for number in range(options.scenes)]
    if missing := [path for path in paths if not path.exists()]:
        photos = [np.asarray(Image.open(path).convert("L")) for path in sorted(options.photos.glob("*.png"))]
        clips = [load_clip(path) for path in options.clip]
        for path in missing:
            random = np.random.default_rng(int(path.stem))
            scene = filmed(clips, random) if random.random() < FILMED_SHARE else made_up(photos, random)
            np.save(path, example(*scene))
    return [np.load(path, mmap_mode="r") for path in paths]


def batch(examples: list[np.ndarray], random: np.random.Generator) -> torch.Tensor:
    crops = []
    for number in random.integers(len(examples), size=BATCH):
        top, left = random.integers(-8, SIDE // 2 - CROP + 9, size=2).clip(0, SIDE // 2 - CROP)
        crops.append(examples[number][top : top + CROP, left : left + CROP])
    return torch.from_numpy(np.array(crops)).float().permute(0, 3, 1, 2)


class Network(torch.nn.Module):
    """The layers of `network.LAYERS`, wired by the same function that runs them in percodec."""

    def __init__(self) -> None:
        super().__init__()
        self.layers = torch.nn.ModuleDict(
            {name: torch.nn.Conv2d(*shape, padding="same") for name, shape in network.LAYERS.items()}
        )
        for parameter in self.layers["verdict"].parameters():
            torch.nn.init.zeros_(parameter)  # Training starts from the criterion's own choice.

    def convolve(self, name: str, planes: torch.Tensor, rectify: bool) -> torch.Tensor:
        mixed = self.layers[name](planes)
        return mixed.relu() if rectify else mixed

    def forward(self, features: torch.Tensor) -> torch.Tensor:
        def resize(planes: torch.Tensor, factor: float) -> torch.Tensor:
            if factor < 1:
                return functional.avg_pool2d(planes, 2)
            return functional.interpolate(planes, scale_factor=factor, mode="nearest")

        return network.wired(features, self.convolve, resize)


def loss_of(verdict: torch.Tensor, rest: torch.Tensor) -> torch.Tensor:
    """Absolute and root-mean-square error, compressed so that the hardest crops do not drown the rest."""
    verdict, rest = verdict.contiguous(), rest.contiguous()
    changes, planes = verdict.unflatten(1, (-1, 4)), rest[:, SIDES:].unflatten(1, (-1, 4))
    odds = rest[:, :SIDES, None] * network.ODDS_GAIN + changes[:, :SIDES] * network.CHANGE_GAIN
    error = (odds.softmax(1) * planes[:, :SIDES]).sum(1) + (changes[:, SIDES:] * planes[:, SIDES:]).sum(1)
    axes = (1, 2, 3)
    return (error.abs().mean(axes) + 0.5 * error.square().mean(axes).add(0.01).sqrt() + 4).log().mean()


def train(examples: list[np.ndarray], steps: int, output: Path) -> None:
    torch.manual_seed(0)
    torch.set_flush_denormal(True)
    model, random = Network().to(memory_format=torch.channels_last), np.random.default_rng(0)
    optimiser = torch.optim.AdamW(model.parameters(), betas=(0.9, 0.98), weight_decay=0.02, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, 3e-3, steps, pct_start=0.03, anneal_strategy="linear", cycle_momentum=False
    )
    gains = []
    for step in range(1, steps + 1):
        features, rest = batch(examples, random).tensor_split([network.FEATURES], dim=1)
        verdict = model(features.contiguous(memory_format=torch.channels_last))
        loss = loss_of(verdict, rest)
        optimiser.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(model.parameters(), 0.5)
        optimiser.step()
        schedule.step()
        if step % 10 == 0:
            gains.append(loss_of(torch.zeros_like(verdict), rest).item() - loss.item())
        if step % 500 == 0 or step == steps:
            print(f"step {step}: {np.mean(gains[-50:]):.4f} below the untrained loss", flush=True)
            weights = {
                name: value.numpy().astype(np.float16) for name, value in model.layers.state_dict().items()
            }
            np.savez_compressed(output, **weights)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("--clip", type=Path, action="append", required=True)
    parser.add_argument("--scenes", type=int, default=1500)
    parser.add_argument("--steps", type=int, default=20000)
    parser.add_argument("--cache", type=Path)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        train(cached_examples(arguments, arguments.cache or Path(scratch)), arguments.steps, arguments.output)
