"""Train the network that mixes the interpolator's candidates. It needs PyTorch.

usage: python tools/train_mixing.py draw STOCK EXAMPLES [--count N]
       python tools/train_mixing.py fit EXAMPLES OUTPUT.npz [--steps N]

STOCK holds the folders `clips`, `photos` and `graphics`. Each example takes 1 MB of the folder EXAMPLES.
`fit` keeps a checkpoint beside its output, and goes on from it if it is run again.
"""

import argparse
import time
from pathlib import Path

import cv2
import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional
from training_scenes import Scene, Stock

from percodec.restore.interpolation.candidates import candidates_along
from percodec.restore.interpolation.clues import gather_clues
from percodec.restore.interpolation.criteria import JUDGES
from percodec.restore.interpolation.exposure import follow_light, relit
from percodec.restore.interpolation.guesses import all_guesses
from percodec.restore.interpolation.mixing import weighted_sum, weights_from
from percodec.restore.interpolation.motion import both_views, flow_field, halved, mixed_flows
from percodec.restore.interpolation.network import LEAK, texture
from percodec.transforms.warp import padded, resized, resized_field, warp

CLUES, SIDES, FILTERS = 76, 10, 4
# Planes in, planes out, and the side of the filters.
LAYERS = {
    "enter": (CLUES, 32, 1),
    "near_1": (32, 32, 3),
    "near_2": (32, 32, 3),
    "far_1": (32, 48, 3),
    "far_2": (48, 32, 3),
    "near_3": (32, 32, 3),
    "join": (32, 16, 3),
    "leave": (16, SIDES + FILTERS, 1),
}
# Among the planes of `gather_clues`: those that point across, the first of two cosines, and signed shades.
ACROSS, COSINE = np.array([*range(5, 65, 13), 69, 73]), 71
SHADES = np.array([*range(3, 65, 13), *range(4, 65, 13), 65, 66])
CLUE_STEPS = 48  # To a unit, when stored as bytes.
CLUE_GAIN, ODDS_GAIN, FILTER_GAIN = 2, 6, 0.25  # They even out how fast the parts learn.
BATCH, CROP, MARGIN = 6, 28, 3  # A crop's side is in cells. Its margin, in pixels, is not scored.
RATE, WARM_UP, HELD_OUT = 0.008, 100, 100
FLOORS = torch.tensor([1, 0.3])  # Squared and absolute errors that are too small to matter.
REPORT_EVERY = 500


def aligned(truth: np.ndarray, made: np.ndarray) -> np.ndarray:
    """The true frame, moved smoothly on to the made one if that fits much better.

    Two frames do not tell how a camera swerved between them. Scored for that, the network would learn to
    blur every fast pan, which raises the PSNR and looks worse.
    """
    flow = flow_field(halved(made), halved(truth), smoothing=1, descents=8)
    smooth = np.array([cv2.GaussianBlur(part, (0, 0), 6) for part in flow])
    moved = np.rint(warp(padded(truth), resized_field(smooth, truth.shape))).clip(0, 255)
    return moved if np.abs(moved - made).mean() < 0.85 * np.abs(truth - made).mean() else truth


def example(stock: Stock, seed: int) -> dict[str, np.ndarray]:
    """What the interpolator has worked out for a scene when it asks the network, and the true frame."""
    scene = Scene(stock, np.random.default_rng(seed))
    (before, truth, after), t = scene.frames(), scene.t
    flows, light = follow_light([before], [after], mixed_flows)
    lumas = [planes[0] for planes in relit([before], [after], light, t)]
    views = both_views(lumas, flows)
    candidates = candidates_along(all_guesses(views, t), lumas, t, JUDGES["ssim"](*lumas, t))
    made = weighted_sum(candidates.sides, weights_from(candidates.odds()))
    truth = aligned(truth, made)
    errors = made - truth
    clues = np.rint(CLUE_STEPS * gather_clues(candidates, views)).clip(-127, 127)
    return {
        "clues": np.ascontiguousarray(clues.transpose(1, 2, 0), np.int8),
        "odds": np.concatenate(candidates.odds()).astype(np.float16),
        "sides": np.concatenate(candidates.sides - 128).astype(np.float16),
        "truth": (truth - 128).astype(np.int8),
        "untrained": np.array([np.square(errors).mean(), np.abs(errors).mean()]),
    }


