"""Text tables of samples: eegID, NeuroView, Python loggers, LabVIEW, and plain CSV."""

import math
import re
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from p300flow.arrays import Array
from p300flow.errors import InputError
from p300flow.files.sample_columns import (
    MARKER,
    NO_SIGNAL,
    POOR_SIGNAL,
    TIME,
    Header,
    find_header,
    is_number,
    plain,
    split,
)
from p300flow.files.text import read_text
from p300flow.neurosky.readers.trace import THINKGEAR_UNIT, Trace, refuse_slow, timed_trace
from p300flow.neurosky.thinkgear import OFF_HEAD, RATE

Rows = list[tuple[int, list[str]]]  # line number and cells
_TIME_OF_DAY = re.compile(r"(\d{1,2}):(\d\d):(\d\d(?:[.,]\d+)?)")
_DAY_S = 86_400


def _rows(lines: list[str], skipped: int, delimiter: str) -> Rows:
    rows = [(n, split(line, delimiter)) for n, line in enumerate(lines[skipped:], skipped + 1)]
    rows = [row for row in rows if any(row[1])]
    if not rows:
        raise InputError("it has no samples. Record again.")
    width = len(rows[0][1])
    if len(rows[-1][1]) < width:  # the recorder stopped inside a line
        rows.pop()
    for number, cells in rows:
        if len(cells) < width or any(cells[width:]):
            raise InputError(
                f"line {number} has {len(cells)} cells, and the first row {width}. Mend or "
                "remove that line."
            )
    return rows


def _number(cell: str) -> float:
    if cell.lower() in ("", "na", "n/a"):
        return math.nan
    return float(cell.replace(",", ".").replace("\u2212", "-"))


def _seconds(cell: str) -> float:
    if ":" not in cell:
        return float(cell.replace(",", "."))
    if clock := _TIME_OF_DAY.fullmatch(cell):
        return 3600 * int(clock[1]) + 60 * int(clock[2]) + _number(clock[3])
    moment = datetime.fromisoformat(cell)
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def _column(rows: Rows, at: int, read: Callable[[str], float] = _number) -> Array:
    values = []
    for number, cells in rows:
        try:
            values.append(read(cells[at]))
        except ValueError:
            kind = "a number" if read is _number else "a time in seconds, HH:MM:SS or ISO form"
            raise InputError(
                f'line {number}: "{cells[at][:40]}" is not {kind}. Mend or remove that line.'
            ) from None
    return np.where(np.isfinite(values), values, np.nan)


def _counts(rows: Rows, at: int) -> Array:
    """Whole numbers, in which a thousands separator must not pass for a decimal mark."""
    for number, cells in rows:
        if re.fullmatch(r"-?[12][.,](?!000)\d{3}", cells[at]) and "." not in rows[0][1][at]:
            raise InputError(
                f'line {number}: "{cells[at]}" seems to have a thousands separator. Save the '
                "file without them."
            )
    return _column(rows, at)[None]


def _times(rows: Rows, at: int, name: str) -> Array:
    times = _column(rows, at, _seconds)
    if np.isnan(times).any():
        raise InputError(f"line {rows[np.isnan(times).argmax()][0]} has no time. Remove it.")
    if ":" in rows[0][1][at]:
        return times + _DAY_S * np.cumsum(np.diff(times, prepend=times[0]) < -_DAY_S / 2)
    # Unix time tells its own unit: in seconds it stays under 1e11.
    if plain(name).endswith("us") or times[0] > 1e14:
        return times / 1e6
    return times / 1e3 if plain(name).endswith("ms") or times[0] > 1e11 else times


def _channels(header: Header, rows: Rows) -> list[int]:
    found = [
        at
        for at, name in enumerate(map(plain, header.names[: len(rows[0][1])]))
        if not any(pattern.fullmatch(name) for pattern in (TIME, NO_SIGNAL, POOR_SIGNAL))
        and not MARKER.search(name)
        and any(is_number(cells[at]) for _, cells in rows)
    ]
    if not found:
        raise InputError("no column holds a signal. Name each column in the header.")
    return found


def _warn_of_steps(trace: Trace) -> None:
    """A low byte read as signed puts every value whose bit 7 is set 256 too low."""
    steps = np.abs(np.diff(trace.signals[0]))
    if np.mean(np.abs(steps - 256) < 24) > 0.005 + 3 * np.mean(np.abs(steps - 160) < 24):
        trace.warnings.append(
            "the trace has steps of 256, as if the recorder read each low byte as signed; the "
            "values are used as they stand"
        )


def read_named(path: Path, sampling_rate: float | None) -> Trace:
    lines = read_text(path).split("\n")
    header = find_header(lines)
    if header is None:
        raise InputError("it has no header. Name the time column and each channel.")
    rows = _rows(lines, header.n_lines, header.delimiter)
    n_named = len(header.names) - (not header.names[-1])
    if len(rows[0][1]) < n_named or any(rows[0][1][len(header.names) :]):
        raise InputError(
            f"line {rows[0][0]} has {len(rows[0][1])} cells, and the header {n_named}. Name every "
            "column, and do not use the comma both between cells and within numbers."
        )
    time, poor, raw = header.find(TIME), header.find(POOR_SIGNAL), header.raw
    unit: str | None = THINKGEAR_UNIT
    if raw is None:
        picks = _channels(header, rows)
        layout, unit, channels = "CSV", None, [header.names[at] for at in picks]
        signals = np.array([_column(rows, at) for at in picks])
    else:
        layout = "eegID" if plain(header.names[raw]) == "eegrawvalue" else "logger CSV"
        layout = "NeuroView" if header.is_neuroview else layout
        channels, signals = ["raw"], _counts(rows, raw)
    if time is not None:
        times = _times(rows, time, header.names[time])
        trace = timed_trace(layout, signals, times, channels=channels, unit=unit)
    elif sampling_rate:
        refuse_slow(sampling_rate)
        trace = Trace(
            layout, signals, sampling_rate, np.zeros(len(rows), bool), None, channels, unit
        )
    else:
        raise InputError(
            "it has no time column, so its rate is unknown. Add a column `time_s`, or set "
            "`sampling_rate` for its data set."
        )
    if poor is not None:
        trace.off_head = _column(rows, poor) >= OFF_HEAD
    if raw is not None:
        _warn_of_steps(trace)
    return trace


def read_mindwave(path: Path) -> Trace:
    """Its counter jumps at each status packet, so only the clock can show loss."""
    text = read_text(path)
    rows = _rows(text.split("\n"), 0, " ")
    return timed_trace("python-mindwave text", _counts(rows, 2), _times(rows, 0, ""))


def read_labview(path: Path) -> Trace:
    lines = read_text(path).strip().split("\n")
    rows = _rows(lines, 0, next(mark for mark in "\t;, " if mark in lines[0]))
    signals = np.column_stack([_column(rows, at) for at in range(RATE)]).reshape(1, -1)
    trace = Trace("LabVIEW", signals, float(RATE), np.zeros(signals.size, bool))
    trace.warnings.append("it has no clock; each row is taken for one second")
    return trace
