import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ador import _core

CASES: tuple[str, ...] = tuple(_core.case_names())
"""The names of the built-in cases."""


@dataclass(frozen=True, eq=False)
class Flow:
    """A finished run.

    Each field is indexed ``[time, x]``, ``[time, y, x]`` or ``[time, z, y, x]``, with each rising.
    """

    x: NDArray[np.float64]
    y: NDArray[np.float64] | None
    times: NDArray[np.float64]
    fields: dict[str, NDArray[np.float64]]
    steps: int
    seconds: float
    """Spent stepping."""
    z: NDArray[np.float64] | None = None


def run_case(
    case: str | os.PathLike[str],
    *,
    cells: int | Sequence[int] | None = None,
    settings: Mapping[str, object] | None = None,
) -> Flow:
    """Runs a case to its end, and keeps its initial state and outputs in memory.

    Parameters
    ----------
    case
        One of `CASES`, or the path of a case file.
    cells
        The size of the grid, as ``(nx, ny)`` or ``(nx, ny, nz)``. One number keeps its proportions.
    settings
        Changes to the case, such as ``{"time.end": 0.1}``. None removes a key.

    Raises
    ------
    ValueError
        For a mistake in the case, or frames that would not fit in memory.
    RuntimeError
        If the run blows up.
    """
    edits = [
        f"{key}={'' if value is None else _toml(value)}" for key, value in (settings or {}).items()
    ]
    size = "" if cells is None else "x".join(map(str, np.atleast_1d(cells)))
    axes, times, frames, steps, seconds = _core.run_case(
        os.fspath(case), _text_of(case), edits, size
    )
    shape = [len(axis) for axis in reversed(axes)]
    fields = {
        name: np.stack([frame.pop(name).reshape(shape) for frame in frames])
        for name in list(frames[0])
    }
    y, z = (np.array(axes[i]) if i < len(axes) else None for i in (1, 2))
    return Flow(np.array(axes[0]), y, np.array(times), fields, steps, seconds, z)


def _text_of(case: str | os.PathLike[str]) -> str:
    path = Path(case)
    if isinstance(case, str) and _core.is_case_name(case):
        return _core.case_text(case)
    # Python opens the file, so that a failure raises the usual OSError.
    with path.open("rb") as file:
        saved = file.read(_core.max_case_bytes + 1)
    if len(saved) > _core.max_case_bytes:
        raise ValueError(f"{path} is over the limit of 1 MiB; check that it is a case")
    return _core.decode_text(saved)


def _toml(value: object) -> str:
    if isinstance(value, np.ndarray | np.generic):
        return _toml(value.tolist())
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_toml, value)) + "]"
    if isinstance(value, str | bool):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, int | float):
        return repr(value)
    raise TypeError(f"a setting is {value!r}; give a number, a string, a list or a dict")
