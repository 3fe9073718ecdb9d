"""Rusanu's twelve signals of a window, with their statistics and spectral features."""

from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

import numpy as np
from scipy.signal import butter, periodogram, sosfiltfilt

from p300flow.arrays import Array
from p300flow.files.parquet import read_columns, write_parquet
from p300flow.files.storage import Format
from p300flow.neurosky.mixtures import BANDS_HZ

FORMAT = Format("blink-features", 1)
_ORDER = 4
_HIGHEST_SHOWN_HZ = 64  # takes in both mains frequencies
_MODE_BINS = 100
_WINDOWS_AT_ONCE = 256


@cache
def _band_pass(band: str, rate: float) -> Array | None:
    low, high = BANDS_HZ[band]
    high = min(high, 0.49 * rate)
    return butter(_ORDER, (low, high), "bandpass", fs=rate, output="sos") if low < high else None


def in_time(windows: Array, rate: float) -> dict[str, Array]:
    """The raw signal and each rhythm, shaped as `windows` (..., samples) at `rate` Hz.

    Each window is filtered on its own, so a live one gives the same as a stored one. A rhythm
    above what the rate can hold is zero.
    """
    signals = {"raw": windows}
    for band in BANDS_HZ:
        sections = _band_pass(band, rate)
        signals[band] = (
            np.zeros_like(windows)
            if sections is None
            else sosfiltfilt(sections, windows, padtype="even", padlen=windows.shape[-1] - 1)
        )
    return signals


def fft_peak(signal: Array) -> Array:
    """The peak amplitude (..., samples // 2 + 1) of the sine at each frequency up to Nyquist."""
    length = signal.shape[-1]
    amplitudes = np.abs(np.fft.rfft(signal)) / length
    amplitudes[..., 1 : (length + 1) // 2] *= 2
    return amplitudes


def shown_frequencies(length: int, rate: float) -> Array:
    """In Hz, of the first values of `fft_peak` of `length` samples, as far as a chart needs."""
    frequencies = np.fft.rfftfreq(length, 1 / rate)
    return frequencies[frequencies <= _HIGHEST_SHOWN_HZ]


def _ratio(numerator: Array, denominator: Array) -> Array:
    return np.divide(numerator, denominator, out=np.zeros_like(numerator), where=denominator > 0)


def _mode(rows: Array, lowest: Array, span: Array) -> Array:
    """The middle of the fullest bin, since filtered values never repeat exactly."""
    shares = _ratio(rows - lowest[:, None], span[:, None])
    bins = np.minimum((shares * _MODE_BINS).astype(int), _MODE_BINS - 1)
    fullest = np.array([np.bincount(row).argmax() for row in bins])
    return lowest + span * (fullest + 0.5) / _MODE_BINS


def statistics(rows: Array) -> dict[str, Array]:
    """Twelve arrays (rows,) of `rows` (rows, values).

    The variance divides by n - 1, and a normal signal's kurtosis is 3.
    """
    mean, lowest, highest = rows.mean(axis=1), rows.min(axis=1), rows.max(axis=1)
    scores = _ratio(rows - mean[:, None], rows.std(axis=1, keepdims=True))
    squares, variance = scores * scores, rows.var(axis=1, ddof=1)
    return {
        "mean": mean,
        "median": np.median(rows, axis=1),
        "mode": _mode(rows, lowest, highest - lowest),
        "sum": rows.sum(axis=1),
        "rms": np.sqrt(np.mean(rows * rows, axis=1)),
        "std": np.sqrt(variance),
        "variance": variance,
        "kurtosis": np.mean(squares * squares, axis=1),
        "skewness": np.mean(squares * scores, axis=1),
        "max": highest,
        "min": lowest,
        "range": highest - lowest,
    }


def spectral(rows: Array, rate: float) -> dict[str, Array]:
    """Mean power density, its centroid in Hz, and the mean log of the squared samples.

    Each is (rows,), for `rows` (rows, samples) at `rate` Hz.
    """
    frequencies, density = periodogram(rows, rate)
    energy = rows * rows
    # Counts are often exactly 0, and the floor must not depend on the unit.
    floor = np.maximum(1e-6 * energy.mean(axis=1, keepdims=True), np.finfo(float).tiny)
    return {
        "psd": density.mean(axis=1),
        "centroid": _ratio((density * frequencies).sum(axis=1), density.sum(axis=1)),
        "log_energy": np.log(np.maximum(energy, floor)).mean(axis=1),
    }


def _features(windows: Array, rate: float) -> dict[str, Array]:
    found = {}
    for signal, rows in in_time(windows, rate).items():
        for name, values in (statistics(rows) | spectral(rows, rate)).items():
            found[f"{name}_{signal}"] = values
        for name, values in statistics(fft_peak(rows)).items():
            found[f"{name}_{signal}_fft"] = values
    return found


def features(windows: Array, rate: float) -> dict[str, Array]:
    """Every feature (windows,) of `windows` (windows, samples), by names like `rms_beta_fft`."""
    starts = range(0, len(windows), _WINDOWS_AT_ONCE)
    parts = [_features(windows[at : at + _WINDOWS_AT_ONCE], rate) for at in starts]
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def matrix(table: Mapping[str, Array], columns: Sequence[str]) -> Array:
    """Those features side by side: (windows, columns)."""
    return np.column_stack([table[column] for column in columns])


def write_features(path: str | Path, table: Mapping[str, Array]) -> None:
    """What `features` gave, as Parquet."""
    write_parquet(path, FORMAT, {}, table)


def read_features(path: str | Path) -> dict[str, Array]:
    """Each stored feature (windows,) by its name."""
    return read_columns(path, FORMAT)
