"""Command lines of release 0.1.0 still run, and print and write at least what they did."""

import json
import os
import re
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
import tomllib

HERE = Path(__file__).parent
COMMANDS = tomllib.loads((HERE / "commands.toml").read_text())
KEYS = tomllib.loads((HERE / "keys.toml").read_text())

TYPES = {
    "string": [str],
    "integer": [int],
    "number": [int, float],
    "boolean": [bool],
    "null": [type(None)],
    "array": [list],
    "object": [dict],
}
SIGNATURES = {
    ".gif": b"GIF8",
    ".jpeg": b"\xff\xd8",
    ".jpg": b"\xff\xd8",
    ".npy": b"\x93NUMPY",
    ".png": b"\x89PNG",
    ".tif": (b"II", b"MM"),
    ".vtkhdf": b"\x89HDF",
}


def faults(value, shape, place=""):
    """Where a JSON value falls short of a shape, as keys.toml describes them."""
    if isinstance(shape, dict):
        if not isinstance(value, dict):
            return [f"{place} is not an object"]
        missing = [f"{place}.{key} is missing" for key in shape if key not in value]
        present = [faults(value[key], shape[key], f"{place}.{key}") for key in shape & value.keys()]
        return sum(present, missing)
    if isinstance(shape, list):
        if not (isinstance(value, list) and value):
            return [f"{place} is not an array with items"]
        table = [[faults(item, kind, f"{place}[]") for kind in shape] for item in value]
        return sum((min(line, key=len) for line in [*table, *zip(*table, strict=True)]), [])
    if " + " in shape:
        return sum((faults(value, part, place) for part in shape.split(" + ")), [])
    if shape in KEYS:
        return faults(value, KEYS[shape], place)
    fits = any(type(value) in TYPES[name] for name in shape.split(" or "))
    return [] if fits else [f"{place} is {value!r}, not {shape}"]


@pytest.mark.parametrize("name", COMMANDS)
def test_command(name, shell):
    command = COMMANDS[name]
    if command.get("slow") and os.environ.get("ADOR_SLOW") != "1":
        pytest.skip("set ADOR_SLOW=1 to run it")
    printed = shell(command["run"], command.get("status", 0))
    assert re.search(command.get("prints", ""), printed)
    for file in map(Path, command.get("writes", "").split()):
        content = file.read_bytes()
        assert content and content.startswith(SIGNATURES.get(file.suffix, b"")), file
    for file, columns in command.get("columns", {}).items():
        assert (Path(file).read_text().splitlines()[0] + ",").startswith(columns + ",")
    if "keys" in command:
        record = json.loads(printed)
        assert faults(record, command["keys"]) == []
        values = command.get("values", {})
        assert {key: record[key] for key in values} == values


@pytest.mark.parametrize(
    "name", ["grey.pgm", "grey.pnm", "colour.ppm", "colour.png", "colour.webp", "stack.tiff"]
)
def test_lossless_formats(name, shell):
    original = Path(name).with_suffix(".npy")
    shell(f"ador denoise {original} --iterations 0 -o {name}")
    shell(f"ador denoise {name} --iterations 0 -o back.npy")
    np.testing.assert_array_equal(np.load("back.npy"), np.load(original))


def test_an_interrupted_run_exits_with_130(program, folder):
    with subprocess.Popen([program, "flow", "sod", "--set", "time.end=1e6"]) as run:
        try:
            deadline = time.monotonic() + 60
            while not Path("sod/frame-0000.vtkhdf").exists():
                assert run.poll() is None and time.monotonic() < deadline
                time.sleep(0.01)
            run.send_signal(signal.SIGINT)
            assert run.wait(60) == 130
        finally:
            run.kill()
