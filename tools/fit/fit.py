"""Trains the default denoiser, and writes its weights as ador embeds them."""

import argparse
import time
from pathlib import Path

import torch
from torch import Tensor

import cubes
import model
import weights
from parameters import Parameters
from samples import Batch, Samples
from scenes import Dice, Scenes
from soap import Soap
from volume_samples import VolumeBatch, VolumeSamples

CROPS = {"grey": 6, "colour": 4, "volume": 6}
FLOORS = {"grey": 0.04, "colour": 0.04, "volume": 0.02}
WARM_UP_STEPS = 100


def errors_on(batch: Batch | VolumeBatch, parameters: Parameters) -> Tensor:
    """The share of each crop's noise that is left."""
    levels = weights.by_step(parameters.tables())
    if isinstance(batch, VolumeBatch):
        result = cubes.denoise(
            batch.noisy, batch.estimate, batch.rings, batch.bands, batch.spacing, levels[0]
        )
        return (result - batch.clean)[..., 1:-1, 1:-1].square().mean((1, 2, 3))
    result = model.denoise(batch.noisy, batch.spectra, batch.gain, levels)
    left = (result - batch.clean)[..., 3:-3, 3:-3].square().mean((0, 2, 3))
    return left / ((batch.noisy - batch.clean).square().mean((0, 2, 3)) + 1e-3)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=CROPS)
    parser.add_argument("output", type=Path)
    parser.add_argument("folders", type=Path, nargs="+", help="of clean 8-bit pictures")
    parser.add_argument("--probe", type=Path, default=Path("build/ador_probe"))
    parser.add_argument("--real", type=float, default=0.4, help="the share of simulated sensors")
    parser.add_argument("--start", type=Path, help="weights to go on from")
    parser.add_argument("--checkpoint", type=Path, required=True, help="resumed, if it exists")
    parser.add_argument("--minutes", type=float, default=120, help="of processor time, in all")
    parser.add_argument("--rate", type=float, default=1.5e-3)
    arguments = parser.parse_args()
    kind = arguments.kind

    torch.manual_seed(1)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    model.step = torch.compile(model.step, dynamic=False)
    cubes.step = torch.compile(cubes.step, dynamic=False)
    parameters = Parameters(kind, weights.read(arguments.start) if arguments.start else {})
    optimiser = Soap(parameters.parameters())
    minutes = 0.0
    if arguments.checkpoint.exists():
        saved, optimiser.state, optimiser.steps, minutes = torch.load(arguments.checkpoint)
        parameters.load_state_dict(saved)
    scenes = Scenes(arguments.folders, Dice(optimiser.steps))
    samples = (
        VolumeSamples(scenes)
        if kind == "volume"
        else Samples(scenes, 3 if kind == "colour" else 1, arguments.probe, arguments.real)
    )
    losses = []
    while minutes < arguments.minutes:
        start = time.process_time()
        batch = samples.batch(CROPS[kind])
        # In decibels, with a floor that keeps flat crops from dominating.
        loss = 10 * torch.log10(errors_on(batch, parameters) + FLOORS[kind]).mean()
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
