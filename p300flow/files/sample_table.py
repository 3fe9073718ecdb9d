"""The rows of a text table of samples, read in blocks so that a large file fits in memory."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from p300flow.arrays import Array
from p300flow.errors import InputError
from p300flow.files.limits import CHANNELS, VALUES, refuse_beyond
from p300flow.files.sample_columns import Header, is_number, split

# A `count` is a whole number, in which a thousands separator must not pass for a decimal mark.
# A `spare` column is numbers that nothing needs, so a bad cell in it is only NaN.
Kind = Literal["time", "number", "count", "spare", "text", "skip"]
BLANKS = ("", "nan", "NaN", "NAN", "NA", "na", "n/a", "N/A", "#N/A", "null", "None")
_TIME_OF_DAY = re.compile(r"(\d{1,2}):(\d\d):(\d\d(?:\.\d+)?)")
_THOUSANDS = r"^-?[12][.,]([1-9]\d\d|\d[1-9]\d|\d\d[1-9])$"
_NEEDED = ("time", "number", "count")
_BLOCK_CHARACTERS, _DAY_S = 2**22, 86_400


def shares(cells: pa.Array) -> tuple[float, float]:
    """Of a column's first filled cells, the share of numbers; and of all, the share of blanks."""
    filled = cells.filter(pc.invert(pc.is_in(cells, pa.array(BLANKS))))
    first = filled[:100].to_pylist()
    return sum(map(is_number, first)) / max(len(first), 1), 1 - len(filled) / len(cells)


def _blocks(path: Path, header: Header) -> Iterator[tuple[list[pa.Array], Array, Array]]:
    """Columns of text, and for each row its line in the file and its number of cells."""
    names, line = [str(at) for at in range(len(header.names))], header.n_lines + 1
    with path.open(encoding=header.encoding, errors="replace") as file:
        for _ in range(header.n_lines):
            file.readline()
        while text := file.read(_BLOCK_CHARACTERS) + file.readline(_BLOCK_CHARACTERS):
            columns, n_lines = [], text.count("\n") + (text[-1] != "\n")
            with suppress(pa.ArrowException):
                columns = csv.read_csv(
                    pa.py_buffer(raw := text.encode()),
                    csv.ReadOptions(use_threads=False, block_size=len(raw) + 1, column_names=names),
                    csv.ParseOptions(delimiter=header.delimiter, ignore_empty_lines=False),
                    csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
                ).columns
            if columns and len(columns[0]) == n_lines and header.delimiter != " ":
                columns = [column.combine_chunks() for column in columns]
                if " " in text or not text.isascii():
                    columns = list(map(pc.utf8_trim_whitespace, columns))
                widths = np.full(n_lines, len(names))
            else:  # rows of unequal length, which are slower to read
                rows = [split(row, header.delimiter) for row in text.split("\n")[:n_lines]]
                widths = np.array(
                    [len(r if any(r[len(names) :]) else r[: len(names)]) for r in rows]
                )
                rows = [row + [""] * (len(names) - len(row)) for row in rows]
                columns = [pa.array([row[at] for row in rows]) for at in range(len(names))]
            filled = np.asarray(pc.not_equal(columns[0], "")) | (widths > len(names))
            if not filled.all():
                filled |= np.logical_or.reduce([pc.not_equal(column, "") for column in columns])
                columns = [column.filter(filled) for column in columns]
            if filled.any():
                yield columns, line + np.flatnonzero(filled), widths[filled]
            line += n_lines


