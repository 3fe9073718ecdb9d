"""Result tables as UTF-8 TSV."""

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from p300flow.files.storage import write_text

_FORMULA = re.compile(r"'*\s*[=+\-@]")


def guard(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return "'" + text if _FORMULA.match(text) else text


def unguard(cell: str) -> str:
    """The exact inverse of `guard`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def _cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value + 0.0:.10g}"
    return guard(value) if isinstance(value, str) else str(value)


def delimited(lines: Iterable[Iterable[object]], delimiter: str = "\t") -> str:
    """The text of a table, given the cells of each line. None and NaN become empty cells."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=delimiter, lineterminator="\n")
    writer.writerows(map(_cell, cells) for cells in lines)
    return buffer.getvalue()


def write_tsv(
    path: str | Path, columns: Sequence[str], rows: Iterable[Mapping[str, object]]
) -> None:
    """Write `columns` of each row, under a header."""
    write_text(path, delimited([columns, *([row[column] for column in columns] for row in rows)]))


def read_tsv(path: str | Path) -> list[dict[str, str]]:
    """Read a table that `write_tsv` wrote."""
    with open(path, encoding="utf-8", newline="") as file:
        rows = csv.DictReader(file, delimiter="\t")
        return [{column: unguard(cell) for column, cell in row.items()} for row in rows]
