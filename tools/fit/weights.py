"""The weights files that ador embeds.

A file is "ADOR-NET", the version, and the number of tables. A table is a name of 32 bytes, padded
with zeros, its numbers of rows and of columns, and its rows. A row is a 32-bit float, and signed
bytes that it multiplies. Integers have 32 bits, and all is little-endian.
"""

import struct
from pathlib import Path

import numpy as np
import torch

from model import LEVELS, Weights

SIGNATURE = b"ADOR-NET"
VERSION = 2
HEADER = struct.Struct("<8s2I")
TABLE = struct.Struct("<32s2I")


def row_type(columns: int) -> np.dtype:
    return np.dtype([("unit", "<f4"), ("values", "i1", (columns,))])


def write(tables: Weights, path: Path) -> None:
    parts = [HEADER.pack(SIGNATURE, VERSION, len(tables))]
    for name, table in tables.items():
        rows = table.detach().numpy()
        stored = np.zeros(len(rows), row_type(rows.shape[1]))
        stored["unit"] = np.maximum(np.abs(rows).max(1), 1e-12) / 127
        stored["values"] = np.round(rows / stored["unit"][:, None])
        parts += [TABLE.pack(name.encode(), *rows.shape), stored.tobytes()]
    path.write_bytes(b"".join(parts))


def read(path: Path) -> Weights:
    tables = {}
    with path.open("rb") as file:
        signature, version, count = HEADER.unpack(file.read(HEADER.size))
        if (signature, version) != (SIGNATURE, VERSION):
            raise ValueError(f"{path} is not a weights file of version {VERSION}; fit it again")
        for _ in range(count):
            name, rows, columns = TABLE.unpack(file.read(TABLE.size))
            stored = np.frombuffer(file.read(rows * row_type(columns).itemsize), row_type(columns))
            values = stored["unit"][:, None] * stored["values"]
            tables[name.rstrip(b"\0").decode()] = torch.from_numpy(values)
    return tables


def by_step(tables: Weights) -> list[list[Weights]]:
    """The denoiser's tables, which are named LEVEL.STEP.NAME, by level and step."""
    levels: list[dict[str, Weights]] = [{} for _ in range(LEVELS)]
    for key, table in tables.items():
        level, step, name = key.split(".")
        levels[int(level)].setdefault(step, {})[name] = table
    # Two matrices are stored less the identity, which would take up the bytes' range.
    for weights in (weights for level in levels for weights in level.values()):
        for name in ("basis", "second_layer"):
            weights[name] = weights[name] + torch.eye(len(weights[name]))
    return [list(level.values()) for level in levels]
