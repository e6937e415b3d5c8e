"""The denoiser's trainable parameters, tied so that it commutes with transposing the image."""

import torch
from torch import Tensor, nn

import cubes
from model import FILTERS, HIDDEN, NOT_MEAN, RINGS, SIDE, STEPS, Weights

# Where each index goes when the patch is transposed. Each hidden unit has a twin.
MIRRORS = {
    "filter": torch.arange(FILTERS).view(SIDE, SIDE).T.flatten(),
    "unit": torch.arange(HIDDEN).roll(HIDDEN // 2),
    "cube": torch.arange(FILTERS).view((cubes.SIDE,) * 3).mT.flatten(),
    "voxel": torch.arange(cubes.SIDE).flip(0),
    "pixel": torch.arange(SIDE).flip(0),
}
Axis = str | int  # a kind of index, or the length of an axis that transposing leaves alone


def layout(kind: str) -> dict[str, tuple[Axis, Axis, float]]:
    """The rows and columns of a step's tables, and a scale that evens out their learning rates."""
    colour: dict[str, tuple[Axis, Axis, float]] = {
        "from_rest": ("unit", "filter", 0.5),
        "to_rest_edge": ("filter", "unit", 1),
        "rest": (6, "filter", 4),
    }
    filters, samples = ("cube", "voxel") if kind == "volume" else ("filter", "pixel")
    hints = {"grey": RINGS, "colour": 3 * RINGS, "volume": cubes.HINTS}[kind]
    grey: dict[str, tuple[Axis, Axis, float]] = {
        "basis": (filters, filters, 0.4),
        "from_estimate": ("unit", filters, 0.5),
        "from_data": ("unit", filters, 0.5),
        "from_spectrum": ("unit", hints, 1),
        "second_layer": ("unit", "unit", 1),
        "to_reaction": (filters, "unit", 1),
        "to_edge": (filters, "unit", 1),
        "analysis": ("unit", filters, 1),
        "synthesis": (filters, "unit", 0.4),
        "main": (6, filters, 4),
        "unit": (5, "unit", 2),
        "window": (1, samples, 1),
    }
    return grey | colour if kind == "colour" else grey


def mirror(axis: Axis) -> Tensor:
    return MIRRORS[axis] if isinstance(axis, str) else torch.arange(axis)


def first_guess(name: str, rows: int, columns: int) -> Tensor:
    """Plain shrinkage of the cosine coefficients, with a random hidden layer."""
    if name in ("main", "rest"):
        return torch.tensor([0, 0, -1.5, 1, 0.4, 0])[:, None].repeat(1, columns)
    if name == "window":
        return torch.sin(torch.pi * (torch.arange(columns) + 1) / (columns + 1))[None]
    is_random = name.startswith(("from", "to", "analysis"))
    return torch.randn(rows, columns) * (0.1 if name == "analysis" else 0.03 * is_random)


class Parameters(nn.Module):
    """Each is [step, row, column], so that the optimiser takes all steps at once."""

    def __init__(self, kind: str, start: Weights) -> None:
        super().__init__()
        self.layout = layout(kind)
        self.keeps_mean = kind != "volume"
        counts = (cubes.STEPS,) if kind == "volume" else STEPS[kind]
        self.steps = [f"{k}.{i}" for k, count in enumerate(counts) for i in range(count)]
        self.values = nn.ParameterDict()
        for name, (rows, columns, scale) in self.layout.items():
            size = len(mirror(rows)), len(mirror(columns))
            tables = [start.get(f"{step}.{name}", first_guess(name, *size)) for step in self.steps]
            stacked = torch.stack(tables)
            self.values[name] = nn.Parameter(
                (stacked.log() if name == "window" else stacked) / scale
            )

    def tables(self) -> Weights:
        tables = {}
        for name, (rows, columns, scale) in self.layout.items():
            value = self.values[name]
            value = (value + value[:, mirror(rows)][:, :, mirror(columns)]) * (scale / 2)
            if name == "window":
                value = value.exp()
            if self.keeps_mean and name in ("basis", "synthesis"):
                value = value * NOT_MEAN[:, None] * (NOT_MEAN if name == "basis" else 1)
            for step, table in zip(self.steps, value.unbind(), strict=True):
                tables[f"{step}.{name}"] = table
        return tables
