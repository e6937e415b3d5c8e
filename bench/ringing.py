"""Removing Gibbs ringing, beside DIPY. Run as a script, it draws the README's picture."""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import ador
import cv2
import numpy as np
from numpy.typing import NDArray

from measuring import installed, least_of, print_table, timed

Field = NDArray[np.float64]
IMAGES = Path(__file__).parents[1] / "images"
SIDE = 128
FLAT = 0.03  # of the range, over 3 by 3 pixels


def with_ringing(picture: Field) -> tuple[Field, Field]:
    """A square picture with its spectrum cut off, and its area average on the same pixels."""
    k = np.fft.fftfreq(SIDE, 1 / SIDE).astype(int)
    shift = np.exp(1j * np.pi * k * (1 / SIDE - 1 / len(picture))) * SIDE / len(picture)
    spectrum = np.fft.fft2(picture)[np.ix_(k, k)] * np.outer(shift, shift)
    average = cv2.resize(picture, (SIDE, SIDE), interpolation=cv2.INTER_AREA)
    return np.fft.ifft2(spectrum).real, np.asarray(average, np.float64)


def pictures() -> dict[str, Field]:
    found = {
        name: np.asarray(cv2.imread(str(IMAGES / f"{name}.png"), cv2.IMREAD_GRAYSCALE)) / 255
        for name in ("camera", "astronaut")
    }
    if installed("skimage"):
        from skimage.data import shepp_logan_phantom

        found = {"Shepp-Logan": shepp_logan_phantom()} | found
    return found


def scores(result: Field, clean: Field) -> str:
    is_flat = cv2.morphologyEx(clean, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8)) < FLAT
    squares = (result - clean) ** 2
    return ", ".join(f"{-10 * np.log10(part.mean()):.1f}" for part in (squares, squares[is_flat]))


def ringing() -> None:
    """PSNR over all pixels and over flat ones, and the time on one thread."""
    ador.set_threads(1)
    methods: dict[str, Callable[[Field], Field]] = {
        "With its ringing": lambda image: image,
        "ador": ador.reduce_oscillations,
        "The paper's operator, log-square": partial(ador.reduce_oscillations, edge="log-square"),
    }
    if installed("dipy"):
        from dipy.denoise.gibbs import gibbs_removal

        methods["DIPY"] = partial(gibbs_removal, inplace=False)
    tests = {name: with_ringing(picture) for name, picture in pictures().items()}
    seconds = least_of({k: timed(partial(run, tests["camera"][0])) for k, run in methods.items()})
    rows: list[list[str | float]] = [
        [name, *(scores(run(x), clean) for x, clean in tests.values()), 1000 * seconds[name]]
        for name, run in methods.items()
    ]
    print_table(["", *tests, "ms"], rows)


def burgers_shock(filtered: bool) -> Field:
    """Lax-Wendroff at a CFL number of 1/2, from a step."""
    u: Field = np.repeat([1.0, 0.0], [20, 60])
    for _ in range(100):
        flux = ((u[1:] + u[:-1]) / 2 - np.diff(u * u) / 8) ** 2 / 2
        u[1:-1] -= np.diff(flux) / 2
        u = ador.reduce_oscillations(u) if filtered else u
    return u


def draw(path: Path) -> None:
    from matplotlib.figure import Figure

    image = with_ringing(pictures()["Shepp-Logan"])[0]
    figure = Figure((10, 2.8), layout="constrained")
    panels = figure.subplots(1, 4)
    for index, (title, shown) in enumerate(
        [("Gibbs ringing", image), ("reduce_oscillations", ador.reduce_oscillations(image))]
    ):
        panels[index].imshow(shown, "gray", vmin=-0.05, vmax=0.35, interpolation="nearest")
        panels[index].set(title=title, xticks=[], yticks=[])
    for panel, filtered in zip(panels[2:], (False, True), strict=True):
        panel.plot(burgers_shock(filtered)[24:56], ".-", color="#0072b2", linewidth=1)
        title = "the same call, each step" if filtered else "A Lax-Wendroff shock"
        panel.set(title=title, ylim=(-0.1, 1.5), xticks=[], yticks=[0, 1])
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    draw(Path(sys.argv[1]))
