"""What drove a network's score: its gradient by each pixel, times how far that pixel is from the
usual plot. For a linear network these add up to exactly the score's lead over the usual one."""

from collections.abc import Callable
from typing import Any

import numpy as np

from p300flow.arrays import Array
from p300flow.decoders.networks.backend import start, tf

_PIXELS_AT_ONCE = 200_000


def column_drivers(score: Callable[[Any], Any], images: Array, usual: Array) -> Array:
    """From (plots, planes, height, width) to (planes, width): the mean over `images`."""
    start()
    baseline, total = usual.mean(axis=0), np.zeros(images.shape[1:])
    size = max(2, _PIXELS_AT_ONCE // baseline.size)
    for batch in np.split(images, range(size, len(images), size)):
        pixels = tf.constant(batch, tf.float32)
        with tf.GradientTape() as tape:
            tape.watch(pixels)
            scores = score(pixels)
        total += np.sum(tape.gradient(scores, pixels).numpy() * (batch - baseline), axis=0)
    return total.sum(axis=1) / len(images)