def draw(stock: Stock, folder: Path, count: int) -> None:
    folder.mkdir(exist_ok=True)
    for seed in range(count):
        if not (path := folder / f"{seed:05}.pt").exists():
            torch.save({name: torch.from_numpy(each) for name, each in example(stock, seed).items()}, path)


class WeightedSum(torch.autograd.Function):
    """The product's `weighted_sum`, which is faster than PyTorch. Each gradient is worked out on demand."""

    @staticmethod
    def forward(context, planes: Tensor, weights: Tensor) -> Tensor:
        context.arrays = planes.detach().contiguous().numpy(), weights.detach().contiguous().numpy()
        return torch.from_numpy(weighted_sum(*context.arrays))

    @staticmethod
    def backward(context, slope: Tensor) -> tuple[Tensor | None, Tensor]:
        (planes, weights), outer = context.arrays, slope.numpy()
        # The transpose of linear enlarging is (1, 3, 3, 1) / 4 each way: this blur, and a sum over each cell.
        tent = np.float32([0.5, 1, 0.5])
        blurred = (
            cv2.sepFilter2D(plane * outer, -1, tent, tent, borderType=cv2.BORDER_REPLICATE)
            for plane in planes
        )
        cells = np.array(
            [cv2.resize(each, weights.shape[:0:-1], interpolation=cv2.INTER_AREA) for each in blurred]
        )
        if not context.needs_input_grad[0]:
            return None, torch.from_numpy(cells)
        return torch.from_numpy(resized(weights, outer.shape) * outer), torch.from_numpy(cells)


def first_filters() -> Tensor:
    """A blur and two bends of the first plane of the `texture`, and the detail of the second."""
    point, blur, bend = torch.tensor([[0, 0, 16, 0, 0], [1, 4, 6, 4, 1], [1, 5, -12, 5, 1]]) / 16
    filters = torch.zeros(FILTERS, 2, 5, 5)
    filters[:3, 0] = torch.stack(
        [torch.outer(*pair) for pair in ((blur, blur), (point, bend), (bend, point))]
    )
    filters[3, 1] = torch.outer(point, point) - torch.outer(blur, blur)
    return filters


def stacked(batch: Tensor) -> Tensor:
    """The planes of a batch, with each example below the last."""
    return batch.transpose(0, 1).flatten(1, 2)


