"""The times of the records of EDF+ and BDF+ with gaps. MNE joins the records, and so misplaces
every marker after a gap."""

import re
from pathlib import Path

import numpy as np

from p300flow.arrays import Array
from p300flow.recordings.readers.claims import damaged, edf_channels
from p300flow.recordings.readers.signatures import first_bytes
from p300flow.recordings.timeline import Timeline, gap_fault

_NOTES = re.compile(rb"([-+]\d+\.?\d*)(?:\x15[\d.]*)?\x14([^\0]*)")  # onset, duration, texts
_ROUNDING_S = 0.002


def with_gaps(path: Path, rate: float, n_samples: int) -> tuple[Timeline, Array] | None:
    """The timeline of a channel at `rate` in Hz, and the annotations as MARK rows; None if the
    file has no gap."""
    start = first_bytes(path)
    if start[192:197] not in (b"EDF+D", b"BDF+D"):
        return None
    labels, sizes = edf_channels(path, start)
    header, edges = 256 * (len(labels) + 1), np.cumsum([0, *sizes])
    n_records = (path.stat().st_size - header) // edges[-1]
    records = np.memmap(path, "u1", "r", header, (n_records, edges[-1]))
    spans = [
        slice(*edges[at : at + 2]) for at, own in enumerate(labels) if b"DF Annotations" in own
    ]
    notes = [_NOTES.findall(b"\0".join(row[own].tobytes() for own in spans)) for row in records]
    if not all(notes):
        raise damaged("a record has no time")
    onsets_s, length = np.array([float(own[0][0]) for own in notes]), n_samples // n_records
    gaps_s = np.diff(onsets_s) - length / rate
    if np.any(gaps_s < -_ROUNDING_S):
        raise damaged("its records overlap in time")
    if len(firsts := np.flatnonzero(gaps_s > _ROUNDING_S) + 1) == 0:
        return None
    starts = np.append(0, firsts)
    timeline = Timeline(rate, starts * length, onsets_s[starts] - onsets_s[0])
    timeline.faults = gap_fault(gaps_s[firsts - 1])
    marks = [
        (at, text) for own in notes for at, texts in own for text in texts.split(b"\x14") if text
    ]
    times_s = np.array([float(at) for at, _ in marks]) - onsets_s[0]
    return timeline, timeline.at_times(
        times_s, [text.decode(errors="replace") for _, text in marks]
    )
