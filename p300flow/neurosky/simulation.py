"""Simulated ThinkGear captures of cued blinks."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from p300flow.arrays import Array
from p300flow.files.storage import atomic
from p300flow.neurosky.labels import start_cell, write_labels
from p300flow.neurosky.thinkgear import (
    OFF_HEAD,
    POOR_SIGNAL,
    RATE,
    SIMULATED_ROW,
    packet,
    raw_packet,
)

N_WINDOWS = 40
_LEAD_S = 2


def _bump(times: Array, centre: float, width: float) -> Array:
    return np.exp(-0.5 * ((times - centre) / width) ** 2)


def blink_shape(times: Array, lobe: float = 0.0, pace: float = 1.0) -> Array:
    """A peak of height about 1 at time 0, its trough, and the second lobe of a hard blink."""
    times = times / pace
    return _bump(times, 0, 0.035) - 0.65 * _bump(times, 0.14, 0.055) + lobe * _bump(times, 0.4, 0.1)


def background(n_samples: int, rng: np.random.Generator) -> Array:
    """Pink noise (samples,) at 512 Hz with an alpha rhythm and mains hum, in counts."""
    frequencies = np.fft.rfftfreq(n_samples, 1 / RATE)
    gain = (1 + 2 * _bump(frequencies, 10, 1)) / np.sqrt(np.maximum(frequencies, 3))
    gain *= frequencies / (frequencies + 2) / (1 + (frequencies / 60) ** 2)
    noise = np.fft.irfft(gain * np.fft.rfft(rng.normal(size=n_samples)), n_samples)
    hum = 5 * np.sin(2 * np.pi * 50 * np.arange(n_samples) / RATE)
    return 30 + rng.uniform(25, 35) * noise / noise.std() + hum


def cued_signal(
    counts: Sequence[int], height: float, window_s: float, rng: np.random.Generator
) -> Array:
    """Samples at 512 Hz in counts: a lead-in of 2 s with a start-up spike, and then windows.

    Args:
        counts: the number of blinks in each window.
        height: of a usual blink, in counts.
    """
    times = np.arange(round((_LEAD_S + len(counts) * window_s) * RATE)) / RATE
    signal = background(len(times), rng)
    signal[: RATE // 2] = 20
    signal[RATE // 2 : RATE // 2 + 6] += 400
    height *= rng.uniform(0.85, 1.15)
    for window, n_blinks in enumerate(counts):
        time = _LEAD_S + window_s * (window + rng.uniform(0.12, 0.28))
        for _ in range(n_blinks):
            near = slice(round((time - 0.3) * RATE), round((time + 1) * RATE))
            shape = blink_shape(times[near] - time, rng.uniform(0, 0.25), rng.uniform(0.85, 1.15))
            signal[near] += height * rng.lognormal(0, 0.2) * shape
            time += rng.uniform(0.33, 0.6)
    return np.clip(np.round(signal), -2048, 2047).astype(int)


def stream(signal: Array, off_head: Sequence[int] = (), garbled: Sequence[int] = ()) -> bytes:
    """The packets of a signal. `off_head` and `garbled` name seconds with those faults."""
    packets = {value: raw_packet(value) for value in set(signal.tolist())}
    parts = [packet(SIMULATED_ROW)]
    for second, at in enumerate(range(0, len(signal), RATE)):
        own = [packets[value] for value in signal[at : at + RATE].tolist()]
        if second in garbled:
            own[len(own) // 2] = own[len(own) // 2][:-2]
        parts += own
        if len(own) == RATE:
            parts.append(packet(bytes([POOR_SIGNAL, OFF_HEAD if second in off_head else 0])))
    return b"".join(parts)


def simulate(recording: str, labels: str, height: float, window_s: float, seed: list[int]) -> None:
    """Write a cued capture of 40 windows, with one second off the head and one packet cut.

    Args:
        recording, labels: the files to write.
        height: of a usual blink, in counts.
    """
    rng = np.random.default_rng(seed)
    counts = rng.permutation(np.arange(N_WINDOWS) % 4).tolist()
    signal = cued_signal(counts, height, window_s, rng)
    off_head, garbled = rng.choice(np.arange(_LEAD_S, len(signal) // RATE), 2, replace=False)
    with atomic(recording) as scratch:
        # The cut packet costs a sample, which the last window must not miss.
        scratch.write_bytes(stream(np.append(signal, signal[-1]), [off_head], [garbled]))
    rows = [
        {"start_s": start_cell(_LEAD_S + window * window_s), "label": str(count), "cue": str(count)}
        for window, count in enumerate(counts)
    ]
    write_labels(Path(labels), rows)
