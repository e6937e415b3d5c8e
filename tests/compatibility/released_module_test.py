"""Every Python name, argument and attribute of release 0.1.0."""

import os
from pathlib import Path

import ador
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

CLEAN = np.tile(np.repeat([40.0, 90, 40, 90], 16), (64, 1))
NOISY = np.random.default_rng(1).normal(CLEAN, 6)

EDGES = {
    "gaussian": lambda r: np.exp(-(r**2) / 2),
    "lorentz": lambda r: 1 / (1 + r**2),
    "exponential": lambda r: np.exp(-(r**2)),
    "tukey": lambda r: np.maximum(1 - r**2, 0) ** 2,
    "charbonnier": lambda r: 1 / np.sqrt(1 + r**2),
    "huber": lambda r: np.minimum(1, 1 / r),
    "weickert": lambda r: 1 - np.exp(-3.31488 / r**8),
    "butterworth": lambda r: 1 / (1 + r**4),
}
OTHER_EDGES = {
    "log-square": lambda r: np.log(1 + r**2),
    "log-abs": lambda r: np.log(1 + r),
    "quartic-root": lambda r: r**0.25,
    "constant": np.ones_like,
    "1/(1+(s/kappa)^3)": lambda r: 1 / (1 + r**3),
}


def is_cleaner(result):
    return np.linalg.norm(result - CLEAN) < 0.9 * np.linalg.norm(NOISY - CLEAN)


def test_names():
    functions = {"denoise", "edge_function", "perona_malik", "run_case", "set_threads"}
    assert functions | {"CASES", "EDGE_FUNCTIONS", "Flow", "__version__"} <= set(ador.__all__)
    assert isinstance(ador.__version__, str)
    assert isinstance(ador.CASES, tuple) and isinstance(ador.EDGE_FUNCTIONS, tuple)
    assert set(EDGES) <= set(ador.EDGE_FUNCTIONS)
    assert (Path(ador.__file__).parent / "py.typed").exists()


@pytest.mark.parametrize(("edge", "g"), (EDGES | OTHER_EDGES).items())
def test_edge_function(edge, g):
    r = np.array([[0.25, 0.5], [1.5, 3]])
    assert_allclose(ador.edge_function(edge, r), g(r), atol=1e-6)
    assert_allclose(ador.edge_function(edge, (4 * r).tolist(), 4), g(r), atol=1e-6)
    assert_allclose(ador.edge_function(edge=edge, s=1, kappa=2), g(0.5), atol=1e-6)


def test_denoise():
    assert is_cleaner(ador.denoise(NOISY))
    assert is_cleaner(ador.denoise(image=NOISY, sigma=None, strength=1.0, channel_axis=None))
    gentle, firm = (ador.denoise(NOISY, sigma=6, strength=strength) for strength in (0.2, 1))
    assert np.linalg.norm(gentle - NOISY) < np.linalg.norm(firm - NOISY)


@pytest.mark.parametrize("function", [ador.denoise, ador.perona_malik])
def test_any_array_keeps_its_shape_and_type(function):
    for dtype in ("u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f2", "f4", "f8", ">u2"):
        result = function(NOISY.astype(dtype)[::-1])
        assert result.dtype == dtype and is_cleaner(result)
    assert function(NOISY > 65).dtype == np.float32
    assert function(NOISY[0].tolist()).shape == (64,)
    colour = np.random.default_rng(2).normal(CLEAN, 6, (3, 64, 64))
    assert is_cleaner(function(colour, channel_axis=0)[1])
    assert is_cleaner(function(np.dstack(colour), channel_axis=-1)[..., 1])
    holed = np.where(np.eye(64), np.nan, NOISY)
    assert_array_equal(np.isnan(function(holed)), np.isnan(holed))


@pytest.mark.parametrize(
    "edge", [{}, {"edge": "1/(1+(s/kappa)^2)"}, {"edge": lambda s, kappa: kappa / (kappa + s)}]
)
def test_a_step_of_perona_malik(edge):
    result = ador.perona_malik([0.0, 2.0], kappa=2, iterations=1, step=0.1, **edge)
    assert_allclose(result, [0.1, 1.9], atol=1e-5)


def test_the_other_settings_of_perona_malik():
    assert is_cleaner(ador.perona_malik(image=NOISY, sigma=6, strength=1.5, regularisation=0.5))
    unset = dict.fromkeys(["kappa", "iterations", "step", "spacing", "sigma", "channel_axis"])
    assert_array_equal(
        ador.perona_malik(NOISY, neighbours=4, regularisation=0.0, strength=1.0, **unset),
        ador.perona_malik(NOISY),
    )
    linear = {"edge": "constant", "kappa": 1, "iterations": 1, "step": 0.1}
    spike = np.pad([[1.0]], 2)
    assert_allclose(ador.perona_malik(spike, neighbours=8, **linear)[1, 1:3], [0.05, 0.1])
    volume = ador.perona_malik(np.pad([[[1.0]]], 2), spacing=(2, 1, 1), **linear)
    assert_allclose([volume[1, 2, 2], volume[2, 2, 1]], [0.025, 0.1])


def test_run_case():
    tube = ador.run_case("sod", cells=40, settings={"time.end": 0.1, "time.outputs": [0.05]})
    assert isinstance(tube, ador.Flow) and tube.y is None
    assert_allclose(tube.x, (np.arange(40) + 0.5) / 40)
    assert_array_equal(tube.times, [0, 0.05, 0.1])
    assert isinstance(tube.fields, dict) and {"rho", "u", "p"} <= set(tube.fields)
    assert tube.fields["rho"].shape == (3, 40) and tube.fields["rho"].dtype == np.float64
    assert_allclose(tube.fields["rho"].mean(axis=1), 0.5625, atol=1e-3)
    assert isinstance(tube.steps, int) and tube.steps > 0
    assert isinstance(tube.seconds, float)


def test_run_case_in_two_dimensions():
    settings = {
        "time.every": None,
        "time.end": np.float64(0.01),
        "grid.y": (0, "2*2"),
        "initial.rho": "1 + y",
        "boundary.left": {"u": 0},
    }
    run = ador.run_case(case="riemann-2d", cells=(12, 8), settings=settings)
    assert run.x.shape == (12,) and {"rho", "u", "v", "p"} <= set(run.fields)
    assert_allclose(run.y, np.arange(0.25, 4, 0.5))
    assert run.fields["rho"].shape == (2, 8, 12)
    assert_allclose(run.fields["rho"][0, :, 0], 1 + run.y)


def test_a_flow_can_be_made():
    members = {"x": [1], "y": None, "times": [2], "fields": {}, "steps": 3, "seconds": 4.0}
    for made in (ador.Flow(**members), ador.Flow(*members.values())):
        assert {name: getattr(made, name) for name in members} == members


def test_set_threads():
    ador.set_threads(1)
    alone = ador.denoise(NOISY)
    ador.set_threads(os.cpu_count())
    assert_array_equal(ador.denoise(NOISY), alone)


def test_errors():
    with pytest.raises(ValueError):
        ador.perona_malik(NOISY, kappa=-1)
    with pytest.raises(TypeError):
        ador.denoise(np.full((8, 8), "text"))
    with pytest.raises(ValueError):
        ador.run_case("no-such-case")
    with pytest.raises(RuntimeError):
        ador.run_case("burgers-shock", settings={"source.u": "1e3 * u^3", "scheme": None})
