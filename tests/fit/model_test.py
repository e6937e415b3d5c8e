"""The C++ denoiser against the PyTorch model that its weights are trained in."""

from pathlib import Path

import numpy as np
import pytest
import torch

import model
import weights
from program import denoise, noisy, scene

FILES = Path(__file__).parents[2] / "lib/ador/image/learned/weights"
KINDS = pytest.mark.parametrize(("name", "channels"), [("grey.bin", 1), ("colour.bin", 3)])


def rough_exp2(x):
    x = x - 0.043
    return 2 ** x.floor() * (1 + x - x.floor())


def rough_log2(x):
    mantissa, exponent = torch.frexp(x)
    fraction = 2 * mantissa - 1
    return exponent - 1 + fraction + 0.3466 * fraction * (1 - fraction)


@KINDS
@pytest.mark.parametrize("sigma", [5, 30])
@pytest.mark.parametrize("is_rough", [False, True])
def test_the_program_computes_the_model(tmp_path, monkeypatch, name, channels, sigma, is_rough):
    """The C++ approximates exp2 and log2. With the same in the model, they agree far better."""
    if is_rough:
        monkeypatch.setattr(torch, "exp2", rough_exp2)
        monkeypatch.setattr(torch, "log2", rough_log2)
    y, x, c = np.mgrid[:256, :320, :channels]
    texture = 25 * np.sin(x * y / 300 + c) * (x < y)
    image = noisy(scene(size=(256, 320), channels=channels) + texture, "float32", sigma)
    np.save(tmp_path / "in.npy", image.squeeze())
    denoise(tmp_path / "in.npy", "-o", tmp_path / "out.npy", "--sigma", sigma)

    colours = model.OPPONENT if channels == 3 else torch.ones(1, 1)
    start = torch.einsum("oc,yxc->oyx", colours, torch.from_numpy(image))[None]
    white = [torch.tensor(sigma / 2**level) for level in range(model.LEVELS)]
    end = model.denoise(start, white, weights.read(FILES / name))
    expected = torch.einsum("oc,oyx->yxc", colours, end[0]).numpy()

    # The two pad their borders differently.
    difference = (np.load(tmp_path / "out.npy").reshape(image.shape) - expected)[64:-64, 64:-64]
    assert np.sqrt(np.mean(difference**2)) < (1e-4 if is_rough else 1e-2) * sigma


@KINDS
def test_weights_survive_reading_and_writing(tmp_path, name, channels):
    weights.write(weights.read(FILES / name), channels, tmp_path / name)
    for before, after in zip(
        weights.read(FILES / name), weights.read(tmp_path / name), strict=True
    ):
        torch.testing.assert_close(after, before)
