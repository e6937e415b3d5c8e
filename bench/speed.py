"""Times ador and whichever peers are installed, and prints the tables of docs/performance.md."""

import argparse
import json
import subprocess
from collections import defaultdict

import flow_speed
import image_speed
import ringing
import volumes
from measuring import BUILD, print_table


def kernels() -> None:
    """The inner loops against what one core can copy and multiply-add."""
    flags = ["--benchmark_format=json", "--benchmark_repetitions=15", "--benchmark_min_time=0.1"]
    flags.append("--benchmark_enable_random_interleaving=true")
    report = subprocess.run([BUILD / "ador-bench", *flags], check=True, capture_output=True)
    rates: dict[str, float] = defaultdict(float)
    for run in json.loads(report.stdout)["benchmarks"]:
        if run["run_type"] == "iteration":
            rates[run["name"]] = max(rates[run["name"]], run["items_per_second"])
    peak, bandwidth = rates.pop("multiply_adds"), rates.pop("copied_bytes")
    print(f"\nOne core does {peak / 1e9:.1f} billion multiply-adds a second on doubles,", end=" ")
    print(f"and copies {bandwidth / 1e9:.1f} GB.")
    rows: list[list[str | float]] = [
        [name, 1e9 / rate, peak / rate * (1 if name.startswith("euler") else 2), bandwidth / rate]
        for name, rate in sorted(rates.items())
    ]
    print_table(["Kernel", "ns", "As multiply-adds", "As bytes copied"], rows)


TABLES = {
    "diffusion": image_speed.diffusion,
    "denoising": image_speed.denoising,
    "command": image_speed.command,
    "ringing": ringing.ringing,
    "volumes": volumes.volumes,
    "same-grid": flow_speed.same_grid,
    "same-error": flow_speed.same_error,
    "scaling": flow_speed.scaling,
    "kernels": kernels,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=f"by default all: {', '.join(TABLES)}")
    names = parser.parse_args().tables or list(TABLES)
    if unknown := set(names) - set(TABLES):
        parser.error(f"there is no table {unknown.pop()}; use {', '.join(TABLES)}")
    for name in names:
        print(f"\n{name}: {TABLES[name].__doc__}")
        TABLES[name]()


if __name__ == "__main__":
    main()
