"""Edge-controlled diffusion for images, and shock-capturing flows, on NumPy arrays."""

from ador._core import set_threads
from ador._core import version as __version__
from ador._flows import CASES, Flow, run_case
from ador._images import EDGE_FUNCTIONS, denoise, edge_function, perona_malik, reduce_oscillations

__all__ = [
    "CASES",
    "EDGE_FUNCTIONS",
    "Flow",
    "__version__",
    "denoise",
    "edge_function",
    "perona_malik",
    "reduce_oscillations",
    "run_case",
    "set_threads",
]
