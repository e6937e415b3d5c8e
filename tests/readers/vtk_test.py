import subprocess

import numpy as np
import pytest
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOHDF import vtkHDFReader

from program import run

ENDS = {"x": (1, 2), "y": (0, 3), "z": (-2, 0)}


def flow(counts, initial, folder="run"):
    """Takes one tiny step of a scalar law, and returns the first frame."""
    axes = list(ENDS)[: len(counts)]
    with open("case.toml", "w") as file:
        print(f"equations = 'scalar'\nflux = {['u'] * len(counts)}\ntime.end = 1e-6", file=file)
        print(f"grid.cells = {list(counts)}\ninitial.u = {initial}", file=file)
        for axis in axes:
            print(f"grid.{axis} = {list(ENDS[axis])}\nboundary.{axis} = 'outflow'", file=file)
    run("flow", "case.toml", "-o", folder, "--force", text=True, check=True)
    reader = vtkHDFReader()
    reader.SetFileName(f"{folder}/frame-0000.vtkhdf")
    reader.Update()
    return reader.GetOutput()


def assert_is_ramp(image):
    points = np.array([image.GetPoint(i) for i in range(image.GetNumberOfPoints())])
    values = vtk_to_numpy(image.GetPointData().GetArray("u"))
    np.testing.assert_allclose(values, points @ [1, 10, 100], atol=1e-12)


def ramp(counts):
    """Its coordinates and values, each indexed [z, y, x]."""
    centres = [
        low + (np.arange(count) + 0.5) * (high - low) / count
        for count, (low, high) in zip(counts, ENDS.values(), strict=True)
    ]
    z, y, x = np.meshgrid(*reversed(centres), indexing="ij")
    return x, y, z, x + 10 * y + 100 * z


@pytest.mark.parametrize(
    ("counts", "formula"), [((5,), "x"), ((5, 3), "x + 10*y"), ((5, 3, 4), "x + 10*y + 100*z")]
)
def test_a_frame_is_read_the_right_way_round(counts, formula):
    image = flow(counts, repr(formula))
    assert image.GetDimensions() == (*counts, 1, 1)[:3]
    assert_is_ramp(image)


@pytest.mark.parametrize("counts", [(3, 5, 4), (190, 180, 3)])
@pytest.mark.parametrize(("order", "dtype"), [("C", "<f8"), ("F", ">f8")])
def test_a_volume_starts_from_an_array(counts, order, dtype):
    np.save("start.npy", ramp(counts)[3].astype(dtype, order))
    assert_is_ramp(flow(counts, "{ file = 'start.npy' }"))


def test_an_array_with_x_first_is_refused():
    np.save("start.npy", ramp((3, 5, 4))[3].T)
    with pytest.raises(subprocess.CalledProcessError) as failure:
        flow((3, 5, 4), "{ file = 'start.npy' }")
    assert "transpose" in failure.value.stderr


def test_a_volume_starts_from_a_table_and_then_from_a_finer_frame():
    rows = np.random.default_rng(1).permutation(np.reshape(ramp((9, 8, 7)), (4, -1)).T)
    np.savetxt("start.csv", rows, delimiter=",", header="x,y,z,u", comments="")
    assert_is_ramp(flow((9, 8, 7), "{ file = 'start.csv' }", "fine"))
    assert_is_ramp(flow((4, 3, 5), "{ frame = 'fine/frame-0000.vtkhdf' }"))
