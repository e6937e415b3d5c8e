"""Noisy and clean crops for the denoiser, in the units that it works in."""

from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
import torch
from numpy import ndarray
from torch import Tensor

from model import LEVELS, OPPONENT, RINGS
from probe import Probe
from scenes import Scenes
from sensors import any_shot

CROP = 96
SHOT = 2 * CROP
WAITING = 200  # crops, so that those of one shot are used far apart
LEAST_GAIN = 0.05
BINS = 24


class Batch(NamedTuple):
    """Indexed as `model.denoise` takes them."""

    noisy: Tensor
    clean: Tensor
    gain: Tensor
    spectra: Tensor


def opponent(image: ndarray) -> Tensor:
    planes = torch.from_numpy(np.ascontiguousarray(image, np.float32)).permute(2, 0, 1)
    return (torch.einsum("oc,cyx->oyx", OPPONENT, planes) if len(planes) == 3 else planes)[:, None]


def expected(noisy: ndarray, clean: ndarray) -> ndarray:
    """The mean of a noisy channel, which clipping and the stabiliser move from the clean one."""
    knots = np.unique(np.quantile(clean[::3, ::3], np.linspace(0, 1, BINS)))
    bins = np.searchsorted(knots[1:-1], clean.ravel())
    counts = np.bincount(bins)
    places, shifts = (
        np.bincount(bins, values.ravel())[counts > 0] / counts[counts > 0]
        for values in (clean, noisy - clean)
    )
    return np.asarray(clean + np.interp(clean, places, shifts))


class Samples:
    """White noise of a known level; and simulated sensors, as ador's own estimator sees them."""

    def __init__(self, scenes: Scenes, channels: int, probe: Path, real_share: float) -> None:
        self.scenes, self.dice, self.channels = scenes, scenes.dice, channels
        self.probe, self.real_share = Probe(probe), real_share
        self.waiting: list[Batch] = []

    def with_white_noise(self) -> Batch:
        sigma = self.dice.uniform(2, 7.5) ** 2
        clean = opponent(self.scenes.photo(CROP, self.channels) * (255 / sigma))
        noisy = clean + torch.from_numpy(self.dice.noise(clean.shape))
        white = 0.5 ** torch.arange(LEVELS)[:, None, None, None].expand(-1, self.channels, 1, RINGS)
        return Batch(noisy, clean, torch.ones(1, 1, CROP, CROP), white)

    def crops_of_a_shot(self) -> list[Batch]:
        shot = any_shot(self.scenes, SHOT, self.channels)
        spectra, cells, noisy, clean = self.probe.ask(b"m", [shot.take(), shot.clean], 4)
        if not spectra.size:
            return []
        clean = np.dstack([expected(noisy[..., c], clean[..., c]) for c in range(self.channels)])
        gain = cv2.resize(cells, (SHOT, SHOT)) if cells.size else np.ones((SHOT, SHOT))
        whole = [opponent(x) for x in (noisy, clean, gain.clip(LEAST_GAIN)[..., None])]
        by_level = torch.from_numpy(spectra).view(LEVELS, 3, 1, RINGS)[:, : self.channels]
        return [
            Batch._make([*(part[..., y : y + CROP, x : x + CROP] for part in whole), by_level])
            for y in (0, CROP)
            for x in (0, CROP)
        ]

    def with_real_noise(self) -> Batch:
        while len(self.waiting) < WAITING:
            self.waiting += self.crops_of_a_shot()
        return self.waiting.pop(self.dice.integers(len(self.waiting)))

    def batch(self, count: int) -> Batch:
        crops = [
            self.with_real_noise() if self.dice.chance(self.real_share) else self.with_white_noise()
            for _ in range(count)
        ]
        parts = zip(zip(*crops, strict=True), (1, 1, 1, 2), strict=True)
        return Batch(*(torch.cat(part, axis) for part, axis in parts))
