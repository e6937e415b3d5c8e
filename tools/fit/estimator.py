"""The noise estimator in PyTorch: the network that is trained, and the C++ code's reference.

It takes the features of a set of sites, [batch, site, feature], and their log2 energies.
"""

from typing import NamedTuple

import torch
from torch import Tensor

from model import LEVELS, RINGS, Weights

FEATURES = 68
WIDTH = 48
ROUNDS = 3


class Estimate(NamedTuple):
    log_variance: Tensor  # log2, at each site, if it has noise
    log_spread: Tensor  # log2 of the expected error in that
    presence: Tensor  # the log odds that the site has noise
    log_spectrum: Tensor  # [batch, level and ring]: log2 of the power over white noise's


def shapes() -> dict[str, tuple[int, int]]:
    """Each table is an affine map, whose last column is the bias."""
    rounds = {
        "attention": (2, WIDTH),
        "context": (WIDTH, 2 * WIDTH),
        "inner": (WIDTH, WIDTH + 1),
        "outer": (WIDTH, WIDTH),
    }
    maps = {f"{i}.{name}": shape for i in range(ROUNDS) for name, shape in rounds.items()} | {
        "input": (WIDTH, FEATURES),
        "output": (3, WIDTH),
        "attention": (2, WIDTH),
        "context": (2 * WIDTH, 2 * WIDTH),
        "spectrum": (LEVELS * RINGS, 2 * WIDTH),
    }
    return {name: (rows, columns + 1) for name, (rows, columns) in maps.items()}


def affine(table: Tensor, values: Tensor) -> Tensor:
    return torch.nn.functional.linear(values, table[:, :-1], table[:, -1])


def pool(table: Tensor, hidden: Tensor, log_energy: Tensor) -> tuple[Tensor, Tensor]:
    """A weighted and a plain mean of the hidden layer, and a typical log variance."""
    score, offset = affine(table, hidden).unbind(2)
    weight = score.softmax(1)
    context = torch.cat([weight[:, None] @ hidden, hidden.mean(1, keepdim=True)], 2)
    return context, (weight * (log_energy + offset)).sum(1, keepdim=True)


def estimate(features: Tensor, log_energy: Tensor, w: Weights) -> Estimate:
    hidden = affine(w["input"], features).relu()
    for i in range(ROUNDS):
        context, typical = pool(w[f"{i}.attention"], hidden, log_energy)
        excess = (log_energy - typical).clamp(-12, 12)[..., None] / 2
        inner = affine(w[f"{i}.inner"], torch.cat([hidden, excess], 2))
        inner = (inner + affine(w[f"{i}.context"], context)).relu()
        hidden = hidden + affine(w[f"{i}.outer"], inner)
    offset, log_spread, presence = affine(w["output"], hidden).unbind(2)
    context = affine(w["context"], pool(w["attention"], hidden, log_energy)[0][:, 0]).relu()
    return Estimate(
        log_energy + offset, log_spread.clamp(-3, 3), presence, affine(w["spectrum"], context)
    )
