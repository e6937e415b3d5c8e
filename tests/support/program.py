"""Runs the program, and makes pictures for it."""

import json
import os
import subprocess
from pathlib import Path

import numpy as np

ADOR = os.environ.get("ADOR_PROGRAM", Path(__file__).parents[2] / "build/ador")


def run(*words, **options):
    return subprocess.run([ADOR, *map(str, words)], capture_output=True, **options)


def denoise(*words):
    """Expects success, and returns what --json printed, with its notes as one text."""
    done = run("denoise", *words, "--json", "--force")
    assert done.returncode == 0, done.stderr
    record = json.loads(done.stdout)
    return record | {"notes": "\n".join(record.get("notes", []))}


def copy(source, target, *words):
    """Through the program, with no filtering."""
    return denoise(source, "-o", target, "--iterations", 0, *words)


def refusal(*words):
    """Expects a failure that writes nothing, and returns its message."""
    before = set(Path().rglob("*"))
    done = run("denoise", *words, text=True)
    assert done.returncode in (1, 2), done.stdout
    assert set(Path().rglob("*")) == before
    return done.stderr


def scene(*pages, size=(48, 64), channels=None):
    """Flat shapes from 60 to 190, a little brighter on each page and in each channel."""
    y, x = np.mgrid[: size[0], : size[1]]
    picture = 60.0 + 70 * (np.hypot(x - size[1] / 3, y - size[0] / 2) < size[0] / 4) + 30 * (x > y)
    if channels:
        picture = picture[..., None] + np.linspace(0, 15, channels)
    offsets = np.linspace(0, 15, int(np.prod(pages))).reshape(pages + (1,) * picture.ndim)
    return picture + offsets


def noisy(clean, dtype="uint8", sigma=8):
    samples = clean + np.random.default_rng(1).normal(0, sigma, clean.shape)
    return (samples if np.dtype(dtype).kind == "f" else samples.round()).astype(dtype)


def error(samples, clean):
    return np.sqrt(np.mean((np.asarray(samples, float) - clean) ** 2))


def assert_denoised(samples, clean):
    """The noise of `noisy` is at least halved."""
    assert np.shape(samples) == clean.shape
    assert error(samples, clean) < 4
