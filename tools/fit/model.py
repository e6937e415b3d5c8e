"""The default denoiser in PyTorch: the network that is trained, and the C++ code's reference.

docs/methods.md gives the formulas. Coefficients are indexed [channel, patch, filter].
"""

import math

import torch
from torch import Tensor
from torch.nn import functional

from approximations import exp2, log2

SIDE = 8
STRIDE = 4
FILTERS = SIDE * SIDE
HIDDEN = 64
LEVELS = 3
RINGS = 9
# The steps at each level, from the finest. Grey can afford more.
STEPS = {"grey": (6, 2, 2), "colour": (3, 2, 2)}
SHIFTS = (0, 2, 1, 3)  # of the patch grid, step by step
OPPONENT = torch.tensor([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / torch.tensor([[3], [2], [6]]).sqrt()


def cosines(side: int) -> Tensor:
    """The orthonormal cosine filters, one a row."""
    steps = torch.arange(side)
    return functional.normalize(torch.cos(math.pi * steps[:, None] * (steps + 0.5) / side))


FREQUENCIES = torch.arange(SIDE)
BANK = torch.kron(cosines(SIDE), cosines(SIDE))
RING_OF = (FREQUENCIES[:, None] ** 2 + FREQUENCIES**2).sqrt().round().clamp(
    1, RINGS
).long().flatten() - 1
NOT_MEAN = (torch.arange(FILTERS) > 0).float()
RING_MEANS = functional.normalize(functional.one_hot(RING_OF) * NOT_MEAN[:, None], 1, 0)
# A patch's pixels, a quarter at a time.
BY_QUARTERS = torch.arange(FILTERS).view(2, STRIDE, 2, STRIDE).transpose(1, 2).flatten()
CORNERS = ((0, 0), (0, 1), (1, 0), (1, 1))

Weights = dict[str, Tensor]


def coefficients(image: Tensor) -> Tensor:
    """[channel, batch, y, x] to [channel, batch, patch y, patch x, filter]."""
    blocks = image.unflatten(3, (-1, STRIDE)).unflatten(2, (-1, STRIDE)).transpose(3, 4).flatten(4)
    rows, columns = (count - 1 for count in blocks.shape[2:4])
    quarters = [blocks[:, :, y : y + rows, x : x + columns] for y, x in CORNERS]
    return torch.cat(quarters, 4) @ BANK[:, BY_QUARTERS].T


def overlap(patches: Tensor) -> Tensor:
    """Adds patches, whose pixels are by quarters, up into an image."""
    quarters = zip(patches.chunk(4, 4), CORNERS, strict=True)
    a, b, c, d = (functional.pad(part, (0, 0, x, 1 - x, y, 1 - y)) for part, (y, x) in quarters)
    return (a + b + c + d).unflatten(4, (STRIDE, STRIDE)).transpose(3, 4).flatten(4).flatten(2, 3)


def log_energy(values: Tensor) -> Tensor:
    return log2(1 + values * values)


def lorentz(log_ratio: Tensor) -> Tensor:
    """1 / (1 + r^2), from log2(r^2)."""
    return 1 / (1 + exp2(log_ratio.clamp(-60, 60)))


def principal_colour(u: Tensor) -> Tensor:
    """The direction in colour along which each patch varies most, by power iteration from grey."""
    covariance = (u[:, None] * u).sum(-1, keepdim=True)
    covariance[0, 0] += 4  # so that a flat patch gets grey
    axis = functional.normalize(covariance[0], dim=0)
    for _ in range(2):
        axis = functional.normalize((covariance * axis).sum(1), dim=0)
    return axis


def respond(u: Tensor, f: Tensor, bias: Tensor, w: Weights) -> tuple[Tensor, Tensor]:
    """The change to the estimate `u`, given the data `f`, both in sigmas; and the hidden layer."""
    is_colour = len(u) == 3
    main_u, main_f = u[0], f[0]
    if is_colour:
        axis = principal_colour(u.detach())
        main_u, main_f = (axis * u).sum(0), (axis * f).sum(0)
        rest_u, rest_f = u - axis * main_u, f - axis * main_f
        log_rest = log2(1 + rest_u.square().sum(0))
    main_u, main_f = main_u @ w["basis"].T, main_f @ w["basis"].T
    log_main = log_energy(main_u)

    hidden = bias + log_main @ w["from_estimate"].T + log_energy(main_f) @ w["from_data"].T
    if is_colour:
        hidden = hidden + log_rest @ w["from_rest"].T
    hidden = (hidden.relu() @ w["second_layer"].T + w["unit"][1]).relu()
    reaction, edge = hidden @ w["to_reaction"].T, hidden @ w["to_edge"].T

    own = w["main"]
    mixed = torch.lerp(main_u, main_f, lorentz(reaction + own[0] + own[1] * log_main))
    edge = edge + own[2] + own[3] * log_main + own[4] * log_energy(mixed)
    after = mixed * lorentz(-(edge + own[5] * log_rest if is_colour else edge))
    # A second diffusion, over learned filters.
    second = after @ w["analysis"].T
    flux = second * lorentz(hidden + w["unit"][2] + w["unit"][3] * log_energy(second))
    change = (after + flux @ w["synthesis"].T - main_u) @ w["basis"]
    if not is_colour:
        return change[None], hidden

    own = w["rest"]
    mixed = torch.lerp(rest_u, rest_f, lorentz(reaction + own[0] + own[1] * log_rest))
    edge = hidden @ w["to_rest_edge"].T + own[2] + own[3] * log_rest + own[5] * log_main
    after = mixed * lorentz(-(edge + own[4] * log2(1 + mixed.square().sum(0))))
    return axis * change + after - rest_u, hidden


def step(u: Tensor, f: Tensor, spectrum: Tensor, gain: Tensor, w: Weights) -> Tensor:
    """The change to padded images. `gain` is [batch, patch y, patch x]."""
    sigma = spectrum[:, :, None, None, RING_OF] * gain[..., None]
    tilt = torch.log2(spectrum / spectrum[:1].mean(2, keepdim=True)).transpose(0, 1).flatten(1)
    bias = (tilt @ w["from_spectrum"].T + w["unit"][0])[:, None, None]
    estimate, data = (coefficients(x) * (NOT_MEAN / sigma) for x in (u, f))
    change, hidden = respond(estimate, data, bias, w)
    confidence = exp2((hidden * w["unit"][4]).sum(3, keepdim=True).clamp(-8, 8))
    window = torch.outer(w["window"][0], w["window"][0]).flatten()
    total = overlap((change * sigma * confidence) @ (BANK * window)[:, BY_QUARTERS])
    return total / overlap((confidence * window[BY_QUARTERS])[None])


def denoise(noisy: Tensor, spectra: Tensor, gain: Tensor, levels: list[list[Weights]]) -> Tensor:
    """`noisy` is [opponent channel, batch, y, x]. Its noise's standard deviation is the product of
    `spectra`, [level, channel, batch, ring], and `gain`, [1, batch, y, x]."""
    removed = None
    for level in reversed(range(LEVELS)):
        u = f = functional.avg_pool2d(noisy, 2**level)
        gains = functional.avg_pool2d(gain, 2**level)
        if removed is not None:
            u = f - functional.interpolate(removed, scale_factor=2, mode="bilinear")
        for index, weights in enumerate(levels[level]):
            before = STRIDE + SHIFTS[index % len(SHIFTS)]
            margins = (before, 3 * STRIDE - before) * 2
            padded = [functional.pad(x, margins, "reflect") for x in (u, f, gains)]
            by_patch = functional.avg_pool2d(padded[2], SIDE, STRIDE)[0]
            change = step(padded[0], padded[1], spectra[level], by_patch, weights)
            u = u + functional.pad(change, [-margin for margin in margins])
        removed = f - u
    return u
