"""Random noisy crops to fit on."""

import math
from pathlib import Path

import numpy as np
import torch
from PIL import Image
from torch import Tensor
from torch.nn import functional

from model import BANK, FILTERS, LEVELS, OPPONENT, SIDE

CROP = 80


def load(folder: Path) -> list[Tensor]:
    """Each image as [channel, y, x], from 0 to 255."""
    arrays = (np.atleast_3d(np.array(Image.open(path))) for path in sorted(folder.iterdir()))
    return [torch.from_numpy(array).permute(2, 0, 1).float() for array in arrays]


def uniform(low: float, high: float) -> float:
    return low + (high - low) * float(torch.rand(()))


def pick(count: int) -> int:
    return int(torch.randint(count, ()))


def crop(images: list[Tensor]) -> Tensor:
    image = images[pick(len(images))]
    # Enlarging stands in for the softer pixels of a real camera.
    side = CROP if pick(5) else int(CROP * uniform(0.45, 1))
    top, left = (pick(length - side + 1) for length in image.shape[1:])
    piece = image[None, :, top : top + side, left : left + side]
    piece = functional.interpolate(piece, size=CROP, mode="bicubic")[0]
    return piece.flip([axis for axis in (1, 2) if pick(2)])


def colour_crop(grey: list[Tensor], colour: list[Tensor]) -> Tensor:
    """In opponent colours. Colour images are few, so their hues are varied, and grey ones dyed."""
    if pick(4):
        piece = crop(colour)[torch.randperm(3)]
        piece = (piece.mean(0) + uniform(0.8, 2.5) * (piece - piece.mean(0))).clamp(0, 255)
        piece = piece * (1 - uniform(0, 0.9) * torch.rand(3, 1, 1))
    else:
        shade = crop(grey) / 255
        piece = 255 * (
            1.3 * torch.rand(3, 1, 1) * shade.clamp(min=0) ** (0.4 + 2 * torch.rand(3, 1, 1))
        )
        piece = piece + uniform(0, 0.3) * crop(colour)
    return torch.einsum("oc,cyx->oyx", OPPONENT, piece)


def unit_noise_spectrum(blur: float) -> Tensor:
    """The amplitude spectrum of a camera's noise: blurred, over a white floor."""
    frequency = 2 * math.pi * torch.fft.fftfreq(CROP)
    squared = frequency[:, None] ** 2 + frequency**2
    amplitude = (1 + squared * blur**2 / 2) ** -uniform(1, 3) + uniform(0.02, 0.15) / (1 + blur)
    return amplitude / amplitude.square().mean().sqrt()


def filter_gains() -> Tensor:
    """[level, filter, frequency]: the share of each frequency's power that a filter passes."""
    gains = []
    for level in range(LEVELS):
        block = torch.ones(2**level, 2**level) / 4**level
        filters = torch.kron(BANK.view(FILTERS, SIDE, SIDE), block[None])
        gains.append(torch.fft.fft2(filters, s=(CROP, CROP)).abs().square().flatten(1) / CROP**2)
    return torch.stack(gains)


GAINS = filter_gains()


def with_noise(clean: Tensor) -> tuple[Tensor, Tensor]:
    """The noisy crop, and the noise in each [level, channel, filter]."""
    channels = len(clean)
    if pick(3 if channels == 3 else 6):
        sigma = uniform(math.sqrt(3), math.sqrt(60)) ** 2
        spectra = torch.full((channels, CROP, CROP), sigma)
    else:
        sigma, blur = uniform(2, 14), uniform(0.2, 1.2)
        chroma = uniform(0.3, 1) * unit_noise_spectrum(blur + uniform(0, 3))
        spectra = sigma * torch.stack([unit_noise_spectrum(blur), chroma, chroma][:channels])
    noise = torch.fft.ifft2(torch.fft.fft2(torch.randn_like(clean)) * spectra).real
    return clean + noise, (spectra.square().flatten(1) @ GAINS.transpose(1, 2)).sqrt()


def batch(crops: list[Tensor]) -> tuple[Tensor, Tensor, list[Tensor]]:
    """Clean crops, noisy ones, and their sigmas by level."""
    noisy, sigmas = zip(*map(with_noise, crops), strict=True)
    return torch.stack(crops), torch.stack(noisy), list(torch.stack(sigmas, 1)[:, :, :, None])
