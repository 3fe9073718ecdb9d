"""Ail et al.'s plot: a white line on black, with positive values downwards."""

from dataclasses import dataclass
from math import ceil, sqrt

import cv2
import numpy as np

from p300flow.arrays import Array

_FLAT = 1e-6  # of a wave's own size: what float32 rounding leaves of a constant


def z_scores(waves: Array) -> Array:
    """Standardise along the last axis. A flat wave becomes zeros."""
    waves = np.nan_to_num(waves.astype(np.float32)).astype(np.float64)
    spread = waves.std(axis=-1, keepdims=True)
    live = spread > _FLAT * np.abs(waves).max(axis=-1, keepdims=True)
    return (waves - waves.mean(axis=-1, keepdims=True)) * live / np.where(live, spread, 1)


@dataclass(frozen=True)
class Canvas:
    """The first sample stands in the first column, and the last in the last."""

    width: int
    height: int
    pixels_per_sd: float

    @classmethod
    def square(cls, size: int, range_sd: float) -> "Canvas":
        """Of `size` pixels, with `range_sd` standard deviations from its middle to its edge."""
        return cls(size, size, size / 2 / range_sd)

    @classmethod
    def for_hist(cls, times_s: list[float], pixels_per_sd: float) -> "Canvas":
        """High enough for any z-score, and 4 pixels a sample at 16 Hz."""
        half = ceil(pixels_per_sd * sqrt(len(times_s))) + 1
        return cls(round((times_s[-1] - times_s[0]) * 64) + 1, 2 * half + 1, pixels_per_sd)

    def draw(self, waves: Array) -> Array:
        """(..., times) to uint8 (..., height, width). Each wave is z-scored on its own."""
        n_times = waves.shape[-1]
        rows = self.height // 2 + np.rint(z_scores(waves) * self.pixels_per_sd)
        points = np.empty((rows.size // n_times, n_times, 2), np.int32)
        points[..., 0] = np.rint(np.linspace(0, self.width - 1, n_times))
        points[..., 1] = rows.clip(0, self.height - 1).reshape(-1, n_times)
        images = np.zeros((len(points), self.height, self.width), np.uint8)
        for image, line in zip(images, points, strict=True):
            cv2.polylines(image, [line], isClosed=False, color=255, lineType=cv2.LINE_8)
        return images.reshape(*waves.shape[:-1], self.height, self.width)
