"""The tables that BIDS keeps beside a recording."""

from pathlib import Path

import numpy as np

from p300flow.arrays import Array
from p300flow.errors import InputError
from p300flow.files.spreadsheet import read_table
from p300flow.recordings.readers.signatures import sidecar
from p300flow.recordings.timeline import Timeline

CELLS = "cells"  # the source that lists the symbols of each flash
_NO_MARKERS = ("onset", "duration", "sample", "response_time", "")


def event_marks(recording: Path, timeline: Timeline) -> dict[str, Array]:
    """Each column of `events.tsv` is a source of markers."""
    if (path := sidecar(recording, "events")) is None:
        return {}
    rows = read_table(path, ("onset",), ())
    onsets = np.empty(len(rows))
    for place, (line, cells) in enumerate(rows):
        try:
            onsets[place] = float(cells["onset"].replace(",", ".").replace("\u2212", "-"))
        except ValueError:
            onsets[place] = np.nan
        if not np.isfinite(onsets[place]):
            raise InputError(
                f'{path}, line {line}: `onset` is "{cells["onset"]}". Give it in seconds.'
            )
    marks = {}
    for column in dict.fromkeys(column for _, cells in rows for column in cells):
        names = np.array([cells.get(column, "") for _, cells in rows], object)
        blanks = ("", "n/a") if column == CELLS else ("", "n/a", "nan")
        filled = np.array([name.lower() not in blanks for name in names])
        if column not in _NO_MARKERS:
            marks[column] = timeline.at_times(onsets[filled], names[filled])
    return marks


def channel_types(recording: Path) -> dict[str, str]:
    """Such as `eeg`, `eog` or `trig`, by name."""
    path = sidecar(recording, "channels")
    rows = read_table(path, ("name", "type"), ()) if path else []
    return {cells["name"]: cells["type"].lower() for _, cells in rows}
