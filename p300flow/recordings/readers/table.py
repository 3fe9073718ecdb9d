"""A CSV or TSV of samples: a row for each, and a column for each channel and kind of marker."""

import re
from pathlib import Path

import numpy as np
import pyarrow as pa

from p300flow.arrays import Array
from p300flow.errors import InputError
from p300flow.files.sample_columns import TIME, find_header, first_lines, plain
from p300flow.files.sample_table import BLANKS, Kind, read_samples, shares
from p300flow.recordings.readers.bids import CELLS, event_marks
from p300flow.recordings.readers.claims import refuse_oversize
from p300flow.recordings.recording import Recording
from p300flow.recordings.signals import (
    holds_trigger,
    microvolts,
    names_electrode,
    names_other,
    names_trigger,
)
from p300flow.recordings.timeline import Timeline, stretches
from p300flow.study.settings.reading import Reading

_UNIT = re.compile(r"(.+?)[\s_]*[(\[_](\w{1,10})[)\]]?")
_STATED_RATE = re.compile(r"time:(\d+)hz", re.IGNORECASE)  # OpenViBE's
_OF_OPENVIBE = ("eventdate", "eventduration")
_SLOWEST_HZ, _RATE_TOLERANCE, _ROUNDING = 15, 0.02, 0.002


def _kind(name: str, cells: pa.Array) -> Kind:
    numeric, blank = shares(cells)
    if TIME.fullmatch(plain(name)) or _STATED_RATE.fullmatch(name):
        return "time" if numeric > 0.5 else "skip"
    if not name or plain(name) in _OF_OPENVIBE or (names_other(name) and not names_trigger(name)):
        return "skip"
    is_marker = names_trigger(name) or plain(name) == CELLS or numeric <= 0.5 or blank > 0.5
    return "text" if is_marker and not names_electrode(name) else "number"


def _cell_marks(cells: pa.ChunkedArray, timeline: Timeline) -> Array:
    """Symbols stay as they are written: `0` and `NA` are symbols too."""
    encoded = cells.combine_chunks().dictionary_encode()
    names, levels = ["", *encoded.dictionary.to_pylist()], np.asarray(encoded.indices) + 1
    return timeline.of_levels(levels * np.array([bool(name) for name in names])[levels], names)


def _column_marks(cells: pa.ChunkedArray, timeline: Timeline) -> Array:
    encoded = cells.combine_chunks().dictionary_encode()
    names, levels = ["", *encoded.dictionary.to_pylist()], np.asarray(encoded.indices) + 1
    is_rest = np.array([name in BLANKS for name in names])
    # A column rests at 0, unless it is empty between its markers.
    if 2 * is_rest[levels].sum() < len(levels):
        is_rest |= [bool(re.fullmatch(r"0([.,]0*)?|false", name, re.I)) for name in names]
    names = [re.sub(r"^(-?\d+)[.,]0*$", r"\1", name) for name in names]
    marks = timeline.of_levels(np.where(is_rest[levels], 0, levels), names)
    # OpenViBE joins the markers of one sample with colons.
    parts = [n.split(":") if re.fullmatch(r"\d+(:\d+)+", n) else [n] for n in marks["name"]]
    marks = np.repeat(marks, [len(part) for part in parts])
    marks["name"] = [name for part in parts for name in part]
    return marks


def _timeline(name: str, times: Array | None, given: float | None) -> Timeline:
    """Times may be in seconds, ms, microseconds or ns: only one gives a rate that EEG has."""
    if stated := _STATED_RATE.fullmatch(name):
        given = float(stated[1][:9])
    if times is None or (given and not np.any(np.diff(times) > 0)):
        if given is None:
            raise InputError(
                "it has no column of times. Add one, or set `sampling_rate` for the data set "
                "(--sampling-rate on the command line)."
            )
        return Timeline(given, np.array([0]))
    step = np.nanmax([(times[-1] - times[0]) / len(times), 0])
    scale = next((s for s in (1, 1e-3, 1e-6, 1e-9) if step * s < 1 / _SLOWEST_HZ), 1)
    if given and abs(step - 1) < _RATE_TOLERANCE and abs(given / 1000 - 1) > _RATE_TOLERANCE:
        scale = 1 / given  # it counts samples
    starts, rate = stretches((times - times[0]) * scale)
    if given and abs(rate / given - 1) > _RATE_TOLERANCE:
        raise InputError(
            f"its times give {rate:.5g} Hz, but the rate is said to be {given:g}. Correct "
            "`sampling_rate`, or the column."
        )
    rate = given or (round(rate) if abs(round(rate) / rate - 1) < _ROUNDING else round(rate, 3))
    if not rate:
        raise InputError("its times are too far apart for samples. Give them in seconds.")
    return Timeline(float(rate), starts, (times[starts] - times[0]) * scale)


def _name_and_gain(heading: str) -> tuple[str, float | None]:
    match = _UNIT.fullmatch(heading)
    gain = microvolts(match[2]) if match else None
    return (match[1] if match and gain else heading), gain


def read(path: Path, reading: Reading) -> Recording:
    lines, encoding = first_lines(path)
    header = find_header(lines, encoding)
    assert header
    names = header.names
    kinds, columns, n_rows = read_samples(path, header, lambda at, c: _kind(names[at], c), "f4")
    refuse_oversize(n_rows, len(names))
    clock = kinds.index("time") if "time" in kinds else None
    times = None if clock is None else columns[clock]
    timeline = _timeline("" if clock is None else names[clock], times, reading.sampling_rate)
    marks, picks = event_marks(path, timeline), list[int]()
    values = np.empty((kinds.count("number"), n_rows), np.float32)
    for place, (name, kind) in enumerate(zip(names, kinds, strict=True)):
        if kind == "text" and plain(name) == CELLS:
            marks[CELLS] = _cell_marks(columns[place], timeline)
        elif kind == "text":
            marks[name] = _column_marks(columns[place], timeline)
        elif kind == "number" and holds_trigger(name, columns[place]):
            marks[name] = timeline.of_trigger(columns[place])
        elif kind == "number":
            values[len(picks)] = columns[place]
            picks.append(place)
        columns[place] = None
    named = [_name_and_gain(names[place]) for place in picks]
    gains = [gain for _, gain in named]
    n_breaks = len(timeline.starts) - 1
    return Recording(
        format="csv",
        sampling_rate=timeline.rate,
        channels=tuple(name for name, _ in named),
        unit="unknown" if None in gains else "uV",
        segments=np.split(values[: len(picks)].T, timeline.starts[1:]),
        gain=1.0 if None in gains else np.array(gains),
        marks=marks,
        other_channels=tuple(n for at, n in enumerate(names) if n and at not in (*picks, clock)),
        simulated="simulated by p300flow" in lines[0].lower(),
        warnings=(f"its samples break off {n_breaks} times",) if n_breaks else (),
    )
