"""The build under test, and a folder of inputs to run it in."""

import ctypes
import ctypes.util
import json
import os
import shutil
import struct
import subprocess
import zlib
from pathlib import Path

import numpy as np
import pytest

HERE = Path(__file__).parent
BUILD = HERE.parents[1] / "build"
PREFIX = Path(os.environ["ADOR_PREFIX"]).resolve() if os.environ.get("ADOR_PREFIX") else None


@pytest.fixture
def prefix(tmp_path):
    if PREFIX:
        return PREFIX
    subprocess.run(["cmake", "--install", BUILD, "--prefix", tmp_path / "prefix"], check=True)
    return tmp_path / "prefix"


@pytest.fixture(scope="session")
def program():
    path = PREFIX / "bin/ador" if PREFIX else BUILD / "ador"
    assert path.is_file(), "build the program, or set ADOR_PREFIX"
    return path


def png(grey):
    def chunk(data):
        return struct.pack(">I", len(data) - 4) + data + struct.pack(">I", zlib.crc32(data))

    header = b"IHDR" + struct.pack(">IIB4x", grey.shape[1], grey.shape[0], 8)
    pixels = b"IDAT" + zlib.compress(np.pad(grey, ((0, 0), (1, 0))).tobytes())
    return b"\x89PNG\r\n\x1a\n" + chunk(header) + chunk(pixels) + chunk(b"IEND")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working folder, with copies of the cases and frames, and some images."""
    monkeypatch.chdir(tmp_path)
    for name in ("cases", "frames"):
        shutil.copytree(HERE / name, name)

    clean = np.tile(np.repeat(np.uint8([80, 170, 80, 170]), 12), (48, 1))
    stack = np.random.default_rng(1).normal(clean, 10, (5, 48, 48)).astype(np.uint8)
    for name in ("scans", "originals"):
        Path(name).mkdir()
    for name in ("clean.png", "originals/a.png", "originals/b.png"):
        Path(name).write_bytes(png(clean))
    for name, page in zip(("noisy.png", "scans/a.png", "scans/b.png"), stack, strict=False):
        Path(name).write_bytes(png(page))
    np.save("stack.npy", stack)
    np.save("grey.npy", stack[0])
    np.save("colour.npy", np.dstack(stack[:3]))

    # Each of these three is a ramp from 0 at the top left, in steps of 1/255.
    ramp = np.arange(96, dtype=np.uint8).reshape(8, 12)
    colour = np.dstack([0 * ramp, ramp, 2 * ramp])
    Path("cases/grey.pgm").write_bytes(b"P5 12 8 255\n" + ramp.tobytes())
    Path("cases/colour.ppm").write_bytes(b"P6 12 8 255\n" + colour.tobytes())
    np.save("cases/float.npy", ramp / 255)
    return tmp_path


@pytest.fixture
def shell(program, folder):
    """Runs a line with ador on the path, checks its exit status, and returns what it printed."""

    def run(line, status=0):
        done = subprocess.run(
            ["bash", "-eo", "pipefail", "-c", line],
            env=os.environ | {"PATH": f"{program.parent}:{os.environ['PATH']}"},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
        )
        assert done.returncode == status, f"{line}\n{done.stdout[-3000:]}\n{done.stderr[-3000:]}"
        return done.stdout

    return run


@pytest.fixture
def flow(shell):
    return lambda arguments: json.loads(shell(f"ador flow {arguments} --json"))


@pytest.fixture(scope="session")
def read_array():
    """Reads an array of a frame with the system's HDF5, so that ador is not its own witness."""
    hdf5 = ctypes.CDLL(ctypes.util.find_library("hdf5_serial") or ctypes.util.find_library("hdf5"))
    handle = ctypes.c_int64
    default = handle(0)
    hdf5.H5Fopen.restype = hdf5.H5Dopen2.restype = hdf5.H5Dget_space.restype = handle

    def call(name, *arguments):
        result = getattr(hdf5, name)(*arguments)
        assert result >= 0, (name, arguments)
        return handle(result)

    def read(path, name):
        file = call("H5Fopen", os.fsencode(path), 0, default)
        array = call("H5Dopen2", file, name.encode(), default)
        space = call("H5Dget_space", array)
        shape = (ctypes.c_uint64 * 32)()
        rank = call("H5Sget_simple_extent_dims", space, shape, None).value
        values = np.empty(shape[:rank])
        double = handle.in_dll(hdf5, "H5T_NATIVE_DOUBLE_g")
        call("H5Dread", array, double, default, default, default, values.ctypes)
        for opened in (space, array, file):
            call("H5Idec_ref", opened)
        return values

    return read
