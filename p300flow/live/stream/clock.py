"""Where each sample lies as it arrives, from stamps that jitter, drift and jump.

A sample's place counts samples from the first, lost ones included.
"""

import numpy as np

from p300flow.arrays import Array

_MEMORY_S = 10.0  # of the line through the stamps
_PROOF_S = 0.5  # stamps that stray for this long mean a gap, and not a stall of the sender
_SPREADS = 4.0
_FINEST_S, _FINEST_SAMPLES = 0.005, 1.5
_AT_FIRST_S, _SETTLING_S = 0.1, 2.0  # the tolerance while the jitter is unknown, and for how long
_RESET_S = 1.0  # the gap that stands for a clock which was set back


class SampleClock:
    """A running straight line through the lag of the raw stamps behind the count of samples.

    Attributes:
        count: The place of the next sample.
        origin: The stamp of place 0.
    """

    def __init__(self, rate: float) -> None:
        self.rate, self.count, self.origin = rate, 0, 0.0
        self._weight = self._variance = 0.0
        self._mean_s = self._mean_lag = self._sxx = self._sxy = 0.0

    @property
    def drift(self) -> float:
        """The share by which the true time between samples exceeds the nominal one."""
        return self._sxy / (self._sxx + 0.1 * self.rate)

    def stamp(self, places: Array | int) -> Array:
        seconds = np.asarray(places) / self.rate
        return self.origin + seconds + self._mean_lag + self.drift * (seconds - self._mean_s)

    def place(self, stamp: float) -> int:
        """Of the sample that is nearest to a recent `stamp`."""
        ahead_s = (stamp - float(self.stamp(self.count))) / (1 + self.drift)
        return self.count + round(ahead_s * self.rate)

    def _learn(self, stamps: Array, errors: Array) -> None:
        seconds = (self.count + np.arange(len(stamps))) / self.rate
        lags, kept = stamps - self.origin - seconds, np.exp(-len(stamps) / self.rate / _MEMORY_S)
        self._weight = self._weight * kept + len(stamps)
        apart_s, apart_lag = seconds - self._mean_s, lags - self._mean_lag
        self._mean_s += apart_s.sum() / self._weight
        self._mean_lag += apart_lag.sum() / self._weight
        self._sxx = self._sxx * kept + apart_s @ (seconds - self._mean_s)
        self._sxy = self._sxy * kept + apart_s @ (lags - self._mean_lag)
        self._variance += (errors**2 - self._variance).sum() / self._weight

    def take(self, stamps: Array, is_last: bool = False) -> tuple[int, int]:
        """Place as many of the next samples as their `stamps` allow. Call it again for the rest.

        Returns:
            How many samples were lost before them, and how many were placed. Both are 0 while it
            is open whether they follow a gap, unless `is_last` says that no more will come.
        """
        if self.count == 0:
            self.origin = float(stamps[0])
        errors = stamps - self.stamp(self.count + np.arange(len(stamps)))
        tolerance = max(
            _SPREADS * np.sqrt(self._variance),
            _FINEST_SAMPLES / self.rate,
            _AT_FIRST_S if self.count < _SETTLING_S * self.rate else _FINEST_S,
        )
        strays, proof = np.abs(errors) > tolerance, int(np.ceil(_PROOF_S * self.rate))
        if not strays[0]:
            count = int(strays.argmax()) or len(stamps)
        elif not strays[:proof].all():
            count = int(strays.argmin())
        elif len(stamps) < proof and not is_last:
            return 0, 0
        else:
            jump_s = float(np.quantile(errors[:proof], 0.1))
            lost = max(1, round((jump_s if jump_s > 0 else _RESET_S) * self.rate))
            self.count, self._mean_s = self.count + lost, self._mean_s + lost / self.rate
            self._mean_lag += jump_s - lost / self.rate
            count = int((np.abs(errors - jump_s) > tolerance)[1:].argmax()) + 1
            self.count += count
            return lost, count
        tamed = errors[:count].clip(-tolerance, tolerance)
        self._learn(stamps[:count] - errors[:count] + tamed, tamed)
        self.count += count
        return 0, count
