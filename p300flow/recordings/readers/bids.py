"""The tables that BIDS keeps beside a recording."""

from pathlib import Path

import numpy as np

from p300flow.arrays import Array
from p300flow.cautions import Caution
from p300flow.errors import InputError, counted
from p300flow.files.spreadsheet import as_seconds, read_table
from p300flow.recordings.markers.names import CELLS
from p300flow.recordings.readers.signatures import sidecar
from p300flow.recordings.timeline import Timeline

_NO_MARKERS = ("onset", "duration", "sample", "response_time", "")
_NO_ONSET = ("", "n/a", "na", "nan", "#n/a", "none", "null", "-")
_SAME_ORIGIN_S = 0.05


def _from_first_sample(onsets_s: Array, timeline: Timeline, warnings: list[str]) -> Array:
    """BIDS counts from the first sample, but people also copy the times of the file's clock."""
    origin_s = timeline.first_stamp_s
    if abs(origin_s) < _SAME_ORIGIN_S or len(onsets_s) == 0:
        return onsets_s
    by_sample, by_clock = (np.mean(timeline.holds(own)) for own in (onsets_s, onsets_s - origin_s))
    if by_clock >= by_sample:
        read_as = "on that clock" if by_clock > by_sample else "from its first sample, as in BIDS"
        text = f"its times start at {origin_s:.2f} s; its events were counted {read_as}"
        warnings.append(Caution("origin_guessed", text))
    return onsets_s - origin_s * (by_clock > by_sample)


def event_marks(recording: Path, timeline: Timeline, warnings: list[str]) -> dict[str, Array]:
    """Each column of the recording's `events.tsv`, if it has one, as a source of markers. What
    was skipped or guessed is added to `warnings`."""
    if (path := sidecar(recording, "events")) is None:
        return {}
    rows = read_table(path, ("onset",), (), may_be_empty=("onset",))
    if untimed := [line for line, cells in rows if cells["onset"].lower() in _NO_ONSET]:
        skipped = counted(len(untimed), "row")
        text = f"skipped {skipped} of {path.name} with no onset, from line {untimed[0]}"
        warnings.append(Caution("onsets_missing", text))
        rows = [row for row in rows if row[1]["onset"].lower() not in _NO_ONSET]
    onsets_s = np.array([as_seconds(cells["onset"]) for _, cells in rows])
    for line, cells in (rows[at] for at in np.flatnonzero(~np.isfinite(onsets_s))):
        raise InputError(f'{path}, line {line}: `onset` is "{cells["onset"]}". Give it in seconds.')
    onsets_s, marks = _from_first_sample(onsets_s, timeline, warnings), {}
    for column in (own for own in (rows[0][1] if rows else ()) if own not in _NO_MARKERS):
        names = np.array([cells[column] for _, cells in rows], object)
        blanks = ("", "n/a") if column == CELLS else ("", "n/a", "nan")
        filled = np.array([name.lower() not in blanks for name in names])
        marks[column] = timeline.at_times(onsets_s[filled], names[filled])
    return marks


def channel_types(recording: Path, own: dict[str, str]) -> dict[str, str]:
    """The file's `own` types by name, such as `eeg`, `eog`, `trig` or `bad`, under those of its
    `channels.tsv`."""
    path, types = sidecar(recording, "channels"), dict(own)
    for _, cells in read_table(path, ("name",), ()) if path else ():
        name, kind = cells["name"], cells.get("type", "").lower()
        if kind in ("eeg", "n/a", "") and "bad" in (cells.get("status", "").lower(), own.get(name)):
            kind = "bad"
        if kind not in ("n/a", ""):
            types[name] = kind
    return types
