"""The denoiser's trainable parameters, tied so that it commutes with transposing the image."""

import torch
from torch import Tensor, nn

from model import FILTERS, HIDDEN, NOT_MEAN, RINGS, SIDE, STEPS, Weights

# Where each index goes when the patch is transposed. Each hidden unit has a twin.
MIRRORS = {
    "filter": torch.arange(FILTERS).view(SIDE, SIDE).T.flatten(),
    "unit": torch.arange(HIDDEN).roll(HIDDEN // 2),
    "pixel": torch.arange(SIDE).flip(0),
}
Axis = str | int  # a kind of index, or the length of an axis that transposing leaves alone


def layout(channels: int) -> dict[str, tuple[Axis, Axis, float]]:
    """The rows and columns of a step's tables, and a scale that evens out their learning rates."""
    colour: dict[str, tuple[Axis, Axis, float]] = {
        "from_rest": ("unit", "filter", 0.5),
        "to_rest_edge": ("filter", "unit", 1),
        "rest": (6, "filter", 4),
    }
    grey: dict[str, tuple[Axis, Axis, float]] = {
        "basis": ("filter", "filter", 0.4),
        "from_estimate": ("unit", "filter", 0.5),
        "from_data": ("unit", "filter", 0.5),
        "from_spectrum": ("unit", channels * RINGS, 1),
        "second_layer": ("unit", "unit", 1),
        "to_reaction": ("filter", "unit", 1),
        "to_edge": ("filter", "unit", 1),
        "analysis": ("unit", "filter", 1),
        "synthesis": ("filter", "unit", 0.4),
        "main": (6, "filter", 4),
        "unit": (5, "unit", 2),
        "window": (1, "pixel", 1),
    }
    return grey | colour if channels == 3 else grey


def mirror(axis: Axis) -> Tensor:
    return MIRRORS[axis] if isinstance(axis, str) else torch.arange(axis)


def first_guess(name: str, rows: int, columns: int) -> Tensor:
    """Plain shrinkage of the cosine coefficients, with a random hidden layer."""
    if name in ("main", "rest"):
        return torch.tensor([0, 0, -1.5, 1, 0.4, 0])[:, None].repeat(1, columns)
    if name == "window":
        return torch.tensor([[0.4, 0.7, 0.9, 1, 1, 0.9, 0.7, 0.4]])
    is_random = name.startswith(("from", "to", "analysis"))
    return torch.randn(rows, columns) * (0.1 if name == "analysis" else 0.03 * is_random)


class Parameters(nn.Module):
    """Each is [step, row, column], so that the optimiser takes all steps at once."""

    def __init__(self, channels: int, start: Weights) -> None:
        super().__init__()
        self.layout = layout(channels)
        self.steps = [f"{k}.{i}" for k, count in enumerate(STEPS[channels]) for i in range(count)]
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
            if name in ("basis", "synthesis"):  # a patch's mean stays as it is
                value = value * NOT_MEAN[:, None] * (NOT_MEAN if name == "basis" else 1)
            for step, table in zip(self.steps, value.unbind(), strict=True):
                tables[f"{step}.{name}"] = table
        return tables
