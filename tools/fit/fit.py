"""Trains the default denoiser, and writes its weights as ador embeds them."""

import argparse
from pathlib import Path

import torch
from torch import Tensor

import model
import samples
import weights

ROUNDS = {"grey": 12000, "colour": 3000}
CROPS = {"grey": 4, "colour": 2}


def loss_on(method: model.Network, crops: list[Tensor]) -> Tensor:
    """The share of the noise left, in decibels. The floor keeps flat crops from dominating."""
    clean, noisy, sigmas = samples.batch(crops)
    result = model.denoise(noisy, sigmas, method.weights())
    left = (result - clean)[..., 3:-3, 3:-3].square().mean((1, 2, 3))
    return 10 * torch.log10(left / (noisy - clean).square().mean((1, 2, 3)) + 0.04).mean()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=ROUNDS)
    parser.add_argument("grey", type=Path, help="a folder of clean 8-bit grey images")
    parser.add_argument("colour", type=Path, help="a folder of clean 8-bit RGB images")
    parser.add_argument("output", type=Path)
    arguments = parser.parse_args()
    rounds = ROUNDS[arguments.kind]

    torch.manual_seed(1)
    torch.set_num_threads(1)  # so that a run repeats exactly
    torch.set_flush_denormal(True)
    grey, colour = samples.load(arguments.grey), samples.load(arguments.colour)
    is_grey = arguments.kind == "grey"
    method = model.Network(1 if is_grey else 3)
    optimiser = torch.optim.Adam(method.parameters(), betas=(0.9, 0.99), fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, 6e-3, rounds, pct_start=0.01, anneal_strategy="linear", cycle_momentum=False
    )
    recent = 0.0
    for round_number in range(1, rounds + 1):
        crops = [
            samples.crop(grey) if is_grey else samples.colour_crop(grey, colour)
            for _ in range(CROPS[arguments.kind])
        ]
        loss = loss_on(method, crops)
        optimiser.zero_grad()
        torch.autograd.backward(loss)
        torch.nn.utils.clip_grad_norm_(method.parameters(), 1.5)
        optimiser.step()
        schedule.step()
        recent += loss.item()
        if round_number % 250 == 0:
            print(f"round {round_number}: {recent / 250:.2f} dB", flush=True)
            recent = 0.0
            weights.write(method.weights(), 1 if is_grey else 3, arguments.output)


if __name__ == "__main__":
    main()
