"""Random clean pictures, as float32 [y, x, channel] from 0 to 1."""

from pathlib import Path

import cv2
import numpy as np
from numpy import ndarray


class Dice(np.random.Generator):
    def __init__(self, seed: int) -> None:
        super().__init__(np.random.PCG64(seed))

    def chance(self, probability: float) -> bool:
        return self.random() < probability

    def scale(self, low: float, high: float) -> float:
        """Uniform in the logarithm."""
        return low * (high / low) ** self.random()

    def noise(self, shape: tuple[int, ...]) -> ndarray:
        return self.standard_normal(shape, np.float32)


def blurred(image: ndarray, sigma: float) -> ndarray:
    return cv2.GaussianBlur(image, (0, 0), sigma).reshape(image.shape)


class Scenes:
    def __init__(self, folders: list[Path], dice: Dice) -> None:
        paths = sorted(path for folder in folders for path in folder.iterdir())
        read = (cv2.imread(str(path), cv2.IMREAD_ANYCOLOR) for path in paths)
        images = [np.atleast_3d(image) for image in read if image is not None]
        self.grey = [image for image in images if image.shape[2] == 1]
        self.colour = [image for image in images if image.shape[2] == 3]
        self.dice = dice

    def photo(self, side: int, channels: int, zoom: float = 0) -> ndarray:
        dice = self.dice
        images = self.grey if channels == 1 and self.grey and dice.chance(0.5) else self.colour
        image = images[dice.integers(len(images))]
        zoom = zoom or (1 if dice.chance(0.65) else dice.scale(0.5, 1.6))
        taken = min(round(side / zoom), *image.shape[:2])
        y, x = (dice.integers(length - taken + 1) for length in image.shape[:2])
        piece = image[y : y + taken, x : x + taken].astype(np.float32) / 255
        method = cv2.INTER_AREA if taken > side else cv2.INTER_CUBIC
        piece = np.atleast_3d(cv2.resize(piece, (side, side), interpolation=method))
        piece = piece[:: dice.choice([-1, 1]), :: dice.choice([-1, 1])]
        if channels < piece.shape[2]:
            piece = piece @ dice.dirichlet([3, 6, 3]).astype(np.float32)[:, None]
        elif channels == 3 and dice.chance(0.5):
            grey = piece.mean(2, keepdims=True)
            piece = grey + dice.uniform(0.8, 2) * (piece[..., dice.permutation(3)] - grey)
        return piece.clip(0, 1)

    def sharp_photo(self, side: int, channels: int) -> ndarray:
        """Shrunk, so that it has detail at every frequency; or aliased, as a mosaic's plane is."""
        if self.dice.chance(0.5):
            return self.photo(2 * side, channels, self.dice.uniform(0.7, 1))[::2, ::2]
        return self.photo(side, channels, self.dice.scale(0.3, 0.7))

    def spots(self, side: int, count: int, width: float) -> ndarray:
        """Points of light, a few of them bright, at half-pixel places."""
        points = np.zeros((2 * side, 2 * side), np.float32)
        fluxes = np.minimum(1 / self.dice.random(count), self.dice.scale(3, 1000))
        points[tuple(self.dice.integers(2 * side, size=(2, count)))] = fluxes
        return blurred(points, 2 * width)[::2, ::2, None]

    def filaments(self, side: int) -> ndarray:
        dice = self.dice
        picture = np.zeros((side, side), np.uint8)
        for _ in range(int(dice.scale(2, 80))):
            angles = dice.uniform(0, 7) + np.cumsum(dice.normal(0, dice.scale(0.03, 0.4), 25))
            steps = dice.scale(0.4, 6) * np.c_[np.cos(angles), np.sin(angles)]
            path = 16 * (dice.uniform(0, side, 2) + steps.cumsum(0))
            shade, width = int(dice.scale(30, 255)), int(dice.scale(1, 4))
            cv2.polylines(picture, [path.astype(np.int32)], False, (shade,), width, cv2.LINE_AA, 4)
        return picture[..., None].astype(np.float32) / 255

    def micrograph(self, side: int) -> ndarray:
        """Soft and sparse, on a dim background."""
        dice = self.dice
        photo = self.photo(side, 1)
        body = (photo - np.quantile(photo[::4, ::4], dice.uniform(0, 0.7))).clip(0) ** dice.uniform(
            1, 2.5
        )
        parts = [body, self.filaments(side), self.spots(side, int(dice.scale(5, 1500)), 0.7)]
        shares = dice.dirichlet([1, 0.4, 0.4]).astype(np.float32)
        picture = np.tensordot(shares, [part / (part.max() + 1e-6) for part in parts], 1)
        picture = blurred(picture, dice.scale(0.6, 3))
        picture = picture + dice.uniform(0, 0.7) * blurred(picture, 6)
        return picture / (picture.max() + 1e-6) * 0.9 + dice.scale(0.001, 0.1)

    def stars(self, side: int) -> ndarray:
        """From a few to a crowd that leaves no sky."""
        sky = self.spots(side, int(side**2 * self.dice.scale(5e-4, 0.5)), self.dice.scale(0.6, 2.5))
        return sky / sky.max() * 0.9 + self.dice.scale(3e-4, 0.1)

    def blobs(self, side: int) -> ndarray:
        """The peaks of a smooth random field. Without a level floor it would be noise itself."""
        field = blurred(self.dice.noise((side, side, 1)), self.dice.scale(1.5, 8))
        field = (field / field.std() - self.dice.uniform(-0.3, 1)).clip(0) ** self.dice.uniform(
            1, 2
        )
        return np.asarray(field / (field.max() + 1e-6) * 0.9 + self.dice.scale(0.001, 0.1))

    def drawing(self, side: int, channels: int) -> ndarray:
        dice = self.dice
        page = np.full(
            (side, side, channels), dice.choice([0, 255, int(dice.integers(256))]), np.uint8
        )
        line = int(dice.choice([cv2.LINE_AA, cv2.LINE_8]))
        for _ in range(dice.integers(12)):
            centre, colour = (
                dice.integers(side, size=2).tolist(),
                dice.integers(256, size=3).tolist(),
            )
            cv2.circle(
                page, centre, int(dice.scale(3, 60)), colour, int(dice.choice([-1, -1, 1])), line
            )
        size, ink = dice.uniform(0.3, 0.8), dice.integers(256, size=3).tolist()
        for y in range(0, int(side * dice.uniform(-0.5, 2)), int(35 * size)):
            words = "".join(map(chr, dice.integers(32, 123, 40)))
            cv2.putText(page, words, (0, y), 0, size, ink, 1, line)
        return page.astype(np.float32) / 255

    def any(self, side: int, channels: int) -> ndarray:
        kind = self.dice.random()
        if kind < 0.06:
            return self.drawing(side, channels)
        if kind < 0.08:
            return np.full((side, side, channels), self.dice.random(), np.float32)
        if kind < (0.45 if channels == 1 else 0.16):
            draw = (self.micrograph, self.stars, self.blobs)[self.dice.choice(3, p=[0.6, 0.3, 0.1])]
            return draw(side) * self.dice.uniform(0.4, 1, channels).astype(np.float32)
        return (self.sharp_photo if self.dice.chance(0.4) else self.photo)(side, channels)
