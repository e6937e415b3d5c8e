"""Case files of release 0.1.0 still run, and mean the same."""

from pathlib import Path

import ador
import numpy as np
import pytest
from numpy.testing import assert_allclose

CASES = Path(__file__).parent / "cases"

# The times of its frames after 0, the fields with an exact solution, and their greatest mean error.
EXPECTED = {
    "boundaries": ([0.5], "rho u v p", 0.02),
    "burgers-1d": ([0.1, 0.2, 0.3], "u", 0.01),
    "burgers-2d": ([0.2], "u v", 0.01),
    "burgers-2d-scalar": ([0.2], "u", 0.01),
    "euler-1d": ([0.2], "rho u p", 0.03),
    "euler-2d": ([0.5], "rho u v p", 0.01),
    "formulas": ([1], "u", 1e-9),
    "incompressible": ([0.5], "u v", 0.01),
    "paper-coefficient": ([1], "u", 1e-5),
    "paper-viscosity": ([0.5], "u v", 0.01),
    "scalar-1d": ([0.25, 1], "u", 0.01),
    "scalar-2d": ([0.25, 0.5], "u", 0.01),
    "shallow-water-1d": ([1], "h", 0.02),
    "shallow-water-2d": ([0.5], "h u v", 0.01),
}

BUILT_IN = """
    blast-waves buckley-leverett burgers-2d burgers-shock burgers-viscous colliding-shocks dam-break
    dam-break-dry double-mach kelvin-helmholtz kpp lax leblanc near-vacuum riemann-2d sedov
    shear-layer shear-layer-sharp shu-osher sod sonic-rarefaction strong-shock taylor-green
    titarev-toro vortex
"""
EDGES = "gaussian lorentz exponential tukey charbonnier huber weickert butterworth constant"
PRESCRIPTIONS = "log-square-flux quartic-root log-abs log-square log-norm log-axis"

# A file holds one value of a key, so the rest take turns in its [scheme].
PAPER = 'method = "paper"; diffusion = 1e-4; '
SCHEMES = [
    *(f'edge = "{name}"' for name in EDGES.split()),
    *(f'method = "{name}"' for name in ("automatic", "weno5-z", "paper")),
    *(f'stepper = "{name}"' for name in ("ssp-rk3", "ssp-rk4", "rk4")),
    *(PAPER + f'prescription = "{name}"' for name in PRESCRIPTIONS.split()),
    *(PAPER + f'edge = "{name}"' for name in ("log-square", "log-abs", "quartic-root", "tukey")),
    *(
        PAPER + f'edge = "s"; form = "{form}"; measure = "{measure}"'
        for form in ("divergence", "laplacian")
        for measure in ("gradient", "per-axis", "along-x")
    ),
    'method = "paper"; viscosity = { bulk = 1e-4, rotational = 0, shear = 0, landshoff = "1e-4" }',
]


@pytest.mark.parametrize("name", EXPECTED)
def test_a_case_meets_its_exact_solution(name, flow):
    times, fields, tolerance = EXPECTED[name]
    run = flow(f"cases/{name}.toml")
    assert [frame["time"] for frame in run["frames"]] == [0, *times]
    # An [exact] table that does not match [initial] is dropped, which also fails here.
    for field in fields.split():
        assert run["errors"][field]["l1"] < tolerance
    assert ador.run_case(CASES / f"{name}.toml").times.tolist() == [0, *times]


@pytest.mark.parametrize("scheme", SCHEMES)
def test_every_scheme(scheme, tmp_path):
    case = CASES / "burgers-1d.toml"
    physics, _ = case.read_text().split("[scheme]")
    (tmp_path / "case.toml").write_text(physics + "[scheme]\n" + scheme.replace("; ", "\n"))
    run = ador.run_case(str(tmp_path / "case.toml"))
    assert_allclose(run.fields["u"], ador.run_case(case).fields["u"], atol=0.02)


def test_fields_from_images(flow, read_array):
    assert flow("cases/from-images.toml -o run")["time"] == 0.01
    ramp = np.arange(96).reshape(8, 12)[::-1] / 255
    for field, expected in {"rho": 1 + 2 * ramp, "u": ramp, "v": ramp}.items():
        found = read_array("run/frame-0000.vtkhdf", f"VTKHDF/PointData/{field}")
        assert_allclose(found, expected, atol=1e-6)


@pytest.mark.parametrize(
    ("encoding", "mark", "line_end"),
    [
        ("utf-8", "\ufeff", "\r\n"),
        ("utf-8", "", "\r"),
        ("utf-16-le", "\ufeff", "\r\n"),
        ("utf-16-be", "\ufeff", "\n"),
        ("utf-16-le", "", "\n"),
        ("utf-16-be", "", "\n"),
        ("utf-32-le", "\ufeff", "\n"),
        ("utf-32-be", "\ufeff", "\n"),
        ("latin-1", "", "\n"),
    ],
)
def test_encodings(encoding, mark, line_end, flow):
    text = "# Caf\xe9\n" + (CASES / "euler-1d.toml").read_text()
    Path("saved.toml").write_bytes((mark + text.replace("\n", line_end)).encode(encoding))
    Path("shown.toml").write_text(flow("--show saved.toml --cells 8")["case_file"])
    assert ador.run_case("shown.toml").times[-1] == 0.2


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_encodings_in_python(encoding, tmp_path):
    case = tmp_path / "saved.toml"
    case.write_text((CASES / "euler-1d.toml").read_text(), encoding, newline="\r\n")
    assert ador.run_case(case).times[-1] == 0.2


def test_built_in_cases(flow):
    listed = [case["name"] for case in flow("--list")["cases"]]
    for name in BUILT_IN.split():
        assert name in listed and name in ador.CASES
        assert ador.run_case(name, cells=40, settings={"time.end": 0.004}).times[-1] == 0.004
