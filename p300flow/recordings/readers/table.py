"""A text table of samples: a row for each, and a column for each channel and kind of marker."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from p300flow.arrays import Array
from p300flow.cautions import Caution
from p300flow.errors import InputError
from p300flow.files.sample_columns import TIME, find_table, first_lines, plain
from p300flow.files.sample_table import BLANKS, Kind, read_samples, shares
from p300flow.files.spreadsheet import as_number
from p300flow.recordings.clock import counted_losses
from p300flow.recordings.markers.names import CELLS, CHARACTER
from p300flow.recordings.readers.bids import event_marks
from p300flow.recordings.readers.claims import refuse_oversize
from p300flow.recordings.readers.devices import described
from p300flow.recordings.readers.signatures import bcipy_triggers, format_of
from p300flow.recordings.reading import Reading
from p300flow.recordings.recording import Recording
from p300flow.recordings.signals import microvolts, names_electrode, names_other, names_trigger
from p300flow.recordings.timeline import Timeline

_UNIT = re.compile(r"(.+?)[\s_]*[(\[_](\w{1,10})[)\]]?")
_CLOCK = re.compile(rf"(lsl|original)?({TIME.pattern})|time\d+hz|timens")
_COUNTER = re.compile(r"(eeg|sample|packet|package)?(index|counter|count|number|num)|sample")
_WRITTEN_TIME = re.compile(r"(\d{4}-\d\d-\d\d[ T]\d)?\d?\d:\d\d:\d\d([.,]\d+)?(Z|[+-]\d\d:?\d\d)?")
_JOINED = re.compile(r"\d+(:\d+)+")  # OpenViBE joins the markers of one row with colons
_SLOWEST_HZ, _RATE_TOLERANCE, _UNIX_MS = 15, 0.02, 1e11


def _kind(name: str, cells: pa.Array) -> Kind:
    (numeric, blank), key = shares(cells), plain(name)
    if _CLOCK.fullmatch(key):
        return "time" if numeric > 0.5 or _WRITTEN_TIME.fullmatch(cells[0].as_py()) else "skip"
    if _COUNTER.fullmatch(key) and numeric == 1 and blank < 0.5:
        return "time"
    if key == CHARACTER:
        return "text"
    if not name or key == "eventduration":
        return "skip"
    is_dense = numeric > 0.5 and blank <= 0.5
    if names_other(name) and not names_trigger(name):
        return "spare" if is_dense else "skip"
    is_marker = names_trigger(name) or key == CELLS or not is_dense
    return "text" if is_marker and not names_electrode(name) else "number"


def _column_marks(cells: pa.ChunkedArray, timeline: Timeline, is_verbatim: bool) -> Array:
    """In `cells`, `0` and `NA` are symbols like any other."""
    encoded = cells.combine_chunks().dictionary_encode()
    names, levels = ["", *encoded.dictionary.to_pylist()], np.asarray(encoded.indices) + 1
    is_rest = np.array([name in (("",) if is_verbatim else BLANKS) for name in names])
    if not is_verbatim:
        names = [re.sub(r"^(-?\d+)[.,]0*$", r"\1", name) for name in names]
        # A column rests at 0, unless it is empty or negative between its markers.
        if 2 * is_rest[levels].sum() < len(levels):
            first = names[levels[0]]
            is_first = np.array(names) == first
            is_below = re.fullmatch(r"-\d+", first) and 4 * is_first[levels].sum() > len(levels)
            is_rest |= is_first if is_below else np.isin(np.char.lower(names), ("0", "-0", "false"))
    return timeline.of_levels(np.where(is_rest[levels], 0, levels), names, by_row=True)


def _parted(marks: Array) -> Array:
    parts = [name.split(":") if _JOINED.fullmatch(name) else [name] for name in marks["name"]]
    marks = np.repeat(marks, [len(part) for part in parts])
    marks["name"] = [name for part in parts for name in part]
    return marks


def _dated_marks(ids: pa.ChunkedArray, dates: pa.ChunkedArray, timeline: Timeline) -> Array | None:
    """OpenViBE gives each marker its own time, which need not be that of its row."""
    rows = np.flatnonzero(pa.compute.not_equal(ids, ""))
    names, times = (
        [p for c in own.take(rows).to_pylist() for p in c.split(":")] for own in (ids, dates)
    )
    times_s = np.array([as_number(time) for time in times]) - timeline.first_stamp_s
    is_dated = len(names) == len(times) > 0 and timeline.holds(times_s).mean() > 0.5
    return timeline.at_times(times_s, names) if is_dated and np.isfinite(times_s).all() else None


def _marks(columns: dict[str, pa.ChunkedArray], timeline: Timeline) -> dict[str, Array]:
    keys, marks = {plain(name): name for name in columns}, {}
    dates = columns.pop(keys["eventdate"]) if "eventdate" in keys else None
    for name, cells in columns.items():
        dated = _dated_marks(cells, dates, timeline) if dates and plain(name) == "eventid" else None
        if plain(name) == CELLS:
            marks[CELLS] = _column_marks(cells, timeline, True)
        else:
            marks[name] = _parted(_column_marks(cells, timeline, False)) if dated is None else dated
    return marks


def _counts_rows(name: str, times: Array) -> bool:
    """Steps of one, which only a heading or Unix time can show to be milliseconds."""
    is_ms = plain(name).endswith("ms") or np.nanmax(times) > _UNIX_MS
    return not is_ms and np.mean(np.diff(times) == 1) > 0.8


def _seconds(times: Array) -> Array:
    """Times may be in seconds, ms, microseconds or ns: only one gives a rate that EEG has."""
    for span in np.minimum((16, 256, 4096), len(times) // 2):  # bursts may share one time
        steps = (times[span:] - times[:-span])[::7] / span
        step = np.median(steps[~np.isnan(steps)].tolist() or 0)
        if step > 0 and np.mean(steps == 0) < 0.01:
            break
    return times * next((s for s in (1, 1e-3, 1e-6, 1e-9) if step * s < 1 / _SLOWEST_HZ), 1)


def _timeline(
    columns: dict[str, Array],
    n_rows: int,
    stated: float | None,
    given: float | None,
    warnings: list[str],
) -> Timeline:
    """From the columns of times and counters, the rate that the file states and the user's."""
    nominal = stated or given
    known = {name: own[~np.isnan(own)] for name, own in columns.items()}
    # With a rate at hand, a clock that stands still does no harm.
    columns = {
        n: columns[n] for n, own in known.items() if len(own) and (np.ptp(own) or not nominal)
    }
    if {"TIME_STAMP_s", "TIME_STAMP_ms"} <= columns.keys():  # Emotiv's
        columns["time"] = columns.pop("TIME_STAMP_s") + columns.pop("TIME_STAMP_ms") / 1000
    named = {name: own for name, own in columns.items() if _CLOCK.fullmatch(plain(name))}
    clocks = [own for name, own in named.items() if not _counts_rows(name, own)]
    counters = (own for own in columns.values() if not any(own is clock for clock in clocks))
    lost = next((own for own in map(counted_losses, counters) if own is not None), None)
    if not clocks and nominal:
        return Timeline.of_losses(nominal, np.zeros(n_rows, int) if lost is None else lost)
    if not named:
        raise InputError(
            "it has no column of times. Add one, or set `sampling_rate` for the data set "
            "(--sampling-rate on the command line)."
        )
    if not clocks:
        text = (
            f"{next(iter(named))} rises by 1 from row to row, and was taken for milliseconds; if "
            "it counts samples, set `sampling_rate`"
        )
        warnings.append(Caution("rate_assumed", text))
    # The first of the clocks, unless another ticks clearly more often.
    finest = max(
        clocks or named.values(), key=lambda own: np.count_nonzero(np.diff(own[:4096])) // 512
    )
    timeline = Timeline.of_stamps(_seconds(finest), nominal, lost)
    if given and not stated and abs(timeline.rate / given - 1) > _RATE_TOLERANCE:
        raise InputError(
            f"its times give {timeline.rate:.5g} Hz, but the rate is said to be {given:g}. Correct "
            "`sampling_rate`, or the column."
        )
    return timeline


