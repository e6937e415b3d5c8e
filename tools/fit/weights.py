"""The weights file that ador embeds.

It starts with "ADOR-NET" and nine little-endian 32-bit integers: the version, channels, patch side,
stride, hidden units and levels, and the steps at each level. Each step's tables follow, in the
order of `shapes`. A row is a 32-bit float, and 64 signed bytes that it multiplies; a short one is
padded with zeros. Of a table with a row for each hidden unit only the first half is stored, since
the second is the same for the transposed patch.
"""

import math
import struct
from pathlib import Path

import numpy as np
import torch
from torch.nn import functional

from model import FILTERS, HIDDEN, LEVELS, SIDE, STRIDE, Weights, paired

SIGNATURE = b"ADOR-NET"
VERSION = 1
HEADER = struct.Struct(f"<8s{6 + LEVELS}I")
ROW = np.dtype([("unit", "<f4"), ("values", "i1", FILTERS)])
PAIRED = ("input_weights", "output_weights", "analysis", "synthesis")


def shapes(channels: int) -> dict[str, tuple[int, ...]]:
    """The tables of one step, as they are stored."""
    maps, half = (2 if channels == 1 else 3), HIDDEN // 2
    grey = {
        "basis": (FILTERS, FILTERS),
        "second_edge": (2, HIDDEN),
        "analysis": (half, FILTERS),
        "synthesis": (half, FILTERS),
    }
    return {
        "input_weights": (maps, half, FILTERS),
        "output_weights": (maps, half, FILTERS),
        "diagonal": (maps - 1, 6, FILTERS),
        **(grey if channels == 1 else {}),
        "bias": (HIDDEN,),
        "confidence": (HIDDEN,),
        "window": (SIDE,),
    }


def write(levels: list[list[Weights]], channels: int, path: Path) -> None:
    parts = [
        HEADER.pack(SIGNATURE, VERSION, channels, SIDE, STRIDE, HIDDEN, LEVELS, *map(len, levels))
    ]
    for weights in (weights for level in levels for weights in level):
        for name in shapes(channels):
            table = weights[name][..., : HIDDEN // 2, :] if name in PAIRED else weights[name]
            flat = table.detach().flatten()
            rows = functional.pad(flat, (0, -len(flat) % FILTERS)).view(-1, FILTERS).numpy()
            stored = np.zeros(len(rows), ROW)
            stored["unit"] = np.maximum(np.abs(rows).max(1), 1e-12) / 127
            stored["values"] = np.round(rows / stored["unit"][:, None])
            parts.append(stored.tobytes())
    path.write_bytes(b"".join(parts))


def read(path: Path) -> list[list[Weights]]:
    content = path.read_bytes()
    signature, version, channels, *sizes = HEADER.unpack_from(content)
    if [signature, version, *sizes[:4]] != [SIGNATURE, VERSION, SIDE, STRIDE, HIDDEN, LEVELS]:
        raise ValueError(f"{path} is for another network; fit it again")
    stored = np.frombuffer(content, ROW, offset=HEADER.size)
    rows = iter(torch.from_numpy(stored["unit"][:, None] * stored["values"]))

    def table(name: str, shape: tuple[int, ...]) -> torch.Tensor:
        size = math.prod(shape)
        flat = torch.cat([next(rows) for _ in range(math.ceil(size / FILTERS))])
        return paired(flat.view(shape)) if name in PAIRED else flat[:size].view(shape)

    return [
        [{name: table(name, shape) for name, shape in shapes(channels).items()} for _ in range(n)]
        for n in sizes[4:]
    ]
