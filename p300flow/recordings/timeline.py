"""Where a recording's samples lie in time, and its markers among them."""

from collections.abc import Sequence

import numpy as np

from p300flow.arrays import Array
from p300flow.errors import InputError
from p300flow.files.limits import MARKERS, refuse_beyond
from p300flow.recordings.recording import MARK

_SHORTEST_BREAK_S = 0.05

_NEAR_WHOLE = 0.2  # EDF stores a trigger as a scaled 16-bit number


def stretches(times_s: Array) -> tuple[Array, float]:
    """The first sample of each unbroken stretch, and the measured rate.

    Stamps jitter, and often come in bursts, so a break is a step well beyond the usual ones.
    """
    steps = np.diff(times_s)
    if len(steps) == 0 or not np.all(np.isfinite(steps)):
        raise InputError("not every sample has a time. Export it again.")
    longest = max(_SHORTEST_BREAK_S, 3 * float(np.quantile(np.abs(steps), 0.995, method="lower")))
    if steps.min() < -longest:
        raise InputError(
            f"its clock runs backwards after sample {steps.argmin() + 1}. Give each run its own "
            "file."
        )
    unbroken = steps <= longest
    if steps[unbroken].sum() <= 0:
        raise InputError("its times do not advance. Export it with the time of each sample.")
    rate = unbroken.sum() / steps[unbroken].sum()
    return np.concatenate([[0], np.flatnonzero(~unbroken) + 1]), float(rate)


class Timeline:
    """Where the segments of a recording start: as samples of the whole, and in seconds."""

    def __init__(self, rate: float, starts: Array, starts_s: Array | None = None) -> None:
        self.rate, self.starts = rate, starts
        self.starts_s = starts / rate if starts_s is None else starts_s

    def _marks(self, segments: Array, samples: Array, names: Sequence[str] | Array) -> Array:
        refuse_beyond(len(samples), MARKERS, "markers")
        marks = np.zeros(len(samples), MARK)
        marks["segment"], marks["sample"], marks["name"] = segments, samples, names
        marks["onset_s"] = self.starts_s[segments] + samples / self.rate
        return marks

    def at_samples(self, samples: Array, names: Sequence[str] | Array) -> Array:
        segments = np.maximum(np.searchsorted(self.starts, samples, side="right") - 1, 0)
        return self._marks(segments, samples - self.starts[segments], names)

    def at_times(self, times_s: Array, names: Sequence[str] | Array) -> Array:
        order = np.argsort(times_s, kind="stable")
        times_s = np.clip(np.nan_to_num(times_s[order]), -1e9, 1e9)
        segments = np.maximum(np.searchsorted(self.starts_s, times_s + 0.5 / self.rate) - 1, 0)
        samples = np.round((times_s - self.starts_s[segments]) * self.rate).astype(np.int64)
        return self._marks(segments, samples, np.array(names, object)[order])

    def of_levels(self, levels: Array, names: Sequence[str] | None = None) -> Array:
        """A marker wherever the channel takes a value other than 0: itself, or its `names`."""
        changes = np.flatnonzero(np.diff(levels, prepend=0, append=0))
        on = levels[changes[:-1]] != 0
        values = levels[changes[:-1][on]].tolist()
        marks = self.at_samples(changes[:-1][on], [names[v] if names else str(v) for v in values])
        marks["held_s"] = np.diff(changes)[on] / self.rate
        return marks

    def of_trigger(self, values: Array) -> Array:
        """None if its values are not whole numbers."""
        values = np.clip(np.nan_to_num(values), -(2.0**40), 2.0**40)
        levels = np.round(values).astype(np.int64)
        is_whole = np.all(np.abs(values - levels) < _NEAR_WHOLE)
        return self.of_levels(levels if is_whole else levels[:0])
