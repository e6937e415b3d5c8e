"""The flow solver beside PyClaw and our own WENO5-Z, and how it scales."""

import shutil
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import ador
import numpy as np

import pyclaw_runs
from measuring import installed, least_of, print_table, run_flow
from pyclaw_runs import SETUPS, Field, cell_averages

Density = Callable[..., Field]  # at the final time, of x or of x and y
Solver = Callable[[str, int, Density], tuple[float, float]]  # gives seconds and the mean error

FINAL_ONLY = {"time.outputs": [0]}
GRID_SIZES = [round(25 * 2 ** (i / 2)) for i in range(17)]
MOST_SECONDS = 5
STAGES = 10  # of ssp-rk4


def ours(scheme: dict[str, str], case: str, cells: int, truth: Density) -> tuple[float, float]:
    flow = ador.run_case(case, cells=cells, settings=FINAL_ONLY | scheme)
    points = [flow.x] if flow.y is None else np.meshgrid(flow.x, flow.y)
    return flow.seconds, float(np.mean(abs(flow.fields["rho"][-1] - truth(*points))))


def theirs(
    family: str, case: str, cells: int, truth: Density, **settings: float
) -> tuple[float, float]:
    seconds, rho = pyclaw_runs.run(case, cells, family, **settings)
    return seconds, float(np.mean(abs(rho - cell_averages(SETUPS[case], cells, truth))))


def solvers(dimensions: int) -> dict[str, Solver]:
    found: dict[str, Solver] = {
        "ador": partial(ours, {}),
        "ador --fast": partial(ours, {"scheme.stepper": "one-step"}),
        "ador, weno5-z": partial(ours, {"scheme.method": "weno5-z"}),
    }
    if installed("clawpack"):
        found["PyClaw classic"] = partial(theirs, "Claw")
        if dimensions == 2:
            found["PyClaw classic, unsplit"] = partial(
                theirs, "Claw", dimensional_split=False, transverse_waves=2
            )
        found["SharpClaw WENO5"] = partial(theirs, "SharpClaw")
        # Its usual step is too long for a smooth flow along a diagonal.
        found["SharpClaw WENO5, CFL 1.5"] = partial(
            theirs, "SharpClaw", cfl_desired=1.5, cfl_max=1.6
        )
        found["SharpClaw WENO7, CFL 1.5"] = partial(
            theirs, "SharpClaw", cfl_desired=1.5, cfl_max=1.6, weno_order=7
        )
    return found


def seconds_of(solver: Solver, case: str, cells: int) -> float:
    return solver(case, cells, lambda x, *_: x)[0]


def same_grid() -> None:
    """riemann-2d on 400 by 400 cells to t = 0.3, on one thread."""
    ador.set_threads(1)
    names = ("ador --fast", "ador", "ador, weno5-z", "PyClaw classic", "SharpClaw WENO5")
    runs: dict[str, Callable[[], float]] = {
        name: partial(seconds_of, solver, "riemann-2d", 400)
        for name, solver in solvers(2).items()
        if name in names
    }
    seconds = least_of(runs, rounds=2, patience=np.inf)
    rows: list[list[str | float]] = [[k, s, s / seconds[names[0]]] for k, s in seconds.items()]
    print_table(["Solver", "Seconds", "Over --fast"], rows)


def cost_of_error(solver: Solver, case: str, truth: Density, wanted: float) -> tuple[float, ...]:
    """The error, cells and seconds: between the two grids around the wanted error, or else on the
    first grid that takes too long."""
    points: list[tuple[float, float, float]] = []
    for cells in GRID_SIZES:
        seconds, error = solver(case, cells, truth)
        if seconds < 1:
            seconds = min(seconds, *(seconds_of(solver, case, cells) for _ in range(2)))
        points.append((error, cells, seconds))
        if len(points) > 1 and error <= wanted:
            coarse, fine = np.log(points[-2:])
            share = (np.log(wanted) - coarse[0]) / (fine[0] - coarse[0])
            return tuple(np.exp(coarse + share * (fine - coarse)))
        if seconds > MOST_SECONDS:
            break
    return points[-1]


def same_error_rows() -> Iterator[list[str | float]]:
    fine = ador.run_case("shu-osher", cells=9000, settings={"scheme.method": "weno5-z"})
    problems: list[tuple[str, float, Density]] = [
        ("shu-osher", 5e-3, lambda x: np.interp(x, fine.x, fine.fields["rho"][-1])),
        ("vortex", 1e-5, lambda x, y: pyclaw_runs.vortex(x - 2, y - 2)[0]),
    ]
    for case, wanted, truth in problems:
        least = None
        for name, solver in solvers(SETUPS[case].dimensions).items():
            error, cells, seconds = cost_of_error(solver, case, truth, wanted)
            least = least or seconds
            yield [f"`{case}`", name, f"{error:.1e}", f"{cells:,.0f}", seconds, seconds / least]


def same_error() -> None:
    """The time to reach a mean error in density, on one thread."""
    ador.set_threads(1)
    print_table(["Case", "Solver", "Error", "Cells", "Seconds", "Over ador"], same_error_rows())


def smooth_wave(side: int, dimensions: int) -> list[str]:
    """The words that run a few steps of a sound and entropy wave, oblique to every axis."""
    axes = "xyz"[:dimensions]
    wave = f"sin(2*pi*({' + '.join(axes)}))"
    settings = [
        *(f"grid.{axis}=[0, 1]" for axis in axes),
        "boundary={" + ", ".join(f"{axis} = 'periodic'" for axis in axes) + "}",
        f"initial={{ rho = '1 + 0.2*{wave}', u = 0.5, v = 0.3, p = '1 + 0.1*{wave}' }}",
        f"time={{ end = {1e-4 * max(1, 2**22 // side**dimensions)}, dt = 1e-4 }}",
        "scheme.stepper=ssp-rk4",
    ]
    case = {2: "sedov", 3: "sedov-3d"}[dimensions]
    return [case, f"--cells={side}", *(f"--set={setting}" for setting in settings)]


class Plan(NamedTuple):
    side: int
    dimensions: int
    threads: int = 1
    ranks: int = 1


def scaling() -> None:
    """A smooth wave in gas, which has no uniform parts, by grid, threads and ranks."""
    peaks: dict[Plan, float] = {}

    def nanoseconds(plan: Plan) -> float:
        words = smooth_wave(plan.side, plan.dimensions)
        record = run_flow(*words, f"--threads={plan.threads}", ranks=plan.ranks)
        peaks[plan] = record["peak_bytes"] / plan.side**plan.dimensions
        return 1e9 / STAGES / float(record["cell_updates_per_second"])

    plans = []
    for dimensions, sides in ((2, (512, 1024, 2048)), (3, (64, 128, 256))):
        plans += [Plan(side, dimensions) for side in sides] + [Plan(sides[1], dimensions, 2)]
        plans += [Plan(sides[1], dimensions, 1, 2)] if shutil.which("mpirun") else []
    cost = least_of({plan: partial(nanoseconds, plan) for plan in plans}, rounds=3, patience=np.inf)
    rows: list[list[str | float]] = [
        [*map(str, plan), each, peaks[plan] if plan.ranks == 1 else ""]
        for plan, each in cost.items()
    ]
    heading = ["Cells a side", "Axes", "Threads", "Ranks", "ns a cell and stage", "Bytes a cell"]
    print_table(heading, rows)
