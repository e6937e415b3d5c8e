"""The C++ networks against the PyTorch models that their weights are trained in."""

from pathlib import Path

import numpy as np
import pytest
import torch

import cubes
import estimator
import model
import weights
from probe import Probe
from program import denoise, noisy, scene

FILES = Path(__file__).parents[2] / "lib/ador/image/learned/weights"
PROBE = Path(__file__).parents[2] / "build/ador_probe"
KINDS = pytest.mark.parametrize(("name", "channels"), [("grey.bin", 1), ("colour.bin", 3)])


@KINDS
@pytest.mark.parametrize("sigma", [5, 30])
@pytest.mark.parametrize("is_rough", [False, True])
def test_the_program_computes_the_model(tmp_path, monkeypatch, name, channels, sigma, is_rough):
    """Both approximate exp2 and log2. The true functions would change little."""
    if not is_rough:
        monkeypatch.setattr(model, "exp2", torch.exp2)
        monkeypatch.setattr(model, "log2", torch.log2)
    y, x, c = np.mgrid[:256, :320, :channels]
    texture = 25 * np.sin(x * y / 300 + c) * (x < y)
    image = noisy(scene(size=(256, 320), channels=channels) + texture, "float32", sigma)
    np.save(tmp_path / "in.npy", image.squeeze())
    denoise(tmp_path / "in.npy", "-o", tmp_path / "out.npy", "--sigma", sigma)

    colours = model.OPPONENT if channels == 3 else torch.ones(1, 1)
    start = torch.einsum("oc,yxc->oyx", colours, torch.from_numpy(image))[:, None]
    white = torch.stack(
        [torch.full((channels, 1, model.RINGS), sigma / 2**k) for k in range(model.LEVELS)]
    )
    steps = weights.by_step(weights.read(FILES / name))
    end = model.denoise(start, white, torch.ones_like(start[:1]), steps)
    expected = torch.einsum("oc,oyx->yxc", colours, end[:, 0]).numpy()

    # The two pad their borders differently.
    difference = (np.load(tmp_path / "out.npy").reshape(image.shape) - expected)[64:-64, 64:-64]
    assert np.sqrt(np.mean(difference**2)) < (1e-4 if is_rough else 1e-2) * sigma


@pytest.mark.parametrize("spacing", [1, 3])
def test_the_program_computes_the_steps_across_slices(tmp_path, spacing):
    z, y, x = np.mgrid[:30, :40, :270]
    volume = noisy(scene(30, size=(40, 270)) + 25 * np.sin(x * y / 300 + z / 3), "float32", 10)
    np.save(tmp_path / "in.npy", volume)
    common = tmp_path / "in.npy", "--sigma", 10, "--method", "auto", "-o"
    denoise(*common, tmp_path / "slices.npy")
    denoise(*common, tmp_path / "out.npy", "--volume", "--spacing", f"1,1,{spacing}")

    start, estimate = (
        torch.from_numpy(v)[None] for v in (volume, np.load(tmp_path / "slices.npy"))
    )
    noise = torch.full((1, model.RINGS), 10.0), torch.ones(1, cubes.SIDE)
    [steps, *_] = weights.by_step(weights.read(FILES / "volume.bin"))
    expected = cubes.denoise(start, estimate, *noise, torch.tensor([1.0 * spacing]), steps)

    difference = (np.load(tmp_path / "out.npy") - expected[0].numpy())[(slice(12, -12),) * 3]
    assert np.sqrt(np.mean(difference**2)) < 1e-3


@pytest.mark.parametrize("sigma", [3, 40])
def test_the_program_computes_the_estimator(tmp_path, sigma):
    image = noisy(scene(size=(160, 192), channels=1), "float32", sigma).reshape(160, 192, 1)
    np.save(tmp_path / "in.npy", image.squeeze())
    found = denoise(tmp_path / "in.npy", "--method", "perona-malik")["sigma"]

    _, features, log_energy = map(torch.from_numpy, Probe(PROBE).ask(b"p", [image], 3))
    sites = estimator.estimate(
        features.permute(2, 1, 0), log_energy.view(1, -1), weights.read(FILES / "noise.bin")
    )
    weight = sites.presence.sigmoid() / (2 * 4**sites.log_spread + 0.03)
    values, order = sites.log_variance[0].sort()
    median = values[weight[0, order].cumsum(0) >= weight.sum() / 2][0]
    assert found == pytest.approx(2 ** float(median / 2), rel=1e-3)


@pytest.mark.parametrize("name", ["grey.bin", "colour.bin", "noise.bin", "volume.bin"])
def test_weights_survive_reading_and_writing(tmp_path, name):
    weights.write(weights.read(FILES / name), tmp_path / name)
    torch.testing.assert_close(weights.read(tmp_path / name), weights.read(FILES / name))