def _name_and_gain(heading: str) -> tuple[str, float]:
    match = _UNIT.fullmatch(heading)
    gain = microvolts(match[2]) if match else None
    return (match[1], gain) if match and gain else (heading, np.nan)


def read(path: Path, reading: Reading) -> Recording:
    """A table with a header, one of a known program, or one whose columns the user names."""
    lines, encoding = first_lines(path)
    header = find_table(lines, encoding)
    assert header
    device = described(path, str(format_of(path)), lines, header, reading.channel_names)
    names, warnings = device.header.names, list[str]()
    kinds, columns, n_rows = read_samples(
        path, device.header, lambda at, cells: _kind(names[at], cells), "f4"
    )
    refuse_oversize(n_rows, len(names))

    def of_kind(wanted: Kind) -> dict[str, Any]:
        own = [at for at, kind in enumerate(kinds) if kind == wanted]
        return {names[at] + "'" * names[:at].count(names[at]): columns[at] for at in own}

    timeline = _timeline(of_kind("time"), n_rows, device.rate, reading.sampling_rate, warnings)
    picks = [at for at, kind in enumerate(kinds) if kind in ("number", "spare")]
    values = np.empty((len(picks), n_rows), np.float32)
    for row, at in zip(values, picks, strict=True):
        row[:], columns[at] = columns[at], None
    named = [_name_and_gain(names[at]) for at in picks]
    recording = Recording(
        format=device.format,
        channels=tuple(name for name, _ in named),
        unit="uV",
        segments=timeline.segments(values.T),
        gain=np.array([gain for _, gain in named]),
        marks=event_marks(path, timeline, warnings) | _marks(of_kind("text"), timeline),
        as_triggers=lambda places: [timeline.of_trigger(values[at]) for at in places],
        other_channels=tuple(name for at, name in enumerate(names) if name and at not in picks),
        simulated="simulated by p300flow" in lines[0].lower(),
        warnings=tuple(warnings),
        **timeline.facts(),
    )
    if triggers := bcipy_triggers(path):
        from p300flow.recordings.readers.bcipy import with_triggers

        return with_triggers(recording, triggers, lines[0], timeline)
    return recording
