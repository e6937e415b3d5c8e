"""PyClaw on three of ador's built-in Euler cases, with its Fortran kernels and no output."""

import contextlib
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Field: TypeAlias = NDArray[np.floating[Any]]
GAMMA = 1.4


@dataclass(frozen=True)
class Setup:
    low: float
    high: float
    dimensions: int
    end: float
    periodic: bool
    initial: Callable[..., list[Field]]  # rho, the velocities and p, at x or at x and y


def quadrants(x: Field, y: Field) -> list[Field]:
    west, south = x < 0.5, y < 0.5
    shocks = west.astype(int) + south
    rho, p = np.choose(shocks, [1.5, 0.5323, 0.138]), np.choose(shocks, [1.5, 0.3, 0.029])
    return [rho, 1.206 * west, 1.206 * south, p]


def shu_osher(x: Field) -> list[Field]:
    behind = x < -4
    rho = np.where(behind, 3.857143, 1 + 0.2 * np.sin(5 * x))
    return [rho, 2.629369 * behind, np.where(behind, 10.33333, 1)]


def vortex(x: Field, y: Field) -> list[Field]:
    bell = np.exp(1 - x**2 - y**2)
    swirl = 5 / (2 * np.pi) * np.sqrt(bell)
    rho = (1 - 25 * (GAMMA - 1) / (8 * GAMMA * np.pi**2) * bell) ** (1 / (GAMMA - 1))
    return [rho, 1 - swirl * y, 1 + swirl * x, rho**GAMMA]


SETUPS = {
    "riemann-2d": Setup(0, 1, 2, 0.3, False, quadrants),
    "shu-osher": Setup(-5, 5, 1, 1.8, False, shu_osher),
    "vortex": Setup(-10, 10, 2, 2, True, vortex),
}


def cell_averages(setup: Setup, cells: int, function: Callable[..., Field]) -> Field:
    """What a finite-volume solver holds, by Gauss's rule. Indexed [..., x] or [..., x, y]."""
    nodes, weights = np.polynomial.legendre.leggauss(3)
    width = (setup.high - setup.low) / cells
    centres = setup.low + width * (np.arange(cells) + 0.5)
    total = np.zeros(1)
    for index in np.ndindex(*[3] * setup.dimensions):
        points = np.meshgrid(*[centres + width / 2 * nodes[i] for i in index], indexing="ij")
        total = total + np.prod(weights[list(index)] / 2) * function(*points)
    return total


def conserved(primitive: list[Field]) -> Field:
    rho, *velocity, p = primitive
    energy = p / (GAMMA - 1) + rho * sum(u**2 for u in velocity) / 2
    return np.array([rho, *(rho * u for u in velocity), energy])


def make_solver(dimensions: int, family: str, settings: dict[str, Any]) -> Any:  # noqa: ANN401
    # Importing it starts a log in the current folder.
    with contextlib.chdir(tempfile.gettempdir()):
        from clawpack import pyclaw, riemann

    roe = riemann.euler_4wave_2D if dimensions == 2 else riemann.euler_with_efix_1D
    solver = getattr(pyclaw, f"{family}Solver{dimensions}D")(roe)
    if family == "Claw":
        solver.limiters = pyclaw.limiters.tvd.MC
    solver.max_steps = 10**7
    solver.dt_initial = 1e-5
    for name, value in settings.items():
        setattr(solver, name, value)
    return solver


def run(case: str, cells: int, family: str, **settings: float) -> tuple[float, Field]:
    """The seconds spent stepping, and the final density. `family` is Claw or SharpClaw."""
    setup = SETUPS[case]
    solver = make_solver(setup.dimensions, family, settings)
    from clawpack import pyclaw

    solver.all_bcs = pyclaw.BC.periodic if setup.periodic else pyclaw.BC.extrap
    axes = [pyclaw.Dimension(setup.low, setup.high, cells, name=n) for n in "xy"]
    domain = pyclaw.Domain(axes[: setup.dimensions])
    state = pyclaw.State(domain, 2 + setup.dimensions)
    state.problem_data.update(gamma=GAMMA, gamma1=GAMMA - 1, efix=True)
    state.q[...] = cell_averages(setup, cells, lambda *at: conserved(setup.initial(*at)))
    solution = pyclaw.Solution(state, domain)
    solver.setup(solution)
    solver.dt = solver.dt_initial
    start = time.perf_counter()
    solver.evolve_to_time(solution, setup.end)
    return time.perf_counter() - start, np.array(solution.state.q[0])
