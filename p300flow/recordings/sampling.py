"""Which samples of a signal make a model's epoch, at the model's rate or at another."""

from dataclasses import dataclass

import numpy as np

from p300flow.arrays import Array
from p300flow.errors import InputError
from p300flow.recordings.epochs import Features

_SAMPLES_PER_CYCLE = 2.5  # the fewest at which interpolation keeps the top of the band


def wanted_times(features: Features, rate: float) -> Array:
    """The seconds of the calibration's samples that each of a model's is the mean of, as (times,
    samples). An InputError if a signal of `rate` Hz is too slow to give them."""
    top_hz = (features.preprocessing["band_hz"] or (None, None))[1]
    lowest = min(features.recorded_rate, _SAMPLES_PER_CYCLE * (top_hz or np.inf))
    if rate < lowest * (1 - 1e-5):
        raise InputError(
            f"its rate of {rate:g} Hz cannot be converted for a model that was trained at "
            f"{features.recorded_rate:g} Hz and needs at least {lowest:g} Hz. Record at that rate."
        )
    k = round(features.recorded_rate / features.sampling_rate)
    return np.add.outer(features.times_s, (np.arange(k) - (k - 1) / 2) / features.recorded_rate)


def interpolation(times: Array, wanted: Array) -> Array:
    """The weights, (samples, times), that take samples at `times` to the means of `wanted`."""
    from scipy.interpolate import CubicSpline

    spline = CubicSpline(times, np.eye(len(times)))
    return spline(wanted.clip(times[0], times[-1])).mean(axis=1).T


@dataclass(frozen=True)
class Sampling:
    """An epoch is `weights.T @ filtered[onset + start : onset + stop]`.

    Attributes:
        weights: (samples, times). They decimate, and interpolate where the rates differ.
    """

    start: int
    weights: Array

    @property
    def stop(self) -> int:
        return self.start + len(self.weights)

    @classmethod
    def of(cls, features: Features, rate: float) -> "Sampling":
        """For a signal of `rate` Hz, or an InputError if that is too slow."""
        wanted = wanted_times(features, rate)
        start, k = round(wanted.min() * rate), wanted.shape[1]
        if np.isclose(rate, features.recorded_rate, rtol=1e-5):
            return cls(start, np.repeat(np.eye(len(wanted)) / k, k, axis=0))
        times = np.arange(start, round(wanted.max() * rate + 1)) / rate
        return cls(start, interpolation(times, wanted))
