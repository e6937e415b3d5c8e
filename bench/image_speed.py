"""Perona-Malik and the default denoiser beside their peers, and the program from start to exit."""

import subprocess
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import ador
import cv2
import numpy as np
from numpy.typing import NDArray

from measuring import BUILD, installed, least_of, print_table, timed

STEPS, KAPPA, STEP = 10, 25.0, 0.0625
Work = Callable[[], object]


def picture(rows: int, columns: int, channels: int) -> NDArray[np.uint8]:
    """Smooth shapes under noise."""
    random = np.random.default_rng(1)
    shapes = random.uniform(30, 225, (rows // 50, columns // 50, channels)).astype(np.float32)
    smooth = cv2.resize(shapes, (columns, rows), interpolation=cv2.INTER_CUBIC)
    noisy = smooth + 15 * random.standard_normal(smooth.shape, np.float32)
    return np.clip(noisy, 0, 255).astype(np.uint8)


def use_threads(count: int) -> None:
    ador.set_threads(count)
    cv2.setNumThreads(count)
    if installed("diplib"):
        import diplib

        diplib.SetNumberOfThreads(count)
    if installed("SimpleITK"):
        import SimpleITK

        SimpleITK.ProcessObject.SetGlobalDefaultNumberOfThreads(count)


def peers(image: NDArray[Any], is_colour: bool) -> dict[str, Work]:
    """Each has its quickest edge function, and its input ready in the form that it wants. Those
    that have no colour mode take the channels one by one."""
    floats = image.astype(np.float32)
    planes = [np.ascontiguousarray(p) for p in np.moveaxis(floats, 2, 0)] if is_colour else [floats]
    found: dict[str, Work] = {}
    if is_colour and hasattr(cv2, "ximgproc"):
        found["ximgproc"] = partial(cv2.ximgproc.anisotropicDiffusion, image, STEP, 0.1, STEPS)
    if installed("diplib"):
        import diplib

        dip_planes = [diplib.Image(plane, tensor_axis=None) for plane in planes]
        found["DIPlib"] = lambda: [
            diplib.PeronaMalikDiffusion(p, STEPS, KAPPA, STEP, "quadratic") for p in dip_planes
        ]
    if installed("medpy"):
        from medpy.filter.smoothing import anisotropic_diffusion

        found["MedPy"] = lambda: [
            anisotropic_diffusion(p, STEPS, KAPPA, STEP, option=2) for p in planes
        ]
    if installed("SimpleITK"):
        import SimpleITK

        itk_planes = [SimpleITK.GetImageFromArray(plane) for plane in planes]
        found["SimpleITK"] = lambda: [
            SimpleITK.GradientAnisotropicDiffusion(p, STEP, 3, STEPS, STEPS) for p in itk_planes
        ]
    return found


def diffusion_rows() -> Iterator[list[str | float]]:
    inputs = {
        "Grey, 12 MP": picture(3000, 4000, 1),
        "Colour, 12 MP": picture(3000, 4000, 3),
        "Volume, 256 cubed": picture(256 * 256, 256, 1).reshape(256, 256, 256),
    }
    for name, image in inputs.items():
        is_colour = name.startswith("Colour")
        ours = partial(
            ador.perona_malik,
            image,
            kappa=KAPPA,
            iterations=STEPS,
            step=STEP,
            channel_axis=2 if is_colour else None,
        )
        runs: dict[str, Work] = {"ador": ours}
        if is_colour:
            runs["ador, 8 neighbours, exponential"] = partial(
                ours, edge="exponential", neighbours=8
            )
        runs |= peers(image, is_colour)
        seconds = []
        for threads in (1, 2):
            use_threads(threads)
            seconds.append(least_of({key: timed(run) for key, run in runs.items()}, patience=3))
        for key in runs:
            ratios = [each[key] / each["ador"] for each in seconds]
            yield [name, key, *(1000 * each[key] for each in seconds), *ratios]


def diffusion() -> None:
    """Ten steps of Perona-Malik."""
    heading = ["Input", "Method", "ms, 1 thread", "ms, 2", "Over ador, 1", "Over ador, 2"]
    print_table(heading, diffusion_rows())


def denoising() -> None:
    """The default method beside non-local means, on 12 megapixels of colour and 2 threads."""
    use_threads(2)
    photo = picture(3000, 4000, 3)
    seconds = least_of(
        {
            "ador.denoise": timed(lambda: ador.denoise(photo, channel_axis=2)),
            "OpenCV non-local means": timed(lambda: cv2.fastNlMeansDenoisingColored(photo, h=10)),
        }
    )
    rows: list[list[str | float]] = [
        [k, s, s / seconds["ador.denoise"]] for k, s in seconds.items()
    ]
    print_table(["Method", "Seconds", "Over ador"], rows)


def command() -> None:
    """`ador denoise` from start to exit, and where the time goes."""
    use_threads(2)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def program(*arguments: str | Path) -> Callable[[], float]:
            def run() -> None:
                for earlier in folder.glob("*-denoised.*"):
                    earlier.unlink()
                subprocess.run([BUILD / "ador", *arguments], check=True, capture_output=True)

            return timed(run)

        rows: list[list[str | float]] = []
        for label, file, image in (
            ("512 by 512 grey PNG", "grey.png", picture(512, 512, 1)),
            ("512 by 512 colour PNG", "colour.png", picture(512, 512, 3)),
            ("12-megapixel JPEG", "photo.jpg", picture(3000, 4000, 3)),
        ):
            cv2.imwrite(str(folder / file), image)
            denoise = ["denoise", str(folder / file), "--threads=2"]
            steps = {
                "start": program("--version"),
                "copy": program(*denoise, "--kappa=1", "--iterations=0"),
                "measure": program(*denoise, "--strength=0"),
                "all": program(*denoise),
            }
            totals = [1000 * seconds for seconds in least_of(steps, rounds=9).values()]
            rows.append([label, totals[-1], *(f"{ms:,.0f}" for ms in np.diff([0, *totals]))])
    heading = [
        "Input",
        "ms in all",
        "Loading libraries",
        "Codecs",
        "Measuring the noise",
        "Diffusing",
    ]
    print_table(heading, rows)
