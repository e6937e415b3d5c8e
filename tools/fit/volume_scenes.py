"""Random clean volumes and time series, as [z, y, x], with a contrast of about 1."""

import torch
from torch import Tensor
from torch.nn import functional

from scenes import Scenes

SHAPE = (20, 64, 64)
PLACES = torch.stack(torch.meshgrid(*(torch.arange(n) - n / 2 for n in SHAPE), indexing="ij"), 3)
WAVES = torch.stack(
    torch.meshgrid(
        torch.fft.fftfreq(2 * SHAPE[0]),
        torch.fft.fftfreq(SHAPE[1]),
        torch.fft.rfftfreq(SHAPE[2]),
        indexing="ij",
    ),
    3,
)


def blurred(volume: Tensor, sigmas: tuple[float, float, float]) -> Tensor:
    for axis, sigma in enumerate(sigmas):
        places = torch.arange(volume.shape[axis])
        taps = torch.exp(-(((places[:, None] - places) / (sigma + 1e-3)) ** 2) / 2)
        volume = (volume.movedim(axis, 2) @ functional.normalize(taps, 1, 0)).movedim(2, axis)
    return volume


def distance(field: Tensor) -> Tensor:
    """Roughly, in voxels, from where the field is 0."""
    return field / (torch.stack(torch.gradient(field)).square().sum(0) + 1e-9).sqrt()


def inside(distances: Tensor) -> Tensor:
    """The share of each voxel on the positive side."""
    return (distances + 0.5).clamp(0, 1)


