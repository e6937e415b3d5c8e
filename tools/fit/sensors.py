"""Simulated sensors and cameras. Each function draws a device, and points it at a scene."""

from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np
from numpy import ndarray

from scenes import Dice, Scenes, blurred


@dataclass
class Shot:
    clean: ndarray
    take: Callable[[], ndarray]  # with fresh noise each time


def as_bytes(image: ndarray) -> ndarray:
    return np.rint(image).clip(0, 255)


def through_jpeg(image: ndarray, quality: int, offset: int) -> ndarray:
    """`offset` moves the grid of blocks, as cropping does."""
    padded = cv2.copyMakeBorder(image.astype(np.uint8), offset, 0, offset, 0, cv2.BORDER_REFLECT)
    coded = cv2.imencode(".jpg", padded, [cv2.IMWRITE_JPEG_QUALITY, quality])[1]
    decoded = np.asarray(cv2.imdecode(coded, cv2.IMREAD_UNCHANGED), np.float32)
    return decoded[offset:, offset:].reshape(image.shape)


def random_gains(side: int, dice: Dice, cutoff: float, tilt: float) -> ndarray:
    """By frequency, for a real Fourier transform: a slow fall, a roll-off, and a floor."""
    down, across = np.abs(np.fft.fftfreq(side)[:, None]), np.fft.rfftfreq(side)
    norm = dice.scale(1.2, 3) if dice.chance(0.4) else 2  # from a diamond to a square
    radius = (down**norm + across**norm) ** (1 / norm)
    fall = (1 + (radius / dice.scale(0.01, 0.1)) ** 2) ** (-dice.uniform(-0.2, 1) * tilt / 2)
    if dice.chance(0.35):  # a colour channel has the smoothed colours' noise as well
        fall *= np.hypot(1, dice.uniform(0.3, 2) * np.exp(-((radius / dice.scale(0.04, 0.2)) ** 2)))
    if dice.chance(0.5):  # sharpening and aliasing leave ripples
        fall *= np.exp(np.interp(radius, np.linspace(0, 0.7, 6), dice.normal(0, 0.2, 6)))
    if dice.chance(0.25):  # a Gaussian blur
        roll_off, floor = np.exp(-((radius / cutoff) ** 2) / 2), dice.scale(0.001, 0.1)
    else:
        roll_off = (1 + (radius / cutoff) ** dice.scale(2, 16)) ** -0.5
        floor = dice.scale(0.01, 0.3)
    return np.asarray(fall * np.hypot(roll_off, floor), np.float32)


