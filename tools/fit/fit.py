"""Trains the default denoiser, and writes its weights as ador embeds them."""

import argparse
import time
from pathlib import Path

import torch
from torch import Tensor

import model
import weights
from parameters import Parameters
from samples import Batch, Samples
from scenes import Dice, Scenes
from soap import Soap

CROPS = {1: 6, 3: 4}
WARM_UP_STEPS = 100


def errors_on(batch: Batch, parameters: Parameters) -> Tensor:
    """The share of each crop's noise that is left."""
    levels = weights.by_step(parameters.tables())
    result = model.denoise(batch.noisy, batch.spectra, batch.gain, levels)
    left = (result - batch.clean)[..., 3:-3, 3:-3].square().mean((0, 2, 3))
    return left / ((batch.noisy - batch.clean).square().mean((0, 2, 3)) + 1e-3)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=["grey", "colour"])
    parser.add_argument("output", type=Path)
    parser.add_argument("folders", type=Path, nargs="+", help="of clean 8-bit pictures")
    parser.add_argument("--probe", type=Path, required=True, help="the program ador_probe")
    parser.add_argument("--real", type=float, default=0.4, help="the share of simulated sensors")
    parser.add_argument("--start", type=Path, help="weights to go on from")
    parser.add_argument("--checkpoint", type=Path, required=True, help="resumed, if it exists")
    parser.add_argument("--minutes", type=float, default=120, help="of processor time, in all")
    parser.add_argument("--rate", type=float, default=1.5e-3)
    arguments = parser.parse_args()
    channels = 1 if arguments.kind == "grey" else 3

    torch.manual_seed(1)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    model.step = torch.compile(model.step, dynamic=False)
    parameters = Parameters(channels, weights.read(arguments.start) if arguments.start else {})
    optimiser = Soap(parameters.parameters())
    minutes = 0.0
    if arguments.checkpoint.exists():
        saved, optimiser.state, optimiser.steps, minutes = torch.load(arguments.checkpoint)
        parameters.load_state_dict(saved)
    scenes = Scenes(arguments.folders, Dice(optimiser.steps))
    samples = Samples(scenes, channels, arguments.probe, arguments.real)
    losses = []
    while minutes < arguments.minutes:
        start = time.process_time()
        batch = samples.batch(CROPS[channels])
        # In decibels, with a floor that keeps flat crops from dominating.
        loss = 10 * torch.log10(errors_on(batch, parameters) + 0.04).mean()
        loss.backward()
        if torch.nn.utils.clip_grad_norm_(parameters.parameters(), 1.5).isfinite():
            share = min(optimiser.steps / WARM_UP_STEPS, 1, 1.3 * (1 - minutes / arguments.minutes))
            optimiser.step(arguments.rate * share)
        parameters.zero_grad()
        losses.append(loss.item())
        minutes += (time.process_time() - start) / 60
        if len(losses) == 200 or minutes >= arguments.minutes:
            print(
                f"{minutes:.1f} min, step {optimiser.steps}: {sum(losses) / len(losses):.2f} dB",
                flush=True,
            )
            losses = []
            weights.write(parameters.tables(), arguments.output)
            partial = arguments.checkpoint.with_suffix(".part")
            torch.save(
                (parameters.state_dict(), optimiser.state, optimiser.steps, minutes), partial
            )
            partial.replace(arguments.checkpoint)


if __name__ == "__main__":
    main()