class VolumeScenes:
    def __init__(self, scenes: Scenes) -> None:
        self.scenes, self.dice = scenes, scenes.dice
        self.voxel = torch.ones(3)

    def turn(self) -> Tensor:
        return torch.linalg.qr(torch.randn(3, 3))[0]

    def field(self, size: float, slope: float = 6) -> Tensor:
        """Gaussian, with features of about this size, and a power law at finer scales."""
        stretch = self.turn() * torch.exp(torch.randn(3) * self.dice.uniform(0, 0.6))
        radii = (WAVES / self.voxel @ stretch * size).square().sum(3) * 4
        waves = torch.randn(radii.shape, dtype=torch.complex64) * (1 + radii) ** (-slope / 2)
        field = torch.fft.irfftn(waves)[: SHAPE[0]]
        return (field - field.mean()) / (field.std() + 1e-20)

    def texture(self) -> Tensor:
        return self.field(self.dice.scale(2, 40), self.dice.uniform(1.2, 3.5))

    def photo_at(self, places: Tensor) -> Tensor:
        """`places` is [z, y, x, 2], in pixels from the middle."""
        side = 128
        photo = torch.from_numpy(self.scenes.photo(side, 1).copy()).view(1, 1, side, side)
        grid = ((2 * places + 1) / side).flatten(0, 1)[None]
        return functional.grid_sample(photo, grid, "bicubic", "reflection", False).view(SHAPE)

    def extruded_photo(self) -> Tensor:
        """Drawn out along bent lines."""
        size = self.dice.scale(12, 60)
        bends = (
            torch.stack([self.field(size), self.field(size)], 3) * size * self.dice.uniform(0, 0.3)
        )
        places = PLACES * self.voxel @ self.turn()[:, :2] + bends
        return self.photo_at(places * self.dice.scale(0.3, 1))

    def shape(self) -> Tensor:
        """Bodies, membranes or tubes."""
        dice = self.dice
        size = dice.scale(5, 50)
        field = self.field(size, dice.uniform(2.8, 7))
        kind = dice.random()
        if kind < 0.6:
            return inside(distance(field - dice.uniform(-0.5, 2)))
        if kind < 0.8:
            return inside(dice.scale(0.3, 3) - distance(field - dice.uniform(0, 1.5)).abs())
        return inside(dice.scale(0.5, 3) - distance(field).hypot(distance(self.field(size))))

    def tissue(self) -> Tensor:
        dice = self.dice
        roughness = dice.scale(0.003, 0.15)
        volume = dice.random() + roughness * self.texture()
        for _ in range(dice.integers(1, 6)):
            volume = volume.lerp(
                dice.random() + roughness * dice.random() * self.texture(), self.shape()
            )
        return volume

    def layers(self) -> Tensor:
        """Nested surfaces, like those of a skull or a cortex."""
        size = self.dice.scale(8, 70)
        field = self.field(size, self.dice.uniform(3, 7))
        volume = self.dice.scale(0.003, 0.08) * self.texture()
        for level in self.dice.normal(0, self.dice.scale(0.3, 1.2), self.dice.integers(2, 7)):
            moved = field - level + 0.15 * self.dice.random() * self.field(size / 2)
            volume = volume + self.dice.normal(0, 0.3) * inside(distance(moved))
        return volume

    def photos(self) -> Tensor:
        volume = self.extruded_photo()
        for _ in range(self.dice.integers(1, 3)):
            share = self.shape() if self.dice.chance(0.4) else self.dice.uniform(0.3, 0.5)
            volume = volume.lerp(self.extruded_photo(), share)
        return volume

    def spots(self) -> Tensor:
        dice = self.dice
        points = (torch.rand(SHAPE) < dice.scale(1e-4, 1e-2)) * torch.randn(SHAPE).exp()
        width = dice.scale(0.6, 2.5)
        volume = blurred(points, (width * dice.scale(1, 3) / float(self.voxel[0]), width, width))
        return 2 * volume / (volume.max() + 1e-6) + dice.scale(0.01, 0.5) * self.tissue()

    def shot(self) -> Tensor:
        """A photo that stands still, or drifts, zooms or shakes."""
        dice = self.dice
        places = PLACES[..., 1:]
        if dice.chance(0.5):
            motion = torch.randn(2) + places @ torch.randn(2, 2) * dice.scale(1e-3, 0.03)
            places = places + PLACES[..., :1] * motion * dice.scale(0.03, 3)
        if dice.chance(0.15):
            places = places + torch.randn(SHAPE[0], 1, 1, 2) * dice.scale(0.1, 3)
        return self.photo_at(places)

    def time_series(self) -> Tensor:
        """Things move over a scene, or come and go."""
        dice = self.dice
        volume = self.shot()
        times, places = PLACES[..., :1], PLACES[..., 1:]
        for _ in range(dice.integers(7)):
            centre = 16 * torch.randn(2) + times * torch.randn(2) * dice.scale(0.2, 8)
            cover = inside(dice.scale(1.5, 14) - (places - centre).norm(dice.choice([2, 9]), 3))
            if dice.chance(0.4):
                cover = cover * ((times[..., 0] - dice.integers(-9, 9)).abs() < dice.scale(0.5, 8))
            body = (
                self.photo_at(places - centre) if dice.chance(0.5) else volume + dice.normal(0, 0.2)
            )
            volume = volume.lerp(body, cover)
        if dice.chance(0.15):
            volume = volume * (1 + dice.scale(0.01, 0.15) * torch.randn(SHAPE[0], 1, 1))
        return volume

    def unrelated(self) -> Tensor:
        slices = [self.scenes.photo(SHAPE[1], 1)[..., 0].copy() for _ in range(SHAPE[0])]
        pictures = torch.stack([torch.from_numpy(one) for one in slices])
        return pictures[torch.arange(SHAPE[0]) // self.dice.choice([1, 1, 3, 5])]

    def any(self) -> tuple[Tensor, float]:
        """With the spacing of its slices in pixels, or 1 where a file would not give it."""
        dice = self.dice
        if dice.chance(0.27):
            return (self.unrelated() if dice.chance(0.2) else self.time_series()), 1
        self.voxel = torch.ones(3)
        if dice.chance(0.35):
            self.voxel[dice.choice(3, p=[0.85, 0.075, 0.075])] = dice.scale(1.2, 8)
        kinds = [self.tissue, self.layers, self.photos, self.spots]
        volume = kinds[dice.choice(4, p=[0.35, 0.3, 0.23, 0.12])]()
        blur = dice.scale(0.3, 1.3)
        deep, down, across = (blur / self.voxel).tolist()
        volume = blurred(volume, (deep * dice.choice([1, 1, 1, 2]), down, across))
        spacing = self.voxel[0] / self.voxel[1:].prod().sqrt()
        return volume, float(spacing) if dice.chance(0.7) else 1
