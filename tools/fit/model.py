"""The default denoiser in PyTorch: the network that is trained, and the C++ code's reference.

docs/methods.md gives the formulas. A name that ends in _k holds cosine coefficients.
"""

import math

import torch
from torch import Tensor, nn
from torch.nn import functional

SIDE = 8
STRIDE = 4
FILTERS = SIDE * SIDE
HIDDEN = 32
LEVELS = 3
# By number of channels, the steps at each level from the finest. Grey can afford more.
STEPS = {1: (6, 2, 2), 3: (4, 2, 2)}
SHIFTS = (0, 2, 1, 3)  # of the patch grid, step by step
GREY_PRIOR = torch.diag(torch.tensor([4.0, 0, 0]))[..., None, None]
OPPONENT = torch.tensor([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / torch.tensor([[3], [2], [6]]).sqrt()


def filter_bank() -> Tensor:
    """The orthonormal 8x8 cosine filters, one a row."""
    line = torch.cos(math.pi * torch.arange(SIDE)[:, None] * (torch.arange(SIDE) + 0.5) / SIDE)
    line = line / line.norm(dim=1, keepdim=True)
    return torch.kron(line, line)


BANK = filter_bank()
TRANSPOSED = torch.arange(FILTERS).view(SIDE, SIDE).T.flatten()
NOT_MEAN = (torch.arange(FILTERS) > 0).float()


def responses(image: Tensor) -> Tensor:
    """[batch, channel, y, x] to [batch, channel, patch y, patch x, filter]."""
    return image.unfold(2, SIDE, STRIDE).unfold(3, SIDE, STRIDE).flatten(4) @ BANK.T


def overlap(patches: Tensor) -> Tensor:
    """Adds patches of pixels up into an image."""
    quarters = patches.unflatten(4, (2, STRIDE, 2, STRIDE)).permute(4, 6, 0, 1, 2, 5, 3, 7)
    pieces = [
        functional.pad(piece.flatten(4).flatten(2, 3), (x, STRIDE - x, y, STRIDE - y))
        for y, row in zip((0, STRIDE), quarters.unbind(), strict=True)
        for x, piece in zip((0, STRIDE), row.unbind(), strict=True)
    ]
    return pieces[0] + pieces[1] + pieces[2] + pieces[3]


def symmetric(weights: Tensor) -> Tensor:
    return (weights + weights[..., TRANSPOSED]) / 2


def paired(weights: Tensor) -> Tensor:
    """Each hidden unit gets a twin for the transposed patch, so the method commutes with that."""
    return torch.cat([weights, weights[..., TRANSPOSED]], dim=-2)


def log_energy(responses: Tensor) -> Tensor:
    energy = responses * responses
    return torch.log2(1 + (energy.sum(1, keepdim=True) if energy.shape[1] > 1 else energy))


def lorentz(log_ratio: Tensor) -> Tensor:
    """1 / (1 + r^2), from log2(r^2)."""
    return 1 / (1 + torch.exp2(log_ratio.clamp(-60, 60)))


class Step(nn.Module):
    def __init__(self, channels: int, index: int) -> None:
        super().__init__()
        half = HIDDEN // 2
        maps = 3 if channels == 3 else 2
        self.input_weights = nn.Parameter(0.05 * torch.randn(maps, half, FILTERS))
        self.output_weights = nn.Parameter(0.02 * torch.randn(maps, half, FILTERS))
        self.bias = nn.Parameter(torch.zeros(half))
        self.confidence = nn.Parameter(torch.zeros(half))
        self.window = nn.Parameter(torch.tensor([-1.0, -0.4, -0.1, 0.0]))
        # For the main colour, then the rest: three weights for g, two for the reaction, one across.
        edge = [-2.0, 0.5, 0.5] if index == 0 else [-1.0, 1.5, 0.3]
        diagonal = torch.tensor([[*edge, 0.0, 0.0, 0.0]] * (maps - 1))
        self.diagonal = nn.Parameter(diagonal[..., None].repeat(1, 1, FILTERS) / 4)
        self.is_grey = channels == 1
        if self.is_grey:
            coarse = torch.arange(FILTERS) // SIDE + torch.arange(FILTERS) % SIDE < SIDE - 1
            self.basis = nn.Parameter(torch.zeros(FILTERS, FILTERS))
            self.analysis = nn.Parameter(torch.randn(half, FILTERS) / SIDE * coarse)
            self.synthesis = nn.Parameter(torch.zeros(half, FILTERS))
            self.second_edge = nn.Parameter(torch.tensor([[-0.5], [0.25]]).repeat(1, half))

    def weights(self) -> dict[str, Tensor]:
        """The weights that the step uses. The factors only even out the learning rates."""
        weights = {
            "input_weights": paired(self.input_weights) * NOT_MEAN / 2,
            "output_weights": paired(self.output_weights),
            "bias": self.bias.repeat(2) * 2,
            "confidence": self.confidence.repeat(2) / 4,
            "window": torch.cat([self.window, self.window.flip(0)]).exp(),
            "diagonal": symmetric(self.diagonal) * 4,
        }
        if self.is_grey:
            basis = self.basis + self.basis[TRANSPOSED][:, TRANSPOSED]
            weights["basis"] = basis / 4 * NOT_MEAN * NOT_MEAN[:, None]
            weights["analysis"] = paired(self.analysis)
            weights["synthesis"] = paired(self.synthesis) * NOT_MEAN / 2
            weights["second_edge"] = self.second_edge.repeat(1, 2) * 4
        return weights


Weights = dict[str, Tensor]


def step(estimate: Tensor, noisy: Tensor, sigma: Tensor, weights: Weights, index: int) -> Tensor:
    before = STRIDE + SHIFTS[index % len(SHIFTS)]
    margins = (before, 3 * STRIDE - before) * 2
    estimate_k, data = (responses(functional.pad(x, margins, "reflect")) for x in (estimate, noisy))
    change, confidence = respond(estimate_k.flatten(2, 3), data.flatten(2, 3), sigma, weights)
    window = torch.outer(weights["window"], weights["window"]).flatten()
    total = overlap((change @ (BANK * window)).view_as(estimate_k))
    weight = overlap((confidence * window).view_as(estimate_k[:, :1]))
    height, width = estimate.shape[2:]
    return estimate + (total / weight)[..., before : before + height, before : before + width]


def respond(
    estimate_k: Tensor, data: Tensor, sigma: Tensor, weights: Weights
) -> tuple[Tensor, Tensor]:
    """The weighted change to responses [batch, channel, patch, filter], and each patch's weight."""
    estimate_k, data = estimate_k * (NOT_MEAN / sigma), data * (NOT_MEAN / sigma)
    respond_in_sigmas = respond_in_colour if estimate_k.shape[1] == 3 else respond_in_grey
    change, hidden = respond_in_sigmas(estimate_k, data, weights)
    confidence = torch.exp2((hidden * weights["confidence"]).sum(3, keepdim=True).clamp(-8, 8))
    return change * sigma * confidence, confidence


def respond_in_grey(estimate_k: Tensor, data: Tensor, weights: Weights) -> tuple[Tensor, Tensor]:
    input_weights, output_weights = (
        weights["input_weights"].unbind(),
        weights["output_weights"].unbind(),
    )
    basis = torch.eye(FILTERS) + weights["basis"]
    estimate_k, data = estimate_k @ basis, data @ basis
    log_estimate = log_energy(estimate_k)
    hidden = (
        log_estimate @ input_weights[0].T + log_energy(data) @ input_weights[1].T + weights["bias"]
    ).relu()
    after = diffused(
        estimate_k,
        data,
        log_estimate,
        hidden @ output_weights[0],
        hidden @ output_weights[1],
        weights["diagonal"][0],
    )
    # A second diffusion, over a bank that is fitted from nothing.
    second = after @ weights["analysis"].T
    edge_bias, by_second = weights["second_edge"].unbind()
    flux = second * lorentz(edge_bias + by_second * log_energy(second) + hidden)
    return (after + flux @ weights["synthesis"] - estimate_k) @ basis.T, hidden


def respond_in_colour(estimate_k: Tensor, data: Tensor, weights: Weights) -> tuple[Tensor, Tensor]:
    input_weights, output_weights, diagonal = (
        weights[name].unbind() for name in ("input_weights", "output_weights", "diagonal")
    )
    axis = main_colour(estimate_k.detach())
    main_estimate, main_data = ((axis * x).sum(1, keepdim=True) for x in (estimate_k, data))
    rest_estimate, rest_data = estimate_k - axis * main_estimate, data - axis * main_data
    log_estimate, log_rest = log_energy(main_estimate), log_energy(rest_estimate)
    hidden = (
        log_estimate @ input_weights[0].T
        + log_energy(main_data) @ input_weights[1].T
        + log_rest @ input_weights[2].T
    )
    hidden = (hidden + weights["bias"]).relu()
    reaction_input = hidden @ output_weights[1]
    main = diffused(
        main_estimate,
        main_data,
        log_estimate,
        hidden @ output_weights[0] + diagonal[0][5] * log_rest,
        reaction_input,
        diagonal[0],
    )
    rest = diffused(
        rest_estimate,
        rest_data,
        log_rest,
        hidden @ output_weights[2] + diagonal[1][5] * log_estimate,
        reaction_input,
        diagonal[1],
    )
    return axis * main + rest - estimate_k, hidden


def main_colour(estimate_k: Tensor) -> Tensor:
    """The direction in colour along which each patch varies most, by power iteration from grey."""
    covariance = (estimate_k[:, :, None] * estimate_k[:, None]).sum(4, keepdim=True) + GREY_PRIOR
    axis = functional.normalize(covariance[:, 0], dim=1)
    for _ in range(2):
        axis = functional.normalize((covariance * axis[:, None]).sum(2), dim=1)
    return axis


def diffused(
    estimate_k: Tensor,
    data: Tensor,
    log_estimate: Tensor,
    edge: Tensor,
    reaction_input: Tensor,
    diagonal: Tensor,
) -> Tensor:
    """A reaction towards the data, then diffusion under the Lorentz edge function."""
    edge_bias, by_estimate, by_mixed, reaction, reaction_by_estimate, _ = diagonal.unbind()
    mixed = estimate_k + (data - estimate_k) * lorentz(
        reaction_input + reaction + reaction_by_estimate * log_estimate
    )
    return mixed * lorentz(
        -(edge + edge_bias + by_estimate * log_estimate + by_mixed * log_energy(mixed))
    )


def pyramid(image: Tensor) -> list[Tensor]:
    levels = [image]
    for _ in range(1, LEVELS):
        levels.append(functional.avg_pool2d(levels[-1], 2))
    return levels


def denoise(noisy: Tensor, sigmas: list[Tensor], levels: list[list[Weights]]) -> Tensor:
    """`noisy` is in opponent colours; `sigmas` are [batch, channel, 1, filter], by level."""
    removed = None
    for data, sigma, steps in reversed(list(zip(pyramid(noisy), sigmas, levels, strict=True))):
        estimate = data
        if removed is not None:
            estimate = data - functional.interpolate(removed, scale_factor=2, mode="bilinear")
        for index, weights in enumerate(steps):
            estimate = step(estimate, data, sigma, weights, index)
        removed = data - estimate
    return estimate


class Network(nn.Module):
    def __init__(self, channels: int) -> None:
        super().__init__()
        self.levels = [[Step(channels, i) for i in range(count)] for count in STEPS[channels]]
        self.steps = nn.ModuleList(step for level in self.levels for step in level)

    def weights(self) -> list[list[Weights]]:
        return [[step.weights() for step in level] for level in self.levels]
