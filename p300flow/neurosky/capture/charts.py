"""Line charts as text, for a terminal."""

import numpy as np

from p300flow.arrays import Array
from p300flow.neurosky.features import fft_peak, in_time, shown_frequencies

_BRAILLE = 0x2800
_DOT_BITS = np.array([[1, 8], [2, 16], [4, 32], [64, 128]])
_NAME_WIDTH = 7


def chart(values: Array, low: float, high: float, size: tuple[int, int], dots: bool) -> list[str]:
    """`size` is columns and lines. Braille has 2 x 4 `dots` in a character; else ASCII is used."""
    width, height = size
    bits = _DOT_BITS if dots else np.ones((1, 1), int)
    n_down, n_across = height * bits.shape[0], width * bits.shape[1]
    # Each column spans all its values and meets the next, so that no peak falls between two.
    n_each = len(values) // n_across + 1
    places = np.linspace(0, len(values) - 1, n_across * n_each + 1)
    fine = np.interp(places, np.arange(len(values)), values)
    levels = np.clip(np.round((high - fine) / (high - low) * (n_down - 1)), 0, n_down - 1)
    columns = np.column_stack([levels[:-1].reshape(n_across, n_each), levels[n_each::n_each]])
    rows = np.arange(n_down)[:, None]
    lit = (rows >= columns.min(axis=1)) & (rows <= columns.max(axis=1))
    cells = np.einsum("aibj,ij->ab", lit.reshape(height, bits.shape[0], width, -1), bits)
    return [
        "".join(" " if not cell else chr(_BRAILLE + cell) if dots else "*" for cell in line)
        for line in cells.tolist()
    ]


def rhythm_charts(samples: Array, rate: float, size: tuple[int, int], dots: bool) -> list[str]:
    """The trace and its five rhythms, in time on the left and in frequency on the right."""
    signals = in_time(samples - samples.mean(), rate)
    frequencies = shown_frequencies(len(samples), rate)
    room = max(size[0] - 2 * _NAME_WIDTH - 1, 24)
    left, right, height = room - room // 3, room // 3, max((size[1] - 1) // len(signals), 1)
    lines = [
        f"{'counts':{_NAME_WIDTH}}{f'the last {len(samples) / rate:.0f} s':{left}}"
        f"{'':{_NAME_WIDTH}}0 to {frequencies[-1]:.0f} Hz"
    ]
    for name, signal in signals.items():
        spectrum = fft_peak(signal)[: len(frequencies)]
        reach, peak = max(np.abs(signal).max(), 1), max(spectrum.max(), 0.1)
        margins = [(name, f"{peak:.1f} "), (f"+-{reach:.0f}", ""), *[("", "")] * height]
        lines += [
            f"{margin:{_NAME_WIDTH}}{over_time}{scale:>{_NAME_WIDTH}}{over_frequency}"
            for (margin, scale), over_time, over_frequency in zip(
                margins,
                chart(signal, -reach, reach, (left, height), dots),
                chart(spectrum, 0, peak, (right, height), dots),
                strict=False,
            )
        ]
    return lines
