from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

version: str
max_case_bytes: int

def denoise(
    image: NDArray[Any],
    result: NDArray[Any],
    sigma: float | None,
    strength: float,
    spacing: Sequence[float] | None,
) -> None: ...
def perona_malik(
    image: NDArray[Any],
    result: NDArray[Any],
    edge: str | Callable[[float, float], float],
    kappa: float | None,
    iterations: int | None,
    step: float | None,
    neighbours: int,
    regularisation: float,
    sigma: float | None,
    strength: float,
    spacing: Sequence[float] | None,
) -> None: ...
def reduce_oscillations(
    image: NDArray[Any],
    result: NDArray[Any],
    edge: str | Callable[[float, float], float],
    kappa: float | None,
    iterations: int | None,
    step: float | None,
    strength: float,
    periodic: Sequence[bool],
) -> None: ...
def apply_edge_function(
    edge: str | Callable[[float, float], float], kappa: float, values: NDArray[np.float64]
) -> None: ...
def edge_stopping_names() -> list[str]: ...
def case_names() -> list[str]: ...
def is_case_name(word: str, /) -> bool: ...
def case_text(name: str, /) -> str: ...
def decode_text(saved: bytes) -> str: ...
def run_case(
    name: str, text: str, settings: Sequence[str], cells: str, /
) -> tuple[list[list[float]], list[float], list[dict[str, NDArray[np.float64]]], int, float]: ...
def set_threads(count: int, /) -> None:
    """Uses at most this many threads from now on. Results do not depend on it."""
