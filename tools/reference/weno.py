"""Characteristic WENO5-Z for the 1-D Euler equations in NumPy, sharing no code with ador.

It prints the mean density errors that the tests compare ador's schemes with. The method is that of
Borges, Carmona, Costa and Don (2008), with local Lax-Friedrichs splitting and SSP-RK3.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy import ndarray

CFL = 0.45
State = tuple[float, float, float]  # density, velocity, pressure


@dataclass
class Case:
    start: Callable[[ndarray], ndarray]  # the primitive variables at each x
    end: float
    cells: int = 200
    domain: tuple[float, float] = (0, 1)
    gamma: float = 1.4
    has_walls: bool = False

    def centres(self) -> ndarray:
        return np.linspace(*self.domain, 2 * self.cells + 1)[1::2]


def weno_z(f: ndarray) -> ndarray:
    """The value at the face after the middle one of five cells."""
    a, b, c, d, e = f
    beta = (
        13 / 12 * (a - 2 * b + c) ** 2 + (a - 4 * b + 3 * c) ** 2 / 4,
        13 / 12 * (b - 2 * c + d) ** 2 + (b - d) ** 2 / 4,
        13 / 12 * (c - 2 * d + e) ** 2 + (3 * c - 4 * d + e) ** 2 / 4,
    )
    tau = np.abs(beta[0] - beta[2])
    w = [linear * (1 + tau / (beta[k] + 1e-40)) for k, linear in enumerate((0.1, 0.6, 0.3))]
    total = (
        w[0] * (2 * a - 7 * b + 11 * c) + w[1] * (5 * c + 2 * d - b) + w[2] * (2 * c + 5 * d - e)
    )
    return total / (6 * sum(w))


def rate(q: ndarray, case: Case, spacing: float) -> tuple[ndarray, float]:
    """dq/dt, and the largest wave speed."""
    q = np.pad(q, ((0, 0), (3, 3)), "symmetric" if case.has_walls else "edge")
    if case.has_walls:
        q[1, [0, 1, 2, -3, -2, -1]] *= -1
    velocity = q[1] / q[0]
    pressure = (case.gamma - 1) * (q[2] - q[1] * velocity / 2)
    flux = np.array([q[1], q[1] * velocity + pressure, (q[2] + pressure) * velocity])
    speeds = np.abs(velocity + np.outer([-1, 0, 1], np.sqrt(case.gamma * pressure / q[0])))

    def around(values: ndarray) -> ndarray:
        """[one of the six cells around a face, ..., face]"""
        return np.array([values[..., j : j + case.cells + 1] for j in range(6)])

    roots = np.sqrt(around(q[0])[2:4])
    u, h = (
        (roots * around(values)[2:4]).sum(0) / roots.sum(0)
        for values in (velocity, (q[2] + pressure) / q[0])
    )
    c = np.sqrt((case.gamma - 1) * (h - u * u / 2))
    right = np.array([np.ones((3, len(u))), [u - c, u, u + c], [h - u * c, u * u / 2, h + u * c]])
    left = np.cross(right[:, [1, 2, 0]], right[:, [2, 0, 1]], axis=0)  # the cofactors
    left /= (left[:, 0] * right[:, 0]).sum(0)
    w, f = (np.einsum("ckf,jcf->jkf", left, around(values)) for values in (q, flux))
    w *= around(speeds)[1:5].max(0)
    faces = (right * (weno_z((f + w)[:5]) + weno_z((f - w)[:0:-1])) / 2).sum(1)

    # Lax-Friedrichs, at faces whose flux would leave a cell with a negative density or pressure.
    cells, fluxes = around(q)[2:4], around(flux)[2:4]
    after = cells + np.array([-1, 1])[:, None, None] * 2 * CFL / speeds.max() * (faces - fluxes)
    is_safe = ((after[:, 0] > 0) & (2 * after[:, 0] * after[:, 2] > after[:, 1] ** 2)).all(0)
    safe = (fluxes.sum(0) - around(speeds)[2:4].max((0, 1)) * (cells[1] - cells[0])) / 2
    return -np.diff(np.where(is_safe, faces, safe)) / spacing, speeds.max()


def solve(case: Case) -> ndarray:
    """The density at the end."""
    x = case.centres()
    spacing = x[1] - x[0]
    rho, u, p = case.start(x)
    q = np.array([rho, rho * u, p / (case.gamma - 1) + rho * u * u / 2])
    remaining = case.end
    while remaining > 0:
        change, speed = rate(q, case, spacing)
        dt = min(CFL * spacing / speed, remaining)
        stage = q + dt * change
        stage = (3 * q + stage + dt * rate(stage, case, spacing)[0]) / 4
        q = (q + 2 * (stage + dt * rate(stage, case, spacing)[0])) / 3
        remaining -= dt
    return q[0]


def left_wave(state: State, p: float, gamma: float, speeds: ndarray) -> tuple[float, ndarray]:
    """The velocity behind a left wave that ends at pressure p, and the density at each x / t."""
    rho, u, ahead = state
    c, mu = np.sqrt(gamma * ahead / rho), (gamma - 1) / (gamma + 1)
    if p > ahead:
        mass_flux = np.sqrt(rho * (p + mu * ahead) / (1 - mu))
        behind = rho * (p + mu * ahead) / (mu * p + ahead)
        return u - (p - ahead) / mass_flux, np.where(speeds < u - mass_flux / rho, rho, behind)
    tail = (p / ahead) ** ((gamma - 1) / (2 * gamma))
    fan = np.clip(1 - mu + mu * (u - speeds) / c, tail, 1)
    return u + 2 * c * (1 - tail) / (gamma - 1), rho * fan ** (2 / (gamma - 1))


def exact_density(left: State, right: State, gamma: float, speeds: ndarray) -> ndarray:
    """The Riemann problem's solution (Toro, chapter 4), by bisection for the middle pressure."""
    low, high = 1e-30, 1e30
    for _ in range(100):
        p = np.sqrt(low * high)
        contact, from_left = left_wave(left, p, gamma, speeds)
        mirrored, from_right = left_wave((right[0], -right[1], right[2]), p, gamma, -speeds)
        low, high = (p, high) if contact > -mirrored else (low, p)
    return np.where(speeds < contact, from_left, from_right)


