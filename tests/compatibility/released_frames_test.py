"""Frames of version 1, as release 0.1.0 wrote them, still open whole."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

FIELDS, CONSERVED = "VTKHDF/PointData/", "ador/conserved/"

# Its time, its fields and its conserved fields. Each is the last frame of the case of its name.
STORED = {
    "burgers-1d": (0.3, "u", "u"),
    "burgers-2d": (0.2, "u v", "u v"),
    "burgers-2d-scalar": (0.2, "u", "u"),
    "euler-1d": (0.2, "rho u p", "rho rho_u energy"),
    "euler-2d": (0.5, "rho u v p", "rho rho_u rho_v energy"),
    "from-images": (0.01, "rho u v p", "rho rho_u rho_v energy"),
    "incompressible": (0.5, "u v", "u v"),
    "scalar-1d": (1, "u", "u"),
    "scalar-2d": (0.5, "u", "u"),
    "shallow-water-1d": (1, "h", "h h_u"),
    "shallow-water-2d": (0.5, "h u v", "h h_u h_v"),
}


@pytest.mark.parametrize("name", STORED)
def test_a_frame_resumes(name, flow, read_array):
    time, fields, conserved = STORED[name]
    stored = f"frames/{name}.vtkhdf"
    # The frame alone must do, without its case file or the images that it started from.
    shutil.rmtree("cases")
    Path("run").mkdir()
    shutil.copy(stored, "run/frame-0001.vtkhdf")
    soon, end = time + 1e-9, 1.25 * time
    run = flow(f"-o run --resume --set time.outputs=[{soon}] --set time.end={end}")
    assert [frame["time"] for frame in run["frames"]][-2:] == [soon, end]

    # No scheme can change much in so short a time.
    paths = [FIELDS + field for field in fields.split()]
    for path in paths + [CONSERVED + field for field in conserved.split()]:
        found = read_array(run["frames"][-2]["file"], path)
        assert_allclose(found, read_array(stored, path), atol=1e-6, err_msg=path)
    if name != "from-images":
        assert all(run["errors"][field]["l1"] < 0.05 for field in fields.split())


@pytest.mark.parametrize("case", ["", "cases/euler-1d.toml --cells 64"])
def test_a_folder_resumes(case, flow):
    run = Path("frames/run")
    earlier = {file: file.read_bytes() for file in run.glob("*.vtkhdf")}
    result = flow(f"{case} -o {run} --resume --set time.end=0.2")
    assert result["errors"]["rho"]["l1"] < 0.03
    assert all(file.read_bytes() == content for file, content in earlier.items())
    series = json.loads((run / "frames.vtkhdf.series").read_text())["files"]
    assert [(frame["name"], frame["time"]) for frame in series] == [
        ("frame-0000.vtkhdf", 0),
        ("frame-0001.vtkhdf", 0.1),
        ("frame-0002.vtkhdf", 0.2),
    ]
    table = np.genfromtxt(run / "frame-0002.csv", delimiter=",", names=True)
    assert_array_equal(table["x"], (np.arange(64) + 0.5) / 64)
    assert table["rho"].mean() == pytest.approx(0.5625, abs=1e-3)


def test_frames_give_initial_fields(flow, read_array):
    assert flow("cases/from-frames.toml -o run")["time"] == 0.01
    rho, u, v = (read_array("run/frame-0000.vtkhdf", FIELDS + name) for name in ("rho", "u", "v"))
    stored = read_array("frames/euler-2d.vtkhdf", FIELDS + "rho")
    assert_allclose([rho, u], [stored, stored], atol=1e-12)
    line = read_array("frames/scalar-1d.vtkhdf", FIELDS + "u")
    coarse, fine = ((np.arange(cells) + 0.5) / cells for cells in (12, 32))
    assert_allclose(v, np.tile(np.interp(coarse, fine, line), (8, 1)), atol=1e-12)


def test_vorticity_is_a_field_too(flow, read_array):
    field = """'initial.u={ frame = "frames/incompressible.vtkhdf", field = "vorticity" }'"""
    shutil.copy("cases/scalar-2d.toml", ".")
    flow(f"scalar-2d.toml -o run --set {field} --set grid.points=[12,8] --set time.end=0.01")
    stored = read_array("frames/incompressible.vtkhdf", FIELDS + "vorticity")
    assert_allclose(read_array("run/frame-0000.vtkhdf", FIELDS + "u"), stored, atol=1e-12)
