"""The default denoiser on a brain volume, beside BM4D and DIPY."""

import time
from collections.abc import Callable
from pathlib import Path

import ador
import numpy as np
from numpy.typing import NDArray

from measuring import installed, print_table

Volume = NDArray[np.float32]
BRAIN = Path("/usr/share/mricron/templates/ch2.nii.gz")  # in Debian's mricron-data
SIDE = 96
SIGMA = 15


def methods(rician: bool) -> dict[str, Callable[[Volume], Volume]]:
    """The peers are told sigma, and whether the noise is Rician."""
    found: dict[str, Callable[[Volume], Volume]] = {
        "ador": ador.denoise,
        "ador, slice by slice": lambda v: np.stack([ador.denoise(one) for one in v]),
        "ador, Perona-Malik": ador.perona_malik,
    }
    if installed("dipy"):
        from dipy.denoise.nlmeans import nlmeans

        found["DIPY's non-local means"] = lambda v: nlmeans(
            v, SIGMA, patch_radius=1, block_radius=2, rician=rician, num_threads=1
        )
    if installed("bm4d") and not rician:
        from bm4d import bm4d

        found["BM4D"] = lambda v: bm4d(v, SIGMA)
    return found


def volumes() -> None:
    """PSNR within the head, and processor seconds on one thread, for a cube from its middle."""
    if not (BRAIN.exists() and installed("nibabel")):
        print(f"This needs nibabel and {BRAIN}.")
        return
    import nibabel

    ador.set_threads(1)
    brain = np.asarray(nibabel.Nifti1Image.from_filename(BRAIN).dataobj, np.float32).T
    clean = brain[tuple(slice((n - SIDE) // 2, (n + SIDE) // 2) for n in brain.shape)]
    real, imaginary = np.random.default_rng(1).normal(0, SIGMA, (2, *clean.shape))
    rows: list[list[str | float]] = []
    for noise, noisy in (("White", clean + real), ("Rician", np.hypot(clean + real, imaginary))):
        for name, run in methods(noise == "Rician").items():
            start = time.process_time()
            error = (run(np.ascontiguousarray(noisy, np.float32)) - clean)[clean > 0]
            seconds = time.process_time() - start
            rows.append([noise, name, f"{10 * np.log10(255**2 / np.mean(error**2)):.2f}", seconds])
    print_table(["Noise", "Method", "dB", "Seconds"], rows)
