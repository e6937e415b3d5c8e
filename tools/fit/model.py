"""Super diffusion in PyTorch, step for step as ador runs it. See docs/methods.md."""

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
    return torch.log(
        1 + (energy.sum(1, keepdim=True) if energy.shape[1] > 1 else energy)
    ) / math.log(2)


def lorentz(log_ratio: Tensor) -> Tensor:
    """1 / (1 + r^2), from log2(r^2)."""
    return torch.sigmoid(-math.log(2) * log_ratio)


class Step(nn.Module):
    def __init__(self, channels: int, index: int) -> None:
        super().__init__()
        self.shift = SHIFTS[index % len(SHIFTS)]
        half = HIDDEN // 2
        maps = 3 if channels == 3 else 2
        self.gather = nn.Parameter(0.05 * torch.randn(maps, half, FILTERS))
        self.spread = nn.Parameter(0.02 * torch.randn(maps, half, FILTERS))
        self.bias = nn.Parameter(torch.zeros(half))
        self.trust = nn.Parameter(torch.zeros(half))
        self.window = nn.Parameter(torch.tensor([-1.0, -0.4, -0.1, 0.0]))
        # For the main colour, then the rest: three weights for g, two for the reaction, one across.
        edge = [-2.0, 0.5, 0.5] if index == 0 else [-1.0, 1.5, 0.3]
        own = torch.tensor([[*edge, 0.0, 0.0, 0.0]] * (maps - 1))
        self.own = nn.Parameter(own[..., None].repeat(1, 1, FILTERS) / 4)
        self.is_grey = channels == 1
        if self.is_grey:
            coarse = torch.arange(FILTERS) // SIDE + torch.arange(FILTERS) % SIDE < SIDE - 1
            self.turn = nn.Parameter(torch.zeros(FILTERS, FILTERS))
            self.analysis = nn.Parameter(torch.randn(half, FILTERS) / SIDE * coarse)
            self.synthesis = nn.Parameter(torch.zeros(half, FILTERS))
            self.second_edge = nn.Parameter(torch.tensor([[-0.5], [0.25]]).repeat(1, half))

    def constants(self) -> dict[str, Tensor]:
        """The factors only even out how fast the parameters move."""
        constants = {
            "gather": paired(self.gather) * NOT_MEAN / 2,
            "spread": paired(self.spread),
            "bias": self.bias.repeat(2) * 2,
            "trust": self.trust.repeat(2) / 4,
            "window": torch.cat([self.window, self.window.flip(0)]).exp(),
            "own": symmetric(self.own) * 4,
        }
        if self.is_grey:
            turn = self.turn + self.turn[TRANSPOSED][:, TRANSPOSED]
            constants["turn"] = turn / 4 * NOT_MEAN * NOT_MEAN[:, None]
            constants["analysis"] = paired(self.analysis)
            constants["synthesis"] = paired(self.synthesis) * NOT_MEAN / 2
            constants["second_edge"] = self.second_edge.repeat(1, 2) * 4
        return constants

    def forward(self, estimate: Tensor, noisy: Tensor, sigma: Tensor) -> Tensor:
        before = STRIDE + self.shift
        margins = (before, 3 * STRIDE - before) * 2
        now, data = (responses(functional.pad(x, margins, "reflect")) for x in (estimate, noisy))
        constants = self.constants()
        change, trust = respond(now.flatten(2, 3), data.flatten(2, 3), sigma, constants)
        window = torch.outer(constants["window"], constants["window"]).flatten()
        total = overlap((change @ (BANK * window)).view_as(now))
        weight = overlap((trust * window).view_as(now[:, :1]))
        height, width = estimate.shape[2:]
        return estimate + (total / weight)[..., before : before + height, before : before + width]


def respond(
    now: Tensor, data: Tensor, sigma: Tensor, constants: dict[str, Tensor]
) -> tuple[Tensor, Tensor]:
    """The trusted change to responses [batch, channel, patch, filter], and each patch's trust."""
    now, data = now * (NOT_MEAN / sigma), data * (NOT_MEAN / sigma)
    respond_in_sigmas = respond_in_colour if now.shape[1] == 3 else respond_in_grey
    change, hidden = respond_in_sigmas(now, data, constants)
    trust = torch.exp2((hidden * constants["trust"]).sum(3, keepdim=True).clamp(-8, 8))
    return change * sigma * trust, trust


