"""Trains the noise estimator on simulated shots, and writes its weights as ador embeds them."""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
import torch
from numpy import ndarray
from torch import Tensor
from torch.nn import functional

import estimator
import weights
from model import BANK, LEVELS, OPPONENT, RING_MEANS, RINGS, SIDE
from probe import Probe
from scenes import Dice, Scenes, blurred
from sensors import Shot, any_shot, as_bytes
from soap import Soap

PICTURE = 160
SITES = 160
TAKES = 3
BATCH = 24
FLOOR = 0.04  # the share of the noise that the denoiser leaves even on a blank scene
HARMLESS = 0.85  # Leaving more than this share comes close to doing harm.
LEVEL_WEIGHTS = torch.tensor([1, 0.5, 0.25])
RING_SIZES = (RING_MEANS > 0).sum(0)


class Example(NamedTuple):
    """One plane of a shot. The last four are the truth."""

    features: Tensor
    log_energy: Tensor
    log_variance: Tensor
    has_noise: Tensor
    log_spectrum: Tensor
    scene: Tensor  # [site, level and ring]: its power over the noise's


def without_noise(scenes: Scenes, channels: int) -> ndarray:
    """Often the busiest of a few photos, since texture is what passes for noise."""
    if scenes.dice.chance(0.3):
        picture = 255 * scenes.any(PICTURE, channels)
    else:
        photos = (scenes.photo(PICTURE, channels) for _ in range(scenes.dice.choice([1, 4, 12])))
        picture = 255 * max(photos, key=lambda x: np.quantile(np.abs(np.diff(x[::4], axis=1)), 0.3))
    return as_bytes(picture) if scenes.dice.chance(0.8) else picture


