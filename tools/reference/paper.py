"""Wei's ADOR paper with dense matrices in NumPy, sharing no code with ador.

It prints the independent values that `ador paper` and the stencil's test are judged against.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy import ndarray

HALF_WIDTH = 31
WIDTH = 3.2  # of the DSC kernel's Gaussian, in cells
OFFSETS = np.arange(-HALF_WIDTH, HALF_WIDTH + 1)

Rate = Callable[[ndarray], ndarray]


def dsc_weights(order: int) -> ndarray:
    """The derivative of the regularised sinc kernel at each offset, by Cauchy's formula."""
    circle = np.exp(2j * np.pi * (np.arange(64) + 0.5) / 64)
    z = circle - OFFSETS[:, None]
    kernel = np.sinc(z) * np.exp(-(z**2) / (2 * WIDTH**2))
    return math.factorial(order) * (kernel / circle**order).mean(1).real


def periodic_matrix(order: int, points: int, spacing: float) -> ndarray:
    shifts = [np.roll(np.eye(points), offset, axis=1) for offset in OFFSETS]
    return np.tensordot(dsc_weights(order), shifts, 1) / spacing**order


def wall_matrix(order: int, points: int, parity: int = -1) -> ndarray:
    """On [0, 1], for a field that is odd (parity -1) or even (1) about both walls."""
    mirrored = np.vstack([np.eye(points), parity * np.eye(points)[-2:0:-1]])
    return periodic_matrix(order, len(mirrored), 1 / (points - 1))[:points] @ mirrored


def rk4(rate: Rate, state: ndarray, step: float, times: list[float]) -> Iterator[ndarray]:
    for duration in np.diff([0, *times]):
        for _ in range(round(duration / step)):
            k1 = rate(state)
            k2 = rate(state + step / 2 * k1)
            k3 = rate(state + step / 2 * k2)
            state = state + step / 6 * (k1 + 2 * k2 + 2 * k3 + rate(state + step * k3))
        yield state


def exact_shock(x: ndarray, time: float) -> ndarray:
    """Inviscid Burgers from sin(pi x), by bisection for the foot of each characteristic."""
    low, high = np.zeros_like(x), x
    for _ in range(60):
        foot = (low + high) / 2
        is_short = foot + time * np.sin(np.pi * foot) < x
        low, high = np.where(is_short, foot, low), np.where(is_short, high, foot)
    return np.where(x < 1, np.sin(np.pi * low), 0)


def figure_one() -> None:
    x = np.linspace(0, 1, 101)
    d1, d2, d4 = (wall_matrix(order, len(x)) for order in (1, 2, 4))
    d1_of_even = wall_matrix(1, len(x), parity=1)
    inside = (x > 0) & (x < 1)  # rounding errors at the shock's wall would grow
    times = [0.3, 0.5, 0.8, 2]

    def solve(ador: Callable[[ndarray, ndarray], ndarray], step: float) -> list[ndarray]:
        def rate(u: ndarray) -> ndarray:
            return inside * (ador(u, d1 @ u) - u * (d1 @ u))

        return list(rk4(rate, inside * np.sin(np.pi * x), step, times))

    panels = {
        "a": lambda _, u_x: 0.0009 * (d1_of_even @ (np.log1p(u_x**2) * u_x)),
        "b": lambda u, u_x: 0.0022 * np.abs(u_x) ** 0.25 * (d2 @ u),
        "c": lambda u, u_x: 0.0018 * np.log1p(np.abs(u_x)) * (d2 @ u),
        "d": lambda u, u_x: 0.0015 * np.log1p(u_x**2) * (d2 @ u),
    }
    for name, ador in panels.items():
        states = zip(solve(ador, 0.002), times, strict=True)
        errors = (np.abs(u - exact_shock(x, time)).mean() for u, time in states)
        print(f"Figure 1{name}, mean errors:", *(f"{error:.1e}" for error in errors))
    highest = np.max(solve(lambda u, u_x: -98e-8 * np.log1p(u_x**2) * (d4 @ u), 2e-5))
    print(f"Figure 1f, highest u: {highest:.3f}")


def figure_two() -> None:
    x = np.linspace(0, 1, 41)
    d1, d2 = (wall_matrix(order, len(x)) for order in (1, 2))

    def rate(w: ndarray) -> ndarray:
        w_x, w_y = w @ d1.T, d1 @ w
        return 0.02 * np.log1p(np.hypot(w_x, w_y)) * (w @ d2.T + d2 @ w) - w[0] * w_x - w[1] * w_y

    profiles = np.sin(np.pi * x), np.sin(np.pi * x) + np.sin(2 * np.pi * x)
    (last,) = rk4(rate, np.array([np.outer(line, line) for line in profiles]), 0.0005, [1])
    print(f"Figure 2, highest u and v: {last[0].max():.3f} {last[1].max():.3f}")


def shear_layer(name: str, points: int, profile: Rate, step: float) -> None:
    x = np.arange(points) * 2 * np.pi / points
    d1, d2 = (periodic_matrix(order, points, x[1]) for order in (1, 2))
    symbol = np.fft.fft(d1[:, 0]).imag
    symbol[[0, points // 2]] = 0
    k = np.array(np.meshgrid(symbol[: points // 2 + 1], symbol))
    k /= np.maximum(np.hypot(*k), 1e-300)

    def rate(w: ndarray) -> ndarray:
        w_x, w_y = w @ d1.T, d1 @ w
        ador = np.log1p(np.abs(w_x)) * (w @ d2.T) + np.log1p(np.abs(w_y)) * (d2 @ w)
        spectrum = np.fft.rfft2(0.0006 * ador - w[0] * w_x - w[1] * w_y)
        return np.fft.irfft2(spectrum - k * (k * spectrum).sum(0))

    start = np.array(np.broadcast_arrays(profile(x)[:, None], 0.05 * np.sin(x)))
    energies = ((w**2).sum() / (start**2).sum() for w in rk4(rate, start, step, [4, 6, 8, 10]))
    print(f"{name}, kinetic energy over its start:", *(f"{energy:.3f}" for energy in energies))


def inside_layers(y: ndarray) -> ndarray:
    """The signed distance to the nearer of the two shear layers."""
    return np.round(np.pi / 2 - np.abs(y - np.pi), 12)


if __name__ == "__main__":
    for derivative in (1, 2, 4):
        print(
            f"DSC weights, order {derivative}:", dsc_weights(derivative)[HALF_WIDTH:][:4].round(8)
        )
    figure_one()
    figure_two()
    shear_layer("Figure 3", 64, lambda y: np.tanh(inside_layers(y) * 15 / np.pi), 0.002)
    shear_layer("Figure 4", 128, lambda y: np.sign(inside_layers(y)), 0.008)
