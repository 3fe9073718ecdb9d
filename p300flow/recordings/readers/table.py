"""A CSV or TSV of samples: a row for each, and a column for each channel and kind of marker."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from p300flow.arrays import Array
from p300flow.errors import InputError
from p300flow.files.limits import CHANNELS, refuse_beyond
from p300flow.files.sample_columns import TIME, Header, is_number, plain
from p300flow.recordings.readers.bids import CELLS, event_marks
from p300flow.recordings.readers.claims import refuse_oversize
from p300flow.recordings.readers.signatures import table_header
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

_BLANKS = pa.array(["", "nan", "NaN", "NAN", "NA", "n/a", "N/A", "#N/A", "null", "None"])
_UNIT = re.compile(r"(.+?)[\s_]*[(\[_](\w{1,10})[)\]]?")
_STATED_RATE = re.compile(r"time:(\d+)hz", re.IGNORECASE)  # OpenViBE's
_OF_OPENVIBE = ("eventdate", "eventduration")
_BLOCK_BYTES = 2**22
_SLOWEST_HZ, _RATE_TOLERANCE, _ROUNDING = 15, 0.02, 0.002


def _texts(path: Path, header: Header, encoding: str) -> Iterator[bytes]:
    """Whole lines below the header, as valid UTF-8."""
    with path.open(encoding=encoding, errors="replace") as file:
        for _ in range(header.n_lines):
            file.readline()
        while text := file.read(_BLOCK_BYTES) + file.readline(_BLOCK_BYTES):
            if text.strip():
                yield text.encode()


def _blocks(path: Path, header: Header, encoding: str) -> Iterator[list[pa.Array]]:
    """The columns of one block of rows after another, as text."""
    names, bad = [str(place) for place in range(len(header.names))], []

    def handle(row: csv.InvalidRow) -> str:
        if row.text.strip(f" \t{header.delimiter}"):
            bad.append(row)
        return "error" if bad else "skip"

    try:
        for text in _texts(path, header, encoding):
            block = csv.read_csv(
                pa.py_buffer(text),
                csv.ReadOptions(use_threads=False, block_size=len(text) + 1, column_names=names),
                csv.ParseOptions(delimiter=header.delimiter, invalid_row_handler=handle),
                csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
            )
            columns = [pc.utf8_trim_whitespace(column.combine_chunks()) for column in block.columns]
            filled = np.logical_or.reduce([pc.not_equal(column, "") for column in columns])
            yield columns if filled.all() else [column.filter(filled) for column in columns]
    except pa.ArrowException as error:
        cause = (
            f'the row "{bad[0].text[:40]}" has {bad[0].actual_columns} cells, and the header '
            f"{len(names)}"
            if bad
            else str(error)[:100]
        )
        raise InputError(f"it is cut short or damaged: {cause}. Mend or remove that row.") from None


def _numbers(cells: pa.Array, name: str, n_above: int) -> Array:
    text = pc.if_else(pc.is_in(cells, _BLANKS), "nan", cells)
    try:
        return np.asarray(text.cast(pa.float64()))
    except pa.ArrowInvalid:
        text = pc.replace_substring(pc.replace_substring(text, ",", "."), "\u2212", "-")
    try:
        return np.asarray(text.cast(pa.float64()))
    except pa.ArrowInvalid:
        row = next(
            (n for n, c in enumerate(text.to_pylist()) if c != "nan" and not is_number(c)), 0
        )
        raise InputError(
            f'row {n_above + row + 1} of its samples has "{cells[row].as_py()[:40]}" under {name}. '
            "Write a plain number, or leave the cell empty."
        ) from None


def _role(name: str, cells: pa.Array) -> str:
    """`time`, `marker`, `signal` or `other`, from a column's name and first cells."""
    filled = cells.filter(pc.invert(pc.is_in(cells, _BLANKS)))[:100].to_pylist()
    is_numeric = 2 * sum(map(is_number, filled)) > len(filled)
    if TIME.fullmatch(plain(name)) or _STATED_RATE.fullmatch(name):
        return "time" if is_numeric else "other"
    if not name or plain(name) in _OF_OPENVIBE or (names_other(name) and not names_trigger(name)):
        return "other"
    if names_electrode(name):
        return "signal"
    if plain(name) == CELLS:
        return "marker"
    is_sparse = 2 * pc.sum(pc.is_in(cells, _BLANKS)).as_py() > len(cells)
    return "marker" if names_trigger(name) or not is_numeric or is_sparse else "signal"


def _cell_marks(cells: pa.ChunkedArray, timeline: Timeline) -> Array:
    """Symbols stay as they are written: `0` and `NA` are symbols too."""
    encoded = cells.combine_chunks().dictionary_encode()
    names, levels = ["", *encoded.dictionary.to_pylist()], np.asarray(encoded.indices) + 1
    return timeline.of_levels(levels * np.array([bool(name) for name in names])[levels], names)


def _column_marks(cells: pa.ChunkedArray, timeline: Timeline) -> Array:
    encoded = cells.combine_chunks().dictionary_encode()
    names, levels = ["", *encoded.dictionary.to_pylist()], np.asarray(encoded.indices) + 1
    blanks = set(_BLANKS.to_pylist())
    is_rest = np.array([name in blanks for name in names])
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


def _is_simulated(path: Path, encoding: str) -> bool:
    with path.open(encoding=encoding, errors="replace") as file:
        return "simulated by p300flow" in file.readline(1000).lower()


def read(path: Path, reading: Reading) -> Recording:
    found = table_header(path)
    assert found
    names = found[0].names
    refuse_beyond(len(names), CHANNELS, "columns")
    roles: list[str] = []
    columns: list[list[Array]] = [[] for _ in names]
    n_rows = 0
    for block in _blocks(path, *found):
        if len(block[0]) == 0:
            continue
        roles = roles or [_role(name, cells) for name, cells in zip(names, block, strict=True)]
        for place, (role, cells) in enumerate(zip(roles, block, strict=True)):
            if role in ("time", "signal"):
                with np.errstate(over="ignore"):
                    numbers = _numbers(cells, names[place], n_rows)
                    columns[place].append(numbers.astype("f8" if role == "time" else "f4"))
            elif role == "marker":
                columns[place].append(cells)
        n_rows += len(block[0])
        refuse_oversize(n_rows, len(names))
    if n_rows < 2:
        raise InputError("it has a header and no samples. Export it again.")
    clock = roles.index("time") if "time" in roles else None
    times = None if clock is None else np.concatenate(columns[clock])
    timeline = _timeline("" if clock is None else names[clock], times, reading.sampling_rate)
    marks, picks = event_marks(path, timeline), list[int]()
    values = np.empty((roles.count("signal"), n_rows), np.float32)
    for place, role in enumerate(roles):
        if role == "marker" and plain(names[place]) == CELLS:
            marks[CELLS] = _cell_marks(pa.chunked_array(columns[place]), timeline)
        elif role == "marker":
            marks[names[place]] = _column_marks(pa.chunked_array(columns[place]), timeline)
        elif role == "signal":
            channel = np.concatenate(columns[place], out=values[len(picks)])
            if holds_trigger(names[place], channel):
                marks[names[place]] = timeline.of_trigger(channel)
            else:
                picks.append(place)
        columns[place] = []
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
        simulated=_is_simulated(path, found[1]),
        warnings=(f"its samples break off {n_breaks} times",) if n_breaks else (),
    )
