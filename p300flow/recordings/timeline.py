"""Where a recording's samples lie in time, and its markers among them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from p300flow.arrays import Array
from p300flow.errors import InputError, counted
from p300flow.files.limits import MARKERS, RATE_HZ, refuse_beyond
from p300flow.recordings.clock import read_clock
from p300flow.recordings.recording import MARK, Fault, Samples

LONGEST_BRIDGE_S = 0.1  # about half a cycle at the top of a P300's band
_NEAR_WHOLE = 0.2  # EDF stores a trigger as a scaled 16-bit number
_SMOOTHING_S, _RARE = (1.0, 5.0), 0.02
_USUAL_RATES = np.r_[
    64, 100, 125, 128, 160, 200, 220, 240, 250, 256, 300, 500, 512, 600, 1000, 1024
]
# As shares of a rate: what a device's clock may be off by, and what rounding explains.
_DRIFT, _ROUNDING, _EXACT = 0.005, 0.002, 1e-6


@dataclass(frozen=True)
class _Bridged:
    """Rows that lie at `slots` of an even grid, with straight lines over those that are lost."""

    rows: Array
    slots: Array

    def __len__(self) -> int:
        return int(self.slots[-1]) + 1

    def __getitem__(self, span: slice) -> Array:
        wanted = np.arange(*span.indices(len(self)))
        after = np.searchsorted(self.slots, wanted)
        values = self.rows[after].astype(np.promote_types(self.rows.dtype, np.float32))
        lost = self.slots[after] != wanted
        left, right = after[lost] - 1, after[lost]
        share = (self.slots[right] - wanted[lost]) / (self.slots[right] - self.slots[left])
        with np.errstate(invalid="ignore", over="ignore"):
            values[lost] += share[:, None] * (self.rows[left] - values[lost])
        return values


def gap_fault(gaps_s: Array) -> tuple[Fault, ...]:
    """The fault, if any, of gaps of these lengths."""
    said = f"its samples break off at {counted(len(gaps_s), 'gap')}, of {sum(gaps_s):.3g} s in all"
    return (Fault("gap", len(gaps_s), said),) if len(gaps_s) else ()


class Timeline:
    """A recording's segments, each an even run of samples.

    Args:
        rate: in Hz.
        starts: (segments,), the first sample of each, counted through all of them.
        starts_s: (segments,), their times from the first sample, if there are gaps.
    """

    def __init__(self, rate: float, starts: Array, starts_s: Array | None = None) -> None:
        self.rate, self.starts = rate, starts
        self.starts_s = starts / rate if starts_s is None else starts_s
        self.faults: tuple[Fault, ...] = ()
        self.measured_rate: float | None = None
        self.first_stamp_s, self.length_s = 0.0, np.inf
        self._slots: Array | None = None  # each row's sample, if losses are bridged
        self._drift: tuple[Array, Array] | None = None  # at some times, the clock less the count

    @classmethod
    def of_losses(cls, rate: float, lost: Array, resets: Sequence[int] | Array = ()) -> "Timeline":
        """Bridge the short losses and cut at the long ones. `lost` (rows,) counts the samples
        that are missing before each row, and `resets` are further rows to cut at."""
        rows, is_long = np.arange(len(lost)), lost > LONGEST_BRIDGE_S * rate
        cuts = np.unique([0, *np.flatnonzero(is_long), *resets]).astype(int)
        short = lost.copy()
        short[cuts] = 0
        slots = rows + np.cumsum(short)
        timeline = cls(rate, slots[cuts], (cuts + np.cumsum(lost)[cuts]) / rate)
        timeline.length_s = (len(lost) + lost.sum()) / rate
        timeline.faults = gap_fault(lost[is_long] / rate)
        if n_places := int(np.count_nonzero(short)):
            share, places = short.sum() / (slots[-1] + 1), counted(n_places, "place")
            said = f"it lost {counted(short.sum(), 'sample')} ({share:.2%}) in {places}"
            timeline.faults += (Fault("loss", n_places, f"{said}, which were interpolated"),)
            timeline._slots = slots
        if len(resets):
            said = f"its clock is set back {counted(len(resets), 'time')}"
            timeline.faults += (Fault("reset", len(resets), f"{said}, and it was cut there"),)
        return timeline

    @classmethod
    def of_stamps(
        cls, stamps_s: Array, nominal: float | None = None, counted_lost: Array | None = None
    ) -> "Timeline":
        """From each row's time stamp (rows,), NaN where it has none; the `nominal` rate in Hz,
        if it is known; and the losses (rows,) that a counter shows, if there is one."""
        clock = read_clock(stamps_s, counted_lost, nominal)
        measured = 1 / clock.period_s
        if not 1 <= measured <= RATE_HZ:
            raise InputError(
                f"its times give {measured:.3g} samples a second. Give them in seconds."
            )
        rate = _usual_rate(measured, nominal)
        if abs(measured / rate - 1) * len(stamps_s) < 1:  # the stamps cannot tell them apart
            measured = rate
        timeline = cls.of_losses(measured, clock.lost, clock.resets)
        timeline.rate, timeline.measured_rate = rate, measured
        counted_s = (np.arange(len(stamps_s)) + np.cumsum(clock.lost)) / measured
        jitter_s = timeline._follow(clock.times_s, counted_s)
        if n := clock.n_unstamped:
            said = f"the time of {counted(n, 'sample')} is missing or stray"
            timeline.faults += (
                Fault("unstamped", n, f"{said}, and was taken from the neighbours"),
            )
        if nominal and rate != nominal:
            said = f"it should have {nominal:g} samples a second, but its times give {rate:g}"
            timeline.faults += (Fault("rate", 1, f"{said}, which was used"),)
        if jitter_s > 0.5 / rate:
            said = f"its time stamps jitter by {1000 * jitter_s:.2g} ms, and were smoothed"
            timeline.faults += (Fault("jitter", 1, said),)
        return timeline

    def _follow(self, times_s: Array, counted_s: Array) -> float:
        """Learn how the stamps drift from the count, and return their jitter about that."""
        from scipy.ndimage import uniform_filter1d

        lags = times_s - times_s[0] - counted_s
        parts, longest = np.split(lags, self._rows(self.starts[1:])), _SMOOTHING_S[1] * self.rate

        def smoothed(width: float) -> Array:
            return np.concatenate([uniform_filter1d(p, min(round(width), len(p))) for p in parts])

        jitter_s = 1.5 * float(np.median(np.abs(lags - smoothed(longest))[::7]))
        # No longer than it takes to come within a quarter of a sample, to follow hidden losses.
        needed = (4 * jitter_s * self.rate) ** 2
        smooth = smoothed(np.clip(needed, _SMOOTHING_S[0] * self.rate, longest))
        self.first_stamp_s = float(times_s[0] + smooth[0])
        drift = smooth - smooth[0]
        self._drift = np.maximum.accumulate(counted_s + drift), drift
        return jitter_s

    def _rows(self, samples: Array) -> Array:
        return samples if self._slots is None else np.searchsorted(self._slots, samples)

    def holds(self, times_s: Array) -> Array:
        """Whether each of these times from the first sample lies within the recording."""
        return (times_s > -1 / self.rate) & (times_s <= self.length_s)

    def facts(self) -> dict[str, Any]:
        """The fields of a Recording that the timeline settles."""
        names = "sampling_rate", "measured_rate", "faults"
        return dict(zip(names, (self.rate, self.measured_rate, self.faults), strict=True))

    def segments(self, rows: Array) -> list[Samples]:
        """The stored (rows, channels) as segments of even samples."""
        spans = [slice(*span) for span in pairwise([*self._rows(self.starts), len(rows)])]
        if (slots := self._slots) is None:
            return [rows[span] for span in spans]
        return [_Bridged(rows[span], slots[span] - slots[span.start]) for span in spans]

    def _marks(self, segments: Array, samples: Array, names: Sequence[str] | Array) -> Array:
        refuse_beyond(len(samples), MARKERS, "markers")
        marks = np.zeros(len(samples), MARK)
        marks["segment"], marks["sample"], marks["name"] = segments, samples, names
        marks["onset_s"] = self.starts_s[segments] + samples / (self.measured_rate or self.rate)
        return marks

    def at_samples(self, rows: Array, names: Sequence[str] | Array) -> Array:
        """MARK rows for markers that are stored with these rows of the file."""
        samples = rows if self._slots is None else self._slots[rows]
        segments = np.maximum(np.searchsorted(self.starts, samples, side="right") - 1, 0)
        return self._marks(segments, samples - self.starts[segments], names)

    def at_times(self, times_s: Array, names: Sequence[str] | Array) -> Array:
        """MARK rows, in time order, for markers at these times from the first sample. One that
        falls into a gap lies beyond the end of the segment before it."""
        if len(times_s) and any(fault.kind == "reset" for fault in self.faults):
            raise InputError(
                "its clock runs backwards, so the times of its markers are ambiguous. Give each "
                "run its own file."
            )
        order, rate = np.argsort(times_s, kind="stable"), self.measured_rate or self.rate
        times_s = np.clip(np.nan_to_num(times_s[order]), -1e9, 1e9)
        if self._drift:
            times_s = times_s - np.interp(times_s, *self._drift)
        segments = np.maximum(np.searchsorted(self.starts_s, times_s + 0.5 / rate) - 1, 0)
        samples = np.round((times_s - self.starts_s[segments]) * rate).astype(np.int64)
        return self._marks(segments, samples, np.array(names, object)[order])

    def of_levels(
        self, levels: Array, names: Sequence[str] | None = None, by_row: bool = False
    ) -> Array:
        """A marker wherever `levels` (rows,) takes a value other than 0: itself, or its `names`.
        With `by_row`, two like rows are two markers if nearly all others last for one row."""
        changes = np.flatnonzero(np.diff(levels, prepend=0, append=0))
        lengths = np.diff(changes) * (levels[changes[:-1]] != 0)
        if by_row and np.sum(lengths > 1) < _RARE * np.sum(lengths == 1):
            changes = np.union1d(changes, changes[:-1][lengths == 2] + 1)
        has_gaps = len(levels) and any(fault.kind == "gap" for fault in self.faults)
        resumes = self._rows(self.starts[1:]) if has_gaps else changes[:0]
        # muse-lsl moves the markers of a gap to the rows on either side of it.
        changes = np.union1d(changes, resumes[np.isin(resumes - 1, changes)])
        on = levels[changes[:-1]] != 0
        values = levels[changes[:-1][on]].tolist()
        marks = self.at_samples(changes[:-1][on], [names[v] if names else str(v) for v in values])
        marks["held_s"] = np.diff(changes)[on] / self.rate
        # One that is on when the samples resume may have begun at any time in the gap.
        late = np.isin(changes[:-1][on], resumes)
        marks["segment"][late] -= 1
        marks["sample"][late] = np.diff(self.starts)[marks["segment"][late]]
        return marks

    def of_trigger(self, values: Array) -> Array:
        """The markers of a trigger channel (rows,); none if its values are not whole numbers."""
        return self.of_levels(*trigger_levels(values))


def trigger_levels(values: Array) -> tuple[Array, list[str] | None]:
    """For `of_levels`. A line that rests below 0 counts its stimuli from 0."""
    values = np.clip(np.nan_to_num(values), -(2.0**40), 2.0**40)
    levels = np.round(values).astype(np.int64)
    if not np.all(np.abs(values - levels) < _NEAR_WHOLE):
        return levels[:0], None
    if len(levels) and levels[0] < 0 and 2 * np.sum(levels == levels[0]) > len(levels):
        distinct, places = np.unique(levels, return_inverse=True)
        return (places + 1) * (levels != levels[0]), ["", *map(str, distinct.tolist())]
    return levels, None


def _usual_rate(measured: float, nominal: float | None) -> float:
    """The rate that the device was set to, so that all its runs get the same epochs."""
    usual = _USUAL_RATES[np.abs(_USUAL_RATES - measured).argmin()]
    whole = round(measured)
    for rate, share in ((nominal, _DRIFT), (whole, _EXACT), (usual, _DRIFT), (whole, _ROUNDING)):
        if rate and abs(measured / rate - 1) < share:
            return float(rate)
    return round(measured, 3)
