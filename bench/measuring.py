"""What the tables share: timing, running the program, and printing."""

import importlib.util
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

BUILD = Path(__file__).parents[1] / "build"
Key = TypeVar("Key")


def installed(module: str) -> bool:
    return importlib.util.find_spec(module) is not None


def timed(work: Callable[[], object]) -> Callable[[], float]:
    def seconds() -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return seconds


def least_of(
    runs: Mapping[Key, Callable[[], float]], rounds: int = 5, patience: float = 8
) -> dict[Key, float]:
    """The least seconds that each run reports. They take turns, so that a busy spell of the machine
    falls on all alike, and one that has had `patience` seconds is not repeated."""
    times: dict[Key, list[float]] = {name: [] for name in runs}
    for _ in range(rounds):
        for name, run in runs.items():
            if sum(times[name]) < patience:
                times[name].append(run())
    return {name: min(seconds) for name, seconds in times.items()}


def run_flow(case: str, *flags: str, ranks: int = 1) -> dict[str, Any]:
    """The record of `ador flow`, with `peak_bytes` added."""
    launcher = ["mpirun", "--allow-run-as-root", "-n", str(ranks)] if ranks > 1 else []
    with tempfile.TemporaryDirectory() as folder:
        command = [*launcher, str(BUILD / "ador"), "flow", case, "-o", folder, "--json", *flags]
        # A child of this process would inherit its peak, so GNU time stands between.
        done = subprocess.run(["time", "--format=%M", *command], capture_output=True, text=True)
    record: dict[str, Any] = json.loads(done.stdout)
    record["peak_bytes"] = 1024 * int(done.stderr.split()[-1])
    if "error" in record:
        sys.exit(record["error"])
    return record


def figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def print_table(heading: list[str], rows: Iterable[list[str | float]]) -> None:
    print(f"\n| {' | '.join(heading)} |\n{'|---' * len(heading)}|")
    for row in rows:
        cells = (cell if isinstance(cell, str) else figure(cell) for cell in row)
        print(f"| {' | '.join(cells)} |", flush=True)