def shaper(side: int, dice: Dice, is_sampled: bool) -> Callable[[ndarray], ndarray]:
    """Correlates noise, as interpolation and a camera's own smoothing do. Colour gets coarser than
    brightness. The family is wide so that the estimator must measure a spectrum, not recall it.
    Noise that `is_sampled` starts on a half or a quarter of the pixels, as under a mosaic."""
    cutoff = dice.scale(0.17, 0.4) if is_sampled else dice.scale(0.12, 0.6)
    pattern = (
        np.diag([1, dice.integers(2)])[:, :: dice.choice([-1, 1])]
        if is_sampled
        else np.ones((2, 2))
    )
    taken = np.tile(pattern / np.sqrt(pattern.mean()), (side // 2, side // 2))[..., None]
    luma = random_gains(side, dice, cutoff, 0.5 * dice.chance(0.6))
    chroma = random_gains(side, dice, cutoff * dice.scale(0.15, 1), 0.6) * dice.scale(0.5, 2)

    def filtered(planes: ndarray, gains: ndarray) -> ndarray:
        spectrum = np.fft.rfft2(planes, axes=(0, 1)) * gains[..., None]
        return np.fft.irfft2(spectrum, (side, side), axes=(0, 1)).astype(np.float32)

    def shape(noise: ndarray) -> ndarray:
        noise = noise * taken
        grey = noise.mean(2, keepdims=True)
        result = filtered(grey, luma)
        return result + filtered(noise - grey, chroma) if noise.shape[2] == 3 else result

    return shape


def additive(scene: ndarray, dice: Dice) -> Shot:
    """White or correlated noise, which may have heavy tails, vary with place, or be clipped."""
    side, _, channels = scene.shape
    sigma = dice.scale(1.5, 60) * np.ones((side, side, 1), np.float32)
    if dice.chance(0.2):
        corners = dice.uniform(0.1, 1.3, (dice.integers(1, 3), 2)).astype(np.float32)
        sigma *= cv2.resize(corners, (side, side))[..., None]
    if dice.chance(0.25):  # a little shot noise too
        sigma = sigma * np.sqrt(1 + dice.scale(0.2, 2) * scene / (scene.mean() + 0.01)) * 0.8
    mixing = np.eye(channels, dtype=np.float32)
    if dice.chance(0.3):
        mixing = (mixing + dice.uniform(-0.2, 1)) * dice.uniform(0.6, 1.4, channels)
        mixing = (mixing / np.linalg.norm(mixing, axis=0).mean()).astype(np.float32)
    shape = shaper(side, dice, dice.chance(0.25)) if dice.chance(0.35) else None
    outliers = dice.scale(0.01, 0.15) if dice.chance(0.1) else 0
    is_rounded, skew = dice.chance(0.5), dice.choice([-1, 1])

    def take() -> ndarray:
        noise = dice.noise(scene.shape)
        if outliers:
            noise += (
                skew
                * 2.5
                * (
                    dice.exponential(1, noise.shape) * (dice.random(noise.shape) < outliers)
                    - outliers
                )
            )
        if shape:
            noise = shape(noise)
            noise *= 0.7 / noise.std()
        noisy = 255 * scene + sigma * (noise @ mixing)
        return as_bytes(noisy) if is_rounded else noisy

    return Shot(255 * scene, take)


def photon_counter(scene: ndarray, dice: Dice) -> Shot:
    """Shot and read noise. A photomultiplier's gain varies, and a scan's bandwidth is limited."""
    if dice.chance(0.35):  # linear light has deeper shadows than a photo
        scene = scene ** dice.uniform(1, 2.5)
    photons = (scene + 1e-4) * (dice.scale(0.05, 1000) / max(float(scene.mean()), 0.01))
    read = dice.scale(0.03, 1) * np.sqrt(photons.mean()) if dice.chance(0.6) else 0
    has_excess = dice.chance(0.4)
    leak = dice.uniform(0, 0.25) if dice.chance(0.25) else 0
    kernel = np.array([[leak, 1 - 2 * leak, leak]], np.float32)
    kernel = kernel if dice.chance(0.5) else kernel.T @ kernel
    gain = 255 / photons.max() * dice.scale(0.3, 1.5) if dice.chance(0.5) else 0
    shape = None
    if photons.mean() > 3 and dice.chance(0.35):
        shape = shaper(len(scene), dice, dice.chance(0.6))

    def read_out(signal: ndarray) -> ndarray:
        signal = cv2.filter2D(signal.astype(np.float32), -1, kernel).reshape(scene.shape)
        return (gain * signal).clip(0, 255) if gain else signal

    def take() -> ndarray:
        counts = dice.poisson(photons)
        signal = dice.gamma(3 * counts + 1e-9, 1 / 3) if has_excess else counts
        signal = signal + read * dice.noise(scene.shape)
        signal = read_out(photons + shape(signal - photons) if shape else signal)
        return np.rint(signal) if gain else signal

    return Shot(read_out(photons), take)


def speckle(scene: ndarray, dice: Dice) -> Shot:
    light = np.exp(scene * dice.uniform(2, 12)) if dice.chance(0.4) else scene + 0.01
    looks = dice.scale(1, 200)
    return Shot(light, lambda: light * dice.gamma(looks, 1 / looks, light.shape).astype(np.float32))


def camera(scene: ndarray, dice: Dice, is_scientific: bool = False) -> Shot:
    """From a colour scene: a mosaic sensor, and the processing of a phone or a camera."""
    scene = blurred(scene, dice.scale(0.3, 1.5)) * (dice.uniform(0.3, 1) if dice.chance(0.5) else 1)
    side = len(scene)
    saturation = np.eye(3) * (boost := dice.uniform(1, 2)) + (1 - boost) * dice.dirichlet(
        [3, 8, 3], 3
    )
    balance = np.array([dice.uniform(1.2, 2.4), 1, dice.uniform(1.2, 2.4)], np.float32)
    colours = (saturation * balance).astype(np.float32)
    gamma, toe = dice.uniform(1.8, 2.5), dice.scale(0.002, 0.03)
    gamma = 1 if dice.chance(0.6 if is_scientific else 0.08) else gamma
    black, white = toe ** (1 / gamma), (1 + toe) ** (1 / gamma)
    sensed = ((black + scene * (white - black)) ** gamma - toe) @ np.linalg.inv(colours).T
    mosaic = sensed[..., 1].copy()
    mosaic[::2, ::2], mosaic[1::2, 1::2] = sensed[::2, ::2, 0], sensed[1::2, 1::2, 2]
    # In the camera: smoothed, sharpened and compressed.
    is_finished = not is_scientific and dice.chance(0.6)
    shot = dice.scale(5e-5, 4e-3) if is_finished else dice.scale(1e-4, 1.5e-2)
    deviation = np.sqrt(
        shot * mosaic.clip(0) + (shot * dice.scale(0.5, 30 if gamma == 1 else 5)) ** 2
    )
    demosaic = int(dice.choice([cv2.COLOR_BayerBG2RGB, cv2.COLOR_BayerBG2RGB_EA]))
    detail = dice.uniform(0, 1) if dice.chance(0.7) else 0
    shape = shaper(side, dice, False) if dice.chance(0.5 if is_finished else 0.35) else None
    chroma_blur = dice.scale(0.7, 2 if shape else 4) if is_finished else 0
    smoothing = dice.uniform(0.3, 0.9) if is_finished and dice.chance(0.7) else 0
    sharpening = dice.uniform(0, 1.2) if is_finished or dice.chance(0.3) else 0
    zoom = dice.uniform(1, 1.5) if dice.chance(0.15) else 1
    banding = dice.uniform(0, 0.25) if dice.chance(0.3) else 0  # noise that a whole row shares
    quality = int(dice.integers(65, 100)) if is_finished and dice.chance(0.85) else 0

    def develop(raw: ndarray) -> ndarray:
        counts = ((raw + 0.25) * 40000).clip(0, 65535).astype(np.uint16)
        light = cv2.cvtColor(counts, demosaic).astype(np.float32) / 40000 - 0.25
        if detail:
            # Better demosaicing interpolates the colours' differences, so they share fine detail.
            balanced = light * balance
            green = balanced[..., 1:2]
            shared = green + blurred(balanced - green, 0.8)
            light += detail * (shared / balance - light)
        image = (
            255 * (((light @ colours.T).clip(0, 1) + toe) ** (1 / gamma) - black) / (white - black)
        )
        luma = image.mean(2, keepdims=True)
        chroma = blurred(image - luma, chroma_blur) if chroma_blur else image - luma
        if smoothing:
            luma += smoothing * (
                cv2.bilateralFilter(luma, 5, 400 * shot**0.5, 1.5)[..., None] - luma
            )
        image = luma + sharpening * (luma - blurred(luma, 1.2)) + chroma
        return cv2.resize(image, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_CUBIC)[
            :side, :side
        ].clip(0, 255)

    clean = develop(mosaic)

    def take() -> ndarray:
        image = develop(
            mosaic
            + deviation * dice.noise(mosaic.shape)
            + banding * deviation.min() * dice.noise((side, 1))
        )
        image = as_bytes(clean + 1.5 * shape(image - clean) if shape else image)
        # The blocks move from take to take, so that what compression does counts as noise.
        return through_jpeg(image, quality, int(dice.integers(16))) if quality else image

    return Shot(clean, take)


def grey_camera(scenes: Scenes, side: int) -> Shot:
    """One channel of a colour camera's picture, or its mean; perhaps through a microscope."""
    dice = scenes.dice
    is_micrograph = dice.chance(0.55)
    scene = scenes.micrograph(side).repeat(3, 2) if is_micrograph else scenes.photo(side, 3)
    colour = camera(scene, dice, is_micrograph and dice.chance(0.8))
    shares = np.eye(3)[dice.integers(3)] if dice.chance(0.5) else np.array([0.3, 0.6, 0.1])
    mix = shares[:, None].astype(np.float32)
    return Shot(colour.clean @ mix, lambda: np.rint(colour.take() @ mix))


def any_shot(scenes: Scenes, side: int, channels: int) -> Shot:
    dice = scenes.dice
    if dice.chance(0.65 if channels == 3 else 0.27):
        if channels == 1:
            return grey_camera(scenes, side)
        return camera(scenes.photo(side, 3, dice.scale(0.9, 2.5)), dice)
    device = (additive, photon_counter, speckle)[dice.choice(3, p=[0.42, 0.48, 0.1])]
    return device(scenes.any(side, channels), dice)