def tube(left: State, right: State, at: float, end: float, cells: int, gamma: float) -> float:
    case = Case(lambda x: np.array([left, right]).T[:, (x >= at) * 1], end, cells, gamma=gamma)
    return np.abs(
        solve(case) - exact_density(left, right, gamma, (case.centres() - at) / end)
    ).mean()


def against_finer(case: Case, times: int) -> float:
    """`times` is odd, so that the coarse cells' centres are among the fine ones'."""
    fine = solve(replace(case, cells=case.cells * times))
    return np.abs(solve(case) - fine[times // 2 :: times]).mean()


def shock_into_waves(behind: State, at: float, height: float, k: float) -> Callable:
    return lambda x: np.where(
        x < at, np.c_[[*behind]], np.broadcast_arrays(1 + height * np.sin(k * x), 0, 1)
    )


def blasts(x: ndarray) -> ndarray:
    return np.array(np.broadcast_arrays(1, 0, np.select([x < 0.1, x < 0.9], [1000, 0.01], 100)))


TUBES = {
    "sod": ((1, 0, 1), (0.125, 0, 0.1), 0.5, 0.2, 200, 1.4),
    "lax": ((0.445, 0.698, 3.528), (0.5, 0, 0.571), 0.5, 0.14, 200, 1.4),
    "sonic-rarefaction": ((1, 0.75, 1), (0.125, 0, 0.1), 0.3, 0.2, 200, 1.4),
    "near-vacuum": ((1, -2, 0.4), (1, 2, 0.4), 0.5, 0.15, 200, 1.4),
    "strong-shock": ((1, 0, 1000), (1, 0, 0.01), 0.5, 0.012, 200, 1.4),
    "colliding-shocks": (
        (5.99924, 19.5975, 460.894), (5.99242, -6.19633, 46.095), 0.4, 0.035, 200, 1.4
    ),
    "leblanc": ((1, 0, 2 / 30), (1e-3, 0, 2e-10 / 3), 1 / 3, 2 / 3, 450, 5 / 3),
}  # fmt: skip
SHU_OSHER = shock_into_waves((3.857143, 2.629369, 10.33333), -4, 0.2, 5)
TITAREV_TORO = shock_into_waves((1.515695, 0.523346, 1.805), -4.5, 0.1, 20 * np.pi)
OTHERS = {
    "shu-osher": (Case(SHU_OSHER, 1.8, 200, (-5, 5)), 15),
    "blast-waves": (Case(blasts, 0.038, 400, has_walls=True), 9),
    "titarev-toro": (Case(TITAREV_TORO, 5, 1000, (-5, 5)), 5),
}

if __name__ == "__main__":
    for name, arguments in TUBES.items():
        print(f"{name}: {tube(*arguments):.2e}", flush=True)
    for name, (coarse, refinement) in OTHERS.items():
        print(f"{name}: {against_finer(coarse, refinement):.2e}", flush=True)
