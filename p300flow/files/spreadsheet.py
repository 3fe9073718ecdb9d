"""Tables as people save them. Every cell is text."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path

from p300flow.errors import InputError, located
from p300flow.files.limits import SHEET_BYTES, SHEET_ROWS, refuse_beyond
from p300flow.files.text import decoded, keyword, read_bytes, unfenced, unicode_encoding
from p300flow.files.tsv import delimited, unguard
from p300flow.files.workbook import refuse_workbook, sheet_texts

_DELIMITERS = "\t,;|"
_MOST_TITLE_LINES = 20
_INVISIBLE = re.compile("[\ufeff\u200b]|\x1b\\[[\\d;]*m")  # the last are a terminal's colours
_FAILED_FORMULA = re.compile(r"#(DIV/0!|NAME\?|NULL!|NUM!|REF!|VALUE!)")
_SECONDS = r"s|secs?|seconds?"
_OTHER_TIME = r"[mu\u03bc]s|msecs?|milliseconds?|min|minutes?|samples?"
_UNIT = rf"{_SECONDS}|{_OTHER_TIME}|[cm]?m|[mu\u03bc]?v|hz|deg|%|a\.?u|counts?|units?"
_NO_UNIT = r"|-+|[\u2013\u2014]"

Line = tuple[int, list[str]]


def _cell(cell: str) -> str:
    return unguard(_INVISIBLE.sub("", cell).strip())


def _lines(text: str, delimiter: str, path: Path) -> Iterator[Line]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, strict=True, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            yield start, [_cell(cell) for cell in cells]
            start = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{path}, line {start}: a quotation mark is not closed where its cell ends. Put the "
            "whole cell in quotation marks, and double those inside it."
        ) from None


def _heading(cell: str) -> str:
    return re.sub(r"\s+", "_", cell.lower())


def _find_header(text: str, required: Sequence[str]) -> tuple[int, str] | None:
    """How many lines stand above the header, and the delimiter."""
    for skipped, line in enumerate(text.split("\n", _MOST_TITLE_LINES)[:_MOST_TITLE_LINES]):
        for delimiter in _DELIMITERS if len(line) < csv.field_size_limit() else "":
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
            if set(required) <= {_heading(_cell(cell)) for cell in cells}:
                return skipped, delimiter
    return None


def _texts(path: Path, code_page: str | None) -> list[str]:
    raw = read_bytes(path, SHEET_BYTES)
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: this is an old or a locked Excel file. Save it as plain XLSX.")
    if raw.startswith(b"PK\3\4"):
        return sheet_texts(raw, path)
    return [unfenced(decoded(raw, path, code_page))]


def table_text(path: Path) -> str:
    """All that a text file or a workbook holds."""
    return "\n".join(_texts(path, None))


def _table_lines(
    path: Path, required: Sequence[str], code_page: str | None
) -> tuple[list[Line], str]:
    """The header and the filled lines below it, and their delimiter."""
    texts = _texts(path, code_page)
    found = [(text, *header) for text in texts if (header := _find_header(text, required))]
    columns = " and ".join(f"`{name}`" for name in required)
    if not found:
        raise InputError(
            f"{path}: no line names the columns {columns}. Give a sheet that starts with a header, "
            "with tabs, commas or semicolons between its columns."
        )
    if len(found) > 1:
        raise InputError(f"{path}: several sheets have the columns {columns}. Hide all but one.")
    text, skipped, delimiter = found[0]
    with located(path):
        refuse_beyond(text.rstrip().count("\n"), SHEET_ROWS, "rows")
    body = "\n" * skipped + text.split("\n", skipped)[-1]
    lines = [line for line in _lines(body, delimiter, path) if any(line[1])]
    for number, cells in lines[1:]:
        if any(cells[len(lines[0][1]) :]) or any("\n" in c and delimiter in c for c in cells):
            raise InputError(
                f"{path}, line {number}: it has more cells than the header. Remove the extra ones, "
                "and check its quotation marks."
            )
    return lines, delimiter


def _is_units(row: Mapping[str, str], required: Sequence[str]) -> bool:
    """Whether the row under the header gives units. Times in others than seconds are refused."""
    units = {name: keyword(cell).strip("[]() ") for name, cell in row.items()}
    # A dash alone may as well be the missing onset of a real event.
    if not all(re.fullmatch(f"{_UNIT}|{_NO_UNIT}", unit) for unit in units.values()) and not all(
        re.fullmatch(f"{_SECONDS}|{_OTHER_TIME}", units[name]) for name in required
    ):
        return False
    for name in required:
        if re.fullmatch(_OTHER_TIME, units[name]):
            raise InputError(f'the unit of `{name}` is "{row[name]}". Convert it to seconds.')
    return True


def read_table(
    path: Path,
    required: Sequence[str],
    optional: Sequence[str],
    code_page: str | None = None,
    may_be_empty: Sequence[str] = (),
    no_near_miss: Sequence[str] = (),
) -> list[tuple[int, dict[str, str]]]:
    """Read TSV, CSV or XLSX, without its titles, empty rows, repeated headers and row of units.

    Args:
        required: columns that the header must name, and every row must fill.
        optional: columns that are empty where the header lacks them. A near miss is refused.
        code_page: serves if the file is not Unicode.
        may_be_empty: those of `required` that a row need not fill.
        no_near_miss: those of `optional` that a column of the user's own may resemble.

    Returns:
        Each row's line number from 1, and its cells by heading in lower case, with any columns
        of the user's own.
    """
    lines, _ = _table_lines(path, required, code_page)
    header, known = [_heading(name) for name in lines[0][1]], [*required, *optional]
    for name in header:
        if name in known and header.count(name) > 1:
            raise InputError(f"{path}: the column `{name}` appears twice. Remove one.")
        absent = [column for column in known if column not in (*header, *no_near_miss)]
        if name not in known and (nearest := get_close_matches(name, absent, n=1, cutoff=0.75)):
            raise InputError(
                f"{path}: there is no column `{name}`. Did you mean `{nearest[0]}`? If it is a "
                "column of your own, give it a name less like that."
            )
    rows = []
    for number, cells in lines[1:]:
        if cells[0].lower() == header[0] and list(map(_heading, cells)) == header:
            continue  # two sheets were pasted together
        row = dict.fromkeys(known + header, "") | dict(zip(header, cells, strict=False))
        if number == lines[1][0]:
            with located(f"{path}, line {number}"):
                if _is_units(row, required):
                    continue
        for name in known:
            if not row[name] and name in required and name not in may_be_empty:
                raise InputError(f"{path}, line {number}: its `{name}` is empty. Fill it in.")
            if _FAILED_FORMULA.fullmatch(row[name]):
                raise InputError(
                    f"{path}, line {number}: its `{name}` is {row[name]}, which a spreadsheet "
                    "writes for a failed formula. Format the cell as text, and type it again."
                )
        rows.append((number, row))
    if not rows:
        raise InputError(f"{path}: it has a header and no rows. Add at least one.")
    return rows


def with_row(path: Path, required: Sequence[str], cells: Mapping[str, str]) -> bytes:
    """A table's bytes with one more row, in its own columns, delimiter, encoding and line ends.

    No byte is changed or lost. The header gains the columns that it lacks, if they are filled.
    """
    refuse_workbook(path)
    raw = read_bytes(path, SHEET_BYTES) if path.exists() else b""
    if not raw.strip():
        return delimited([cells, cells.values()]).encode()
    # Any code page tells the header, and is kept by escaping its bytes.
    ((start, names), *_), delimiter = _table_lines(path, required, "latin-1")
    encoding = unicode_encoding(raw[:1000]).removesuffix("-sig")
    if encoding in ("utf-16", "utf-32"):  # the mark then stays in the text
        encoding += "-le" if raw.startswith(b"\xff") else "-be"
    text, header = raw.decode(encoding, "surrogateescape"), list(map(_heading, names))
    added = [name for name, cell in cells.items() if cell and name not in header]
    row = delimited([[cells.get(name, "") for name in header + added]], delimiter)
    if not row.isascii() and re.search("[\udc80-\udcff]", text):
        raise InputError(f"{path}: it is not UTF-8, which the new row needs. Save it as UTF-8.")
    parts = re.split(r"(\r\n?|\n)", text)  # lines, with their ends between them
    last = start - 1 + sum(name.count("\n") for name in names)
    parts[2 * last] += "".join(delimiter + name for name in added)
    end = parts[1] if parts[1:] else "\n"
    return "".join([*parts, end * bool(parts[-1]), row[:-1], end]).encode(
        encoding, "surrogateescape"
    )


def as_number(cell: str, unit: str = "") -> float:
    """The cell's value, or NaN. `unit` is a pattern of what may follow the number.

    A lone comma or point starts the decimals. Marks between thousands count only where they
    can be nothing else: spaces, and either of those before the other.
    """
    text = re.sub(rf"\s*({unit})$", "", keyword(cell).replace("\u2212", "-"))
    if grouped := re.fullmatch(r"-?\d{1,3}([ ',.])\d{3}(\1\d{3})*((?!\1)[,.]\d+)?", text):
        text = text.replace(grouped[1], "") if grouped[3] or grouped[1] in " '" else text
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan


def as_seconds(cell: str) -> float:
    """As `as_number`, with or without an `s` after it."""
    return as_number(cell, _SECONDS)


def normal(text: str) -> str:
    """Accents as single characters, however the system wrote them."""
    return unicodedata.normalize("NFC", text)