def _value(cell: str, kind: Kind) -> float:
    cell = cell.replace(",", ".").replace("\u2212", "-")
    if kind != "time" or ":" not in cell:
        return np.nan if cell in BLANKS else float(cell)
    if clock := _TIME_OF_DAY.fullmatch(cell):
        return 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3])
    moment = datetime.fromisoformat(cell)
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def _numbers(cells: pa.Array, kind: Kind, name: str, lines: Array) -> Array:
    def refused(cell: str, cause: str) -> InputError:
        line = lines[pc.index(cells, cell).as_py()]
        return InputError(f'line {line}: "{cell[:40]}" under {name} {cause}.')

    if kind == "count" and "." not in cells[0].as_py():
        for cell in cells.filter(pc.match_substring_regex(cells, _THOUSANDS))[:1].to_pylist():
            raise refused(cell, "seems to have a thousands separator. Save it without them")
    with suppress(pa.ArrowInvalid):
        cells[:100].cast(pa.float64())  # a cast is slow to fail
        return np.asarray(cells.cast(pa.float64()))
    with suppress(pa.ArrowInvalid):
        text = pc.if_else(pc.is_in(cells, pa.array(BLANKS)), "nan", cells)
        return np.asarray(pc.replace_substring(text, ",", ".").cast(pa.float64()))
    encoded, values = cells.dictionary_encode(), []
    for cell in encoded.dictionary.to_pylist():
        try:
            values.append(_value(cell, kind))
        except ValueError:
            if kind == "spare":
                values.append(np.nan)
                continue
            what = "a time in seconds, HH:MM:SS or ISO form" if kind == "time" else "a number"
            raise refused(cell, f"is not {what}. Correct it, or leave the cell empty") from None
    return np.asarray(np.array(values)[encoded.indices])


def read_samples(
    path: Path, header: Header, kind_of: Callable[[int, pa.Array], Kind], dtype: str = "f8"
) -> tuple[list[Kind], list[Any], int]:
    """Read the columns below a header. A row may end early if it lacks only text.

    Args:
        kind_of: tells a column's kind from its place and its first cells.
        dtype: of numbers. Times are always 64-bit, and those written with colons in seconds.
    Returns:
        Each column's kind; its values (rows,), with NaN for blanks, or its text as an Arrow
        array, or None if it is skipped; and the number of rows.
    """
    names, kinds, n_rows, fault = header.names, list[Kind](), 0, ""
    refuse_beyond(len(names), CHANNELS, "columns")
    parts: list[Any] = [[] for _ in names]
    for columns, lines, widths in _blocks(path, header):
        kinds = kinds or [kind_of(at, cells) for at, cells in enumerate(columns)]
        least = max((at + 1 for at, kind in enumerate(kinds) if kind in _NEEDED), default=0)
        odd, n = np.flatnonzero((widths < least) | (widths > len(names))), len(lines)
        if len(odd) and not fault:
            fault = f"line {lines[odd[0]]} has {widths[odd[0]]} cells, and the header {len(names)}"
            n -= 1
        # Only the last line may be too short: the recorder stopped inside it.
        if fault and (n == len(lines) or odd[0] < n or widths[n] > least):
            raise InputError(
                f"{fault}. Correct or remove that line, and do not use the comma both between "
                "cells and within numbers."
            )
        for part, name, kind, cells in zip(parts, names, kinds, columns, strict=True):
            if kind == "text":
                part.append(cells[:n])
            elif kind != "skip" and n:
                with np.errstate(over="ignore"):
                    own = _numbers(cells[:n], kind, name, lines).astype(
                        "f8" if kind == "time" else dtype
                    )
                part.append(np.where(np.isfinite(own), own, np.nan))
        refuse_beyond((n_rows := n_rows + n) * len(names), VALUES, "cells")
    if n_rows < 2:
        raise InputError("it has a header and no samples. Export it again.")
    for at, kind in enumerate(kinds):
        join = pa.chunked_array if kind == "text" else np.concatenate
        parts[at] = join(parts[at]) if parts[at] else None
        if kind == "time":  # a time of day starts again at midnight
            steps = np.diff(parts[at], prepend=parts[at][0])
            if len(midnights := np.flatnonzero(np.abs(steps + _DAY_S) < 60)):
                parts[at] += _DAY_S * np.searchsorted(midnights, np.arange(n_rows), side="right")
    return kinds, parts, n_rows