def takes_of_a_shot(scenes: Scenes, channels: int) -> ndarray:
    """[take, y, x, channel]. One more take follows, without noise."""
    dice = scenes.dice
    if dice.chance(0.15):
        return without_noise(scenes, channels)[None].repeat(TAKES + 1, 0)
    if dice.chance(0.08):
        clean, sigma = without_noise(scenes, channels), dice.scale(4, 50)
        shot = Shot(clean, lambda: clean + sigma * dice.noise(clean.shape))
    else:
        shot = any_shot(scenes, PICTURE, channels)
    takes = np.array([*(shot.take() for _ in range(TAKES)), shot.clean], np.float32)
    if dice.chance(0.25) and takes.min() >= 0:  # as after a first stabilising transform
        takes = (takes + dice.scale(0.01, 1) * takes.mean() + 1e-6) ** dice.uniform(0.05, 0.6)
    if dice.chance(0.1):
        page = (
            scenes.drawing(PICTURE, channels)
            if dice.chance(0.7)
            else scenes.photo(PICTURE, channels)
        )
        width = dice.integers(PICTURE // 5, PICTURE * 3 // 4)
        takes[:, :, :width] = page[:, :width] * np.ptp(takes) + takes.min()
    return takes


def energies_at(takes: ndarray, corners: ndarray) -> Tensor:
    """[site, take, level, filter], from one plane's takes."""
    planes = np.ascontiguousarray(takes.transpose(1, 2, 0))
    levels = []
    for level in range(LEVELS):
        starts = (((corners + 8) >> level) - SIDE // 2).clip(0, len(planes) - SIDE)
        windows = np.lib.stride_tricks.sliding_window_view(planes, (SIDE, SIDE), (0, 1))
        blocks = torch.from_numpy(windows[starts[:, 1], starts[:, 0]]).flatten(2)
        levels.append((blocks @ BANK.T).square() * 4**level)
        planes = cv2.resize(planes, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    return torch.stack(levels, 2)


def examples_from(scenes: Scenes, probe: Probe) -> Iterator[Example]:
    dice = scenes.dice
    channels = 3 if dice.chance(0.4) else 1
    takes = takes_of_a_shot(scenes, channels)
    is_opponent = channels == 3 and dice.chance(0.65)
    answers = probe.ask(b"o" if is_opponent else b"p", [takes[0]], 3 * channels)
    if len(answers[0]) < SITES // 8:
        return
    is_noisy = blurred((takes[0] != takes[1]).any(2).astype(np.float32), 3) > 1e-3
    takes[:TAKES] -= takes[0].copy()
    takes[:TAKES] -= takes[:TAKES].mean(0)
    takes = takes @ OPPONENT.numpy().T if is_opponent else takes
    for plane in range(channels) if is_opponent else [int(dice.integers(channels))]:
        places, features, log_energy = answers[3 * plane : 3 * plane + 3]
        chosen = dice.choice(len(places), SITES, replace=len(places) < SITES)
        corners = 8 * places[chosen, 0].astype(int)
        by_take = energies_at(takes[..., plane], corners)
        energies = by_take[:, :TAKES].sum(1) / (TAKES - 1)
        variance = energies[:, 0, 1:].mean(1) + 1e-3 * energies[:, 1, 1:].mean(1)
        has_noise = torch.from_numpy(is_noisy[corners[:, 1] + 8, corners[:, 0] + 8]) & (
            variance > 0
        )
        reference = torch.from_numpy(log_energy[chosen, 0, 0])
        variance = variance + torch.exp2(reference - 14)
        # Weights that fall slowly with the variance keep the brightest sites from ruling.
        share = has_noise / (variance + variance[has_noise].median().nan_to_num(1))
        spectrum = (
            (share[:, None, None] * energies).sum(0)
            @ RING_MEANS
            / ((share * variance).sum() + 1e-9)
        )
        spectrum += 0.003
        scene = by_take[:, TAKES] @ RING_MEANS / (variance[:, None, None] * spectrum)
        yield Example(
            torch.from_numpy(features[:, chosen, 0].T).half(),
            reference,
            variance.log2(),
            has_noise.float(),
            spectrum.log2().flatten(),
            scene.flatten(1).clamp(max=1e4).half(),
        )


def share_left(batch: Example, miss: Tensor) -> Tensor:
    """[batch, level]: the error of a Wiener filter whose noise power is off by `miss`, in log2,
    over the error before. It stands in for the denoiser. On a soft scene too low an estimate costs
    more than too high a one, and on a lawn it is the other way round."""
    scene = batch.scene.float()
    kept = functional.softplus(1 - miss.clamp(max=12).exp2()[:, None] / (scene + 1), 20)
    errors = (1 - kept).square() * scene + kept.square()
    by_ring = (batch.has_noise[:, None] @ errors)[:, 0] / (batch.has_noise.sum(1)[:, None] + 1e-6)
    power = batch.log_spectrum.exp2().view(-1, LEVELS, RINGS) * RING_SIZES
    return (by_ring.view_as(power) * power).sum(2) / power.sum(2)


def loss_on(batch: Example, tables: dict[str, Tensor]) -> Tensor:
    found = estimator.estimate(batch.features.float(), batch.log_energy, tables)
    error = found.log_variance - batch.log_variance
    laplace = error.abs() * torch.exp2(-found.log_spread) + found.log_spread * np.log(2)
    presence = functional.binary_cross_entropy_with_logits(found.presence, batch.has_noise)
    # The denoiser is told the pooled variance times the spectrum.
    weight = batch.has_noise * torch.exp2(-2 * found.log_spread.detach())
    pooled = (weight * error).sum(1, keepdim=True) / (weight.sum(1, keepdim=True) + 1e-6)
    miss = found.log_spectrum + pooled - batch.log_spectrum
    told = (miss.square() + 0.01).sqrt().view(-1, LEVELS, RINGS).mean(2) @ LEVEL_WEIGHTS
    left, least = (share_left(batch, x) + FLOOR for x in (miss, 0 * miss.detach()))
    harm = (left / least.clamp(min=HARMLESS)).log2().relu()
    cost = ((left / least).log2() + harm) @ LEVEL_WEIGHTS
    is_noisy = batch.has_noise.amax(1)
    return torch.stack(
        [
            (laplace * batch.has_noise).mean(),
            2 * presence,
            (told * is_noisy).mean() / 2,
            (cost * is_noisy).mean(),
        ]
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    parser.add_argument("folders", type=Path, nargs="+", help="of clean 8-bit pictures")
    parser.add_argument("--probe", type=Path, required=True, help="the program ador_probe")
    parser.add_argument("--start", type=Path, help="weights to go on from")
    parser.add_argument("--examples", type=Path, required=True, help="where they are kept")
    parser.add_argument("--seed", type=int, default=1, help="of the shots")
    parser.add_argument("--shots", type=int, default=20000)
    parser.add_argument("--steps", type=int, default=20000)
    arguments = parser.parse_args()

    torch.manual_seed(1)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    cv2.setNumThreads(1)
    if not arguments.examples.exists():
        scenes, probe = Scenes(arguments.folders, Dice(arguments.seed)), Probe(arguments.probe)
        made = [x for _ in range(arguments.shots) for x in examples_from(scenes, probe)]
        torch.save([torch.stack(part) for part in zip(*made, strict=True)], arguments.examples)
    examples = torch.load(arguments.examples)

    tables = {
        name: torch.randn(shape) * 0.5 / shape[1] ** 0.5
        for name, shape in estimator.shapes().items()
    }
    tables |= weights.read(arguments.start) if arguments.start else {}
    optimiser = Soap(table.requires_grad_() for table in tables.values())
    recent = torch.zeros(4)
    for step in range(1, arguments.steps + 1):
        chosen = torch.randint(len(examples[0]), (BATCH,))
        losses = loss_on(Example(*(part[chosen] for part in examples)), tables)
        losses.sum().backward()
        torch.nn.utils.clip_grad_norm_(tables.values(), 5, error_if_nonfinite=True)
        optimiser.step(2e-3 * min(step / 100, 1 - step / arguments.steps))
        recent += losses.detach() / 1000
        if step % 1000 == 0:
            parts = "variance, presence, spectrum and cost"
            print(f"step {step}: {parts}", recent.numpy().round(3), flush=True)
            recent.zero_()
            weights.write(tables, arguments.output)


if __name__ == "__main__":
    main()