def respond_in_grey(
    now: Tensor, data: Tensor, constants: dict[str, Tensor]
) -> tuple[Tensor, Tensor]:
    gather, spread = constants["gather"].unbind(), constants["spread"].unbind()
    turn = torch.eye(FILTERS) + constants["turn"]
    now, data = now @ turn, data @ turn
    seen = log_energy(now)
    hidden = (seen @ gather[0].T + log_energy(data) @ gather[1].T + constants["bias"]).relu()
    after = diffused(now, data, seen, hidden @ spread[0], hidden @ spread[1], constants["own"][0])
    # A second diffusion, over a bank that is fitted from nothing.
    second = after @ constants["analysis"].T
    stop, by_second = constants["second_edge"].unbind()
    flux = second * lorentz(stop + by_second * log_energy(second) + hidden)
    return (after + flux @ constants["synthesis"] - now) @ turn.T, hidden


def respond_in_colour(
    now: Tensor, data: Tensor, constants: dict[str, Tensor]
) -> tuple[Tensor, Tensor]:
    gather, spread, own = (constants[name].unbind() for name in ("gather", "spread", "own"))
    axis = main_colour(now.detach())
    main_now, main_data = ((axis * x).sum(1, keepdim=True) for x in (now, data))
    rest_now, rest_data = now - axis * main_now, data - axis * main_data
    seen, rest_seen = log_energy(main_now), log_energy(rest_now)
    hidden = seen @ gather[0].T + log_energy(main_data) @ gather[1].T + rest_seen @ gather[2].T
    hidden = (hidden + constants["bias"]).relu()
    pull = hidden @ spread[1]
    main = diffused(
        main_now, main_data, seen, hidden @ spread[0] + own[0][5] * rest_seen, pull, own[0]
    )
    rest = diffused(
        rest_now, rest_data, rest_seen, hidden @ spread[2] + own[1][5] * seen, pull, own[1]
    )
    return axis * main + rest - now, hidden


def main_colour(now: Tensor) -> Tensor:
    """The direction in colour along which each patch varies most, by power iteration from grey."""
    covariance = (now[:, :, None] * now[:, None]).sum(4, keepdim=True) + GREY_PRIOR
    axis = functional.normalize(covariance[:, 0], dim=1)
    for _ in range(2):
        axis = functional.normalize((covariance * axis[:, None]).sum(2), dim=1)
    return axis


def diffused(
    now: Tensor, data: Tensor, seen: Tensor, edge: Tensor, pull: Tensor, own: Tensor
) -> Tensor:
    """A reaction towards the data, then diffusion under the Lorentz edge function."""
    stop, by_seen, by_mixed, hold, hold_by_seen, _ = own.unbind()
    mixed = now + (data - now) * lorentz(pull + hold + hold_by_seen * seen)
    return mixed * lorentz(-(edge + stop + by_seen * seen + by_mixed * log_energy(mixed)))


def pyramid(image: Tensor) -> list[Tensor]:
    levels = [image]
    for _ in range(1, LEVELS):
        levels.append(functional.avg_pool2d(levels[-1], 2))
    return levels


class SuperDiffusion(nn.Module):
    def __init__(self, channels: int) -> None:
        super().__init__()
        self.levels = [[Step(channels, i) for i in range(count)] for count in STEPS[channels]]
        self.steps = nn.ModuleList(step for level in self.levels for step in level)

    def forward(self, noisy: Tensor, sigmas: list[Tensor]) -> Tensor:
        """`noisy` is in opponent colours; `sigmas` are [batch, channel, 1, filter], by level."""
        removed = None
        for data, sigma, steps in reversed(
            list(zip(pyramid(noisy), sigmas, self.levels, strict=True))
        ):
            estimate = data
            if removed is not None:
                estimate = data - functional.interpolate(removed, scale_factor=2, mode="bilinear")
            for step in steps:
                estimate = step(estimate, data, sigma)
            removed = data - estimate
        return estimate
