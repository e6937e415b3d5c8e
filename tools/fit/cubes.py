"""The default denoiser's steps across slices: the grey network, with a cube for a patch."""

import itertools

import torch
from torch import Tensor
from torch.nn import functional

from approximations import exp2
from model import FILTERS, RING_OF, RINGS, Weights, cosines, respond

SIDE = 4
STRIDE = 2
STEPS = 4
HINTS = RINGS + SIDE + 1  # the spectrum in a slice and across slices, and the spacing

COSINES = cosines(SIDE)
BANK = torch.kron(COSINES, torch.kron(COSINES, COSINES))
RING_IN_SLICE = RING_OF.view(2 * SIDE, -1)[::2, ::2].flatten()
# A cube's voxels, an eighth at a time.
BY_EIGHTHS = torch.arange(FILTERS).view((2, STRIDE) * 3).permute(0, 2, 4, 1, 3, 5).flatten()
CORNERS = tuple(itertools.product((0, 1), repeat=3))


def coefficients(volume: Tensor) -> Tensor:
    """[batch, z, y, x] to [batch, cube z, cube y, cube x, filter]."""
    batch, depth, rows, columns = volume.shape
    blocks = volume.reshape(batch, -1, STRIDE, rows // STRIDE, STRIDE, columns // STRIDE, STRIDE)
    blocks = blocks.permute(0, 1, 3, 5, 2, 4, 6).flatten(4)
    depth, rows, columns = (count - 1 for count in blocks.shape[1:4])
    eighths = [blocks[:, z : z + depth, y : y + rows, x : x + columns] for z, y, x in CORNERS]
    return torch.cat(eighths, 4) @ BANK[:, BY_EIGHTHS].T


def overlap(cubes: Tensor) -> Tensor:
    """Adds cubes, whose voxels are by eighths, up into a volume."""
    first, *others = (
        functional.pad(part, (0, 0, x, 1 - x, y, 1 - y, z, 1 - z))
        for part, (z, y, x) in zip(cubes.chunk(8, 4), CORNERS, strict=True)
    )
    blocks = sum(others, first).unflatten(4, (STRIDE,) * 3).permute(0, 1, 4, 2, 5, 3, 6)
    return blocks.flatten(5).flatten(3, 4).flatten(1, 2)


def step(u: Tensor, f: Tensor, sigma: Tensor, hints: Tensor, w: Weights) -> Tensor:
    """The change to padded volumes."""
    bias = (hints @ w["from_spectrum"].T + w["unit"][0])[:, None, None, None]
    estimate, data = coefficients(u), coefficients(f)
    # Both are taken relative to the estimate's mean.
    mean = estimate * (torch.arange(FILTERS) == 0)
    change, hidden = respond(
        ((estimate - mean) / sigma)[None], ((data - mean) / sigma)[None], bias, w
    )
    confidence = exp2((hidden * w["unit"][4]).sum(4, keepdim=True).clamp(-8, 8))
    window = torch.einsum("z,y,x->zyx", *w["window"].expand(3, -1)).flatten()
    total = overlap((change[0] * sigma * confidence) @ (BANK * window)[:, BY_EIGHTHS])
    return total / overlap(confidence * window[BY_EIGHTHS])


def mirrored(volume: Tensor, before: int, after: int) -> Tensor:
    for axis in (1, 2, 3):
        length = volume.shape[axis]
        places = torch.arange(-before, length + after) % (2 * length)
        volume = volume.index_select(axis, torch.minimum(places, 2 * length - 1 - places))
    return volume


def denoise(
    noisy: Tensor,
    estimate: Tensor,
    rings: Tensor,
    bands: Tensor,
    spacing: Tensor,
    steps: list[Weights],
) -> Tensor:
    """`estimate` is `noisy`, [batch, z, y, x], denoised slice by slice. The noise's standard
    deviation is the product of `rings` and `bands`. `spacing` is that of the slices, in pixels."""
    sigma = (bands[:, :, None] * rings[:, None, RING_IN_SLICE]).view(-1, 1, 1, 1, FILTERS)
    hints = torch.cat([rings / rings.mean(1, keepdim=True), bands, spacing[:, None]], 1).log2()
    for index, weights in enumerate(steps):
        before, after = (STRIDE + index % 2,) * 2
        padded = [mirrored(x, before, after) for x in (estimate, noisy)]
        change = step(padded[0], padded[1], sigma, hints, weights)
        estimate = estimate + functional.pad(change, (-before, -after) * 3)
    return estimate
