"""Text tables of samples: eegID, NeuroView, Python loggers, LabVIEW, and plain CSV."""

from pathlib import Path

import numpy as np
import pyarrow as pa

from p300flow.arrays import Array
from p300flow.errors import InputError
from p300flow.files.sample_columns import (
    MARKER,
    NO_SIGNAL,
    POOR_SIGNAL,
    TIME,
    Header,
    find_header,
    first_lines,
    plain,
)
from p300flow.files.sample_table import Kind, read_samples, shares
from p300flow.neurosky.readers.trace import THINKGEAR_UNIT, Trace, refuse_slow, timed_trace
from p300flow.neurosky.thinkgear import OFF_HEAD, RATE


def _seconds(times: Array, name: str) -> Array:
    """A sample with no time lies between its neighbours."""
    known = np.flatnonzero(~np.isnan(times))
    if len(known) == 0:
        raise InputError("its column of times is empty. Export it with the time of each sample.")
    times = np.interp(np.arange(len(times)), known, times[known])
    # Unix time tells its own unit: in seconds it stays under 1e11.
    if plain(name).endswith("us") or times[0] > 1e14:
        return times / 1e6
    return times / 1e3 if plain(name).endswith("ms") or times[0] > 1e11 else times


def _warn_of_steps(trace: Trace) -> None:
    """A low byte read as signed puts every value whose bit 7 is set 256 too low."""
    steps = np.abs(np.diff(trace.signals[0]))
    if np.mean(np.abs(steps - 256) < 24) > 0.005 + 3 * np.mean(np.abs(steps - 160) < 24):
        trace.warnings.append(
            "the trace has steps of 256, as if the recorder read each low byte as signed; the "
            "values are used as they stand"
        )


def read_named(path: Path, sampling_rate: float | None) -> Trace:
    """A table with a header. `sampling_rate`, in Hz, serves if it has no column of times."""
    header = find_header(*first_lines(path))
    if header is None:
        raise InputError("it has no header. Name the time column and each channel.")
    names, raw = header.names, header.raw
    time, poor = header.find(TIME), header.find(POOR_SIGNAL)

    def kind(at: int, cells: pa.Array) -> Kind:
        if at in (time, raw, poor):
            return "time" if at == time else "count" if at == raw else "number"
        name = plain(names[at])
        is_other = TIME.fullmatch(name) or NO_SIGNAL.fullmatch(name) or MARKER.search(name)
        return "number" if raw is None and not is_other and shares(cells)[0] else "skip"

    kinds, columns, n_rows = read_samples(path, header, kind)
    picks = [at for at, own in enumerate(kinds) if own in ("number", "count") and at != poor]
    if not picks:
        raise InputError("no column holds a signal. Name each column in the header.")
    signals = np.array([columns[at] for at in picks])
    layout, unit, channels = "CSV", None, [names[at] for at in picks]
    if raw is not None:
        layout = "eegID" if plain(names[raw]) == "eegrawvalue" else "logger CSV"
        layout = "NeuroView" if header.is_neuroview else layout
        unit, channels = THINKGEAR_UNIT, ["raw"]
    if time is not None:
        times = _seconds(columns[time], names[time])
        trace = timed_trace(layout, signals, times, channels=channels, unit=unit)
    elif sampling_rate:
        refuse_slow(sampling_rate)
        trace = Trace(layout, signals, sampling_rate, np.zeros(n_rows, bool), None, channels, unit)
    else:
        raise InputError(
            "it has no time column, so its rate is unknown. Add a column `time_s`, or set "
            "`sampling_rate` for its data set."
        )
    if poor is not None:
        trace.off_head = columns[poor] >= OFF_HEAD
    if raw is not None:
        _warn_of_steps(trace)
    return trace


def read_mindwave(path: Path) -> Trace:
    """Its counter jumps at each status packet, so only the clock can show loss."""
    kinds: list[Kind] = ["time", "skip", "count", "number", "number", "number"]
    names = ["time", "counter", "raw", "attention", "meditation", "blink"]
    header = Header(0, " ", names, first_lines(path)[1])
    columns = read_samples(path, header, lambda at, _: kinds[at])[1]
    return timed_trace("python-mindwave text", columns[2][None], _seconds(columns[0], ""))


def read_labview(path: Path) -> Trace:
    """A row for each second."""
    lines, encoding = first_lines(path)
    delimiter = next(mark for mark in "\t;, " if mark in next(filter(str.strip, lines)))
    header = Header(0, delimiter, [f"column {n + 1}" for n in range(RATE)], encoding)
    signals = np.column_stack(read_samples(path, header, lambda *_: "number")[1]).reshape(1, -1)
    trace = Trace("LabVIEW", signals, float(RATE), np.zeros(signals.size, bool))
    trace.warnings.append("it has no clock; each row is taken for one second")
    return trace
