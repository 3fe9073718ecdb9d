"""A recording's windows and their labels, with all that the page shows of them."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from p300flow.arrays import Array
from p300flow.errors import located
from p300flow.neurosky.features import fft_peak, in_time, shown_frequencies
from p300flow.neurosky.labels import (
    COUNTS,
    LabelTable,
    class_name,
    even_spacing,
    is_count,
    read_labels,
)
from p300flow.neurosky.models.counter import THRESHOLD, candidates
from p300flow.neurosky.readers.trace import Trace
from p300flow.neurosky.settings import WINDOW_S
from p300flow.neurosky.windows import OK, QUALITIES, check_labels, cut, even_starts

_WINDOWS_FOR_SCALE = 100


def _rounded(values: Array) -> list[float]:
    return [float(f"{value:.4g}") for value in values.tolist()]


def _centred(windows: Array) -> Array:
    return windows - np.median(windows, axis=-1, keepdims=True)


class Review:
    """One recording, cut as its table of `labels` says, or else from its first sample.

    Args:
        window_s: with None, the spacing of the labels, or else 2 s.
        channel: as for `Trace.signal`.
        classes: those on offer; with None, those in use.
    """

    def __init__(
        self,
        recording: Path,
        trace: Trace,
        labels: Path,
        window_s: float | None,
        channel: Sequence[str] | None,
        classes: Sequence[str] | None,
    ) -> None:
        known = read_labels(labels) if labels.exists() else []
        self.window_s = window_s or even_spacing(known) or WINDOW_S
        self.name, self.trace, rate = recording.name, trace, trace.sampling_rate
        check_labels(known, labels, trace, self.window_s)
        with located(recording):
            starts = [label.start_s for label in known] or even_starts(trace, self.window_s)
            self.samples, self.quality = cut(trace, channel, starts, round(self.window_s * rate))
        self.table = LabelTable(labels, starts)
        used = {class_name(name) for one in known for name in (one.label, one.cells["cue"])} - {""}
        usual = sorted(used | set(COUNTS), key=int) if all(map(is_count, used)) else sorted(used)
        self.classes = [class_name(name) for name in classes] if classes else usual
        self.blinks: dict[int, Array] = {}
        if all(map(is_count, self.classes)):
            usable = np.flatnonzero(self.quality == OK).tolist()
            found = zip(usable, candidates(self.samples[usable], rate), strict=True)
            self.blinks = {at: times[strengths >= THRESHOLD] for at, (times, strengths) in found}
        # On a scale of its own, a quiet window's noise would look like blinks.
        some = _centred(self.samples[:: len(starts) // _WINDOWS_FOR_SCALE + 1])
        self.least_reach = {
            name: float(np.percentile(np.abs(rows).max(axis=1), 75))
            for name, rows in in_time(some, rate).items()
        }

    def overview(self) -> dict[str, Any]:
        """The recording's facts, and each window's label, quality and suggestion, for JSON."""
        windows = [
            {
                "start_s": self.table.starts_s[at],
                "label": row["label"],
                "cue": row["cue"],
                "exclude": bool(row["exclude"]),
                "quality": QUALITIES[self.quality[at]],
                "suggestion": str(len(self.blinks[at])) if at in self.blinks else "",
            }
            for at, row in enumerate(self.table.rows())
        ]
        return {
            "recording": self.name + " (simulated)" * self.trace.simulated,
            "labels": str(self.table.path),
            "unit": self.trace.unit or "unit not known",
            "window_s": self.window_s,
            "classes": self.classes,
            "windows": windows,
        }

    def signals(self, number: int) -> dict[str, Any]:
        """The six signals of one window, from 0, in time and frequency, for JSON."""
        samples, rate = _centred(self.samples[number]), self.trace.sampling_rate
        frequencies = shown_frequencies(len(samples), rate)
        signals = [
            {
                "name": name,
                "reach": max(self.least_reach[name], float(np.abs(signal).max())),
                "time": _rounded(signal),
                "spectrum": _rounded(fft_peak(signal)[: len(frequencies)]),
            }
            for name, signal in in_time(samples, rate).items()
        ]
        blinks_s = _rounded(self.blinks.get(number, np.empty(0)))
        return {"signals": signals, "top_hz": float(frequencies[-1]), "blinks_s": blinks_s}