class Mixer(nn.Module):
    """The same sums as `network.trained_mix`."""

    def __init__(self) -> None:
        super().__init__()
        self.layers = nn.ModuleDict(
            {name: nn.Conv2d(*form, padding=form[2] // 2) for name, form in LAYERS.items()}
        )
        for name, layer in self.layers.items():
            nn.init.kaiming_normal_(layer.weight, LEAK)
            layer.weight.data *= 0.02 if name == "leave" else 1
            nn.init.zeros_(layer.bias)
        self.filters, self.trust = nn.Parameter(first_filters()), nn.Parameter(torch.tensor(0.7))

    def through(self, planes: Tensor, *names: str) -> Tensor:
        for name in names:
            planes = functional.leaky_relu(self.layers[name](planes), LEAK, inplace=True)
        return planes

    def advice(self, clues: Tensor) -> Tensor:
        def enlarged(planes: Tensor) -> Tensor:
            return functional.interpolate(planes, scale_factor=2, mode="bilinear")

        fine = self.through(clues, "enter")
        near = self.through(functional.avg_pool2d(fine, 2), "near_1", "near_2")
        far = self.through(functional.avg_pool2d(near, 2), "far_1", "far_2")
        near = self.through(near + enlarged(far), "near_3")
        return enlarged(self.layers["leave"](self.through(fine + enlarged(near), "join")))

    def even_filters(self) -> Tensor:
        """An odd filter would shift the picture. Which way is mostly chance, and its gradient is noise."""
        return (self.filters + self.filters.flip(2, 3)) / 2

    def forward(self, clues: Tensor, odds: Tensor, sides: Tensor) -> Tensor:
        advice = stacked(
            self.advice(clues.permute(0, 3, 1, 2).float().mul_(CLUE_GAIN / CLUE_STEPS))
        ).contiguous()
        sides, odds = stacked(sides).float(), self.trust * stacked(odds).float() + ODDS_GAIN * advice[:SIDES]
        # Weights below e^-30 do nothing, and would slow the sums as they near underflow.
        luma = WeightedSum.apply(sides, (odds - odds.detach().amax(0)).clamp(min=-30).softmax(0))
        raw = torch.from_numpy(texture(luma.detach().numpy(), sides.unflatten(0, (-1, 2)).numpy()))
        details = functional.conv2d(raw[None], self.even_filters(), padding=2)[0]
        return (luma + WeightedSum.apply(details, FILTER_GAIN * advice[SIDES:])).unflatten(
            0, (len(clues), -1)
        )

    def save(self, path: Path) -> None:
        """In half precision, with the gains of `forward` folded in."""
        arrays = {
            name.removeprefix("layers."): each.numpy().copy() for name, each in self.state_dict().items()
        }
        arrays["filters"] = self.even_filters().detach().numpy()
        arrays["enter.weight"] *= CLUE_GAIN
        for name in ("leave.weight", "leave.bias"):
            arrays[name][:SIDES] *= ODDS_GAIN
            arrays[name][SIDES:] *= FILTER_GAIN
        np.savez_compressed(path, **{name: each.astype(np.float16) for name, each in arrays.items()})


class Muon(torch.optim.Optimizer):
    """Momentum whose steps are made nearly orthogonal (Jordan et al. 2024). PyTorch's own needs bfloat16."""

    def __init__(self, parameters: list[Tensor], rate: float) -> None:
        super().__init__(parameters, {"lr": rate})

    @torch.no_grad()
    def step(self) -> None:
        rate = self.param_groups[0]["lr"]
        for weight in self.param_groups[0]["params"]:
            momentum = (
                self.state[weight].setdefault("momentum", torch.zeros_like(weight)).lerp_(weight.grad, 0.05)
            )
            step = functional.normalize(weight.grad.lerp(momentum, 0.95).flatten(), dim=0).view(
                len(weight), -1
            )
            for _ in range(5):
                gram = step @ step.T
                step = 3.4445 * step + (2.0315 * gram @ gram - 4.775 * gram) @ step
            weight.mul_(1 - 0.03 * rate).sub_(step.view(weight.shape), alpha=rate)


def cropped(sample: dict[str, Tensor], random: np.random.Generator) -> dict[str, Tensor]:
    """Of two random crops, the one where the best guess is least sure: there is most to learn."""
    clues = sample["clues"].numpy()
    corners = random.integers(0, np.subtract(clues.shape[:2], CROP - 1), (2, 2)).tolist()
    corner = max(corners, key=lambda at: clues[at[0] :, at[1] :][:CROP, :CROP, :3].sum())
    cells, halves, pixels = ([slice(k * start, k * (start + CROP)) for start in corner] for k in (1, 2, 4))
    parts = {
        "clues": cells,
        "odds": [..., *halves],
        "sides": [..., *pixels],
        "truth": pixels,
        "untrained": [],
    }
    return {name: sample[name][tuple(part)] for name, part in parts.items()}


def turned(crop: dict[str, Tensor], random: np.random.Generator) -> dict[str, Tensor]:
    """One of sixteen mirrored, transposed or negative copies. Without them, it learns the scenes by heart."""
    clues, across, down = crop["clues"].permute(2, 0, 1).clone(), ACROSS, ACROSS + 1
    planes = {name: crop[name] for name in ("odds", "sides")} | {"truth": crop["truth"].float()}
    mirrors, (transpose, negate) = random.integers(2, size=2), random.integers(2, size=2)
    axes = [axis for axis, mirror in zip((-1, -2), mirrors, strict=True) if mirror]
    for axis in axes:
        clues[across if axis == -1 else down] *= -1
    if negate:
        clues[SHADES] *= -1
        planes |= {name: -planes[name] for name in ("sides", "truth")}
    if transpose:
        first = np.append(across, COSINE)
        clues[first], clues[first + 1] = clues[first + 1], clues[first]
    planes = {name: each.flip(axes) for name, each in (planes | {"clues": clues}).items()}
    planes = {name: each.mT if transpose else each for name, each in planes.items()}
    return crop | planes | {"clues": planes["clues"].permute(1, 2, 0)}


def error_ratios(mixer: Mixer, samples: list[dict[str, Tensor]]) -> Tensor:
    """Each sample's squared and absolute error, over those of its whole scene without the network."""
    batch = {name: torch.stack([each[name] for each in samples]) for name in samples[0]}
    errors = mixer(batch["clues"], batch["odds"], batch["sides"]) - batch["truth"]
    inner = errors[:, MARGIN:-MARGIN, MARGIN:-MARGIN].flatten(1)
    return (torch.stack([inner.square().mean(1), inner.abs().mean(1)], 1) + FLOORS) / (
        batch["untrained"] + FLOORS
    )


def fit(folder: Path, output: Path, steps: int) -> None:
    torch.manual_seed(0)
    samples = [torch.load(path, mmap=True) for path in sorted(folder.glob("*.pt"))]
    mixer, checkpoint, done = Mixer().to(memory_format=torch.channels_last), output.with_suffix(".pt"), 0
    hidden = [layer.weight for name, layer in mixer.layers.items() if name != "leave"]
    others = [each for each in mixer.parameters() if all(each is not weight for weight in hidden)]
    optimisers = Muon(hidden, RATE), torch.optim.Adam(others, RATE, betas=(0.9, 0.99))
    if checkpoint.exists():
        done, *states = torch.load(checkpoint)
        for part, state in zip((mixer, *optimisers), states, strict=True):
            part.load_state_dict(state)
    for step in range(done + 1, steps + 1):
        mixer.zero_grad()
        random = np.random.default_rng(step)
        batch = [
            turned(cropped(samples[number], random), random)
            for number in random.integers(HELD_OUT, len(samples), BATCH)
        ]
        error_ratios(mixer, batch).log1p().sum().backward()
        nn.utils.clip_grad_norm_(mixer.parameters(), 3)
        for optimiser, share in zip(optimisers, (1, 0.3), strict=True):
            optimiser.param_groups[0]["lr"] = share * RATE * min(step / WARM_UP, 1, 1.5 * (1 - step / steps))
            optimiser.step()
        if step % REPORT_EVERY == 0 or step == steps:
            with torch.no_grad():
                ratios = torch.cat([error_ratios(mixer, [each]) for each in samples[:HELD_OUT]])
            gain = -10 * ratios[:, 0].log10().mean()
            print(
                f"step {step}: {gain:.3f} dB on other scenes, after {time.process_time():.0f} s", flush=True
            )
            torch.save([step, *(part.state_dict() for part in (mixer, *optimisers))], checkpoint)
            mixer.save(output)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("job", choices=("draw", "fit"))
    parser.add_argument("source", type=Path)
    parser.add_argument("target", type=Path)
    parser.add_argument("--count", type=int, default=6000)
    parser.add_argument("--steps", type=int, default=42_000)
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    if arguments.job == "draw":
        draw(Stock.load(arguments.source), arguments.target, arguments.count)
    else:
        fit(arguments.source, arguments.target, arguments.steps)
