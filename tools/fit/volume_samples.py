"""Noisy and clean crops for the steps across slices, with what the grey network makes of them."""

from pathlib import Path
from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn import functional

import cubes
import model
import weights
from scenes import Scenes
from volume_scenes import SHAPE, VolumeScenes, blurred

GREY = Path(__file__).parents[2] / "lib/ador/image/learned/weights/grey.bin"
CROP = (12, 28, 28)
POOL = 300
USES = 12  # crops for each new volume
LEAST_BAND = 0.15


class VolumeBatch(NamedTuple):
    """Indexed as `cubes.denoise` takes them."""

    clean: Tensor
    noisy: Tensor
    estimate: Tensor
    rings: Tensor
    bands: Tensor
    spacing: Tensor


def spectra_of(noise: Tensor) -> Tensor:
    """[level, ring]"""
    levels = (functional.avg_pool2d(noise[None], 2**level) for level in range(model.LEVELS))
    energies = [model.coefficients(level).square().mean((0, 1, 2, 3)) for level in levels]
    return (torch.stack(energies) @ model.RING_MEANS).sqrt()


class VolumeSamples:
    def __init__(self, scenes: Scenes) -> None:
        self.scenes, self.dice = VolumeScenes(scenes), scenes.dice
        self.grey = weights.by_step(weights.read(GREY))
        self.pool = [self.volume() for _ in range(POOL)]

    def noise_on(self, clean: Tensor) -> tuple[Tensor, Tensor]:
        """The clean volume again, and the noise, in units of the noise."""
        dice = self.dice
        if dice.chance(0.15):
            light = clean - clean.min()
            counts = light / (light.mean() + 1e-6) * dice.scale(1, 100) + dice.scale(0.5, 10)
            stabilised = 2 * (counts + 1 / 8).sqrt()
            return stabilised, 2 * (torch.poisson(counts) + 3 / 8).sqrt() - stabilised
        noise = torch.randn(SHAPE)
        if dice.chance(0.25):
            across, within = (dice.uniform(0.3, 1.1) * dice.chance(0.6) for _ in range(2))
            noise = blurred(noise, (across, within, within)) + dice.scale(0.02, 0.2) * torch.randn(
                SHAPE
            )
        return clean * 255 / dice.uniform(1.7, 7.5) ** 2, noise / noise.std()

    @torch.no_grad()
    def volume(self) -> VolumeBatch:
        scene, spacing = self.scenes.any()
        clean, noise = self.noise_on(scene)
        clean = clean - clean.mean()
        # The noise is never measured exactly.
        spectra = spectra_of(noise) * self.dice.lognormal(0.01, 0.04)
        spectra = spectra.clamp(min=0.02)
        bands = (cubes.COSINES @ noise.view(-1, cubes.SIDE, SHAPE[1] * SHAPE[2])).std((0, 2))
        bands = bands.clamp(min=LEAST_BAND) if bands[0] > 1.1 else torch.ones_like(bands)
        noisy = (clean + noise)[None]
        by_slice = spectra[:, None, None].expand(-1, 1, SHAPE[0], -1)
        estimate = model.denoise(noisy, by_slice, torch.ones_like(noisy), self.grey)
        return VolumeBatch(
            clean[None], noisy, estimate, spectra[:1], bands[None], torch.tensor([spacing]).float()
        )

    def crop(self) -> VolumeBatch:
        dice = self.dice
        if dice.chance(1 / USES):
            self.pool[dice.integers(POOL)] = self.volume()
        whole = self.pool[dice.integers(POOL)]
        z, y, x = (
            torch.arange(side).flip([0] * dice.chance(0.5)) + dice.integers(length - side + 1)
            for length, side in zip(SHAPE, CROP, strict=True)
        )
        if dice.chance(0.1):  # a few slices, and their mirror images
            count = dice.integers(2, 7)
            turns = torch.arange(CROP[0]) % (2 * count)
            z = z[torch.minimum(turns, 2 * count - 1 - turns)]
        sign = dice.choice([-1.0, 1.0])
        parts = [sign * part[:, z[:, None, None], y[:, None], x] for part in whole[:3]]
        return VolumeBatch._make([*parts, *whole[3:]])

    def batch(self, count: int) -> VolumeBatch:
        return VolumeBatch(*map(torch.cat, zip(*(self.crop() for _ in range(count)), strict=True)))
