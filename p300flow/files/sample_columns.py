"""The header of a table of samples: which column holds what."""

import csv
import re
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

from p300flow.files.text import WESTERN, unicode_encoding

TIME = re.compile(
    r"(t|secs?|seconds|ms|(unix|date|elapsed)?time(stamps?)?|zeit|tiempo|temps|tempo|tijd|czas)"
    r"(in)?(s|secs?|seconds|ms|us)?"
)
RAW = re.compile(r"(eeg)?raw(eeg)?(value|wave|data)?")
POOR_SIGNAL = re.compile(r"poorsignal(level|quality)?")
NO_SIGNAL = re.compile(r"|index|sample(index|number)?|counter|unnamed0|attention|meditation")
MARKER = re.compile(r"stim|marker|trig|event|flash|target|code|status|label|^sti\d*$")
_UNIT = re.compile(r"|[mu]?[sv]|secs?|seconds|counts|au")
_MOST_TITLE_LINES, _START_BYTES = 20, 2**17


def plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold().replace("\u03bc", "u"))


def is_number(cell: str) -> bool:
    return (
        re.fullmatch(r"[-+\u2212]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?", cell.strip()) is not None
    )


def split(line: str, delimiter: str) -> list[str]:
    if '"' in line:
        cells = next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(None if delimiter == " " else delimiter)
    return [cell.strip() for cell in cells]


@dataclass(frozen=True)
class Header:
    n_lines: int  # above the first numbers
    delimiter: str
    names: list[str]
    encoding: str = "utf-8"

    def find(self, pattern: re.Pattern[str]) -> int | None:
        found = (at for at, name in enumerate(self.names) if pattern.fullmatch(plain(name)))
        return next(found, None)

    @property
    def raw(self) -> int | None:
        """The column of a NeuroSky program's samples."""
        return 1 if self.is_neuroview else self.find(RAW)

    @property
    def is_neuroview(self) -> bool:
        return [plain(name) for name in self.names if name] == ["time", "value"]

    @property
    def has_markers(self) -> bool:
        return any(MARKER.search(plain(name)) for name in self.names)


def find_table(lines: list[str], encoding: str = "utf-8") -> Header | None:
    """The last line of names above the first line of numbers; a line of units may part them.
    If no such line stands there, the names are empty. None if there are no numbers."""
    lines = [line.lstrip("#% ") for line in lines[:_MOST_TITLE_LINES]]
    for below, line in enumerate(lines):
        delimiter = next((mark for mark in "\t;|, " if mark in line.strip()), ",")
        cells = split(line, delimiter)
        n_numbers = sum(map(is_number, cells))
        if not n_numbers or not (
            re.match(r"[-+.\u2212]?\d", cells[0]) or 2 * n_numbers > len(cells)
        ):
            continue
        filled = [names for line in lines[:below] if any(names := split(line, delimiter))]
        if len(filled) > 1 and all(_UNIT.fullmatch(plain(cell)) for cell in filled[-1]):
            units = [plain(cell) for cell in filled.pop()]
            filled[-1] = [
                f"{name} ({unit})" if unit in ("ms", "us") else name
                for name, unit in zip_longest(filled[-1], units, fillvalue="")
            ]
        if filled and not any(map(is_number, filled[-1])):
            return Header(below, delimiter, filled[-1], encoding)
        return Header(below, delimiter, [""] * len(cells), encoding)
    return None


def find_header(lines: list[str], encoding: str = "utf-8") -> Header | None:
    """As `find_table`, but None if the columns have no names."""
    header = find_table(lines, encoding)
    return header if header and any(header.names) else None


def first_lines(path: Path) -> tuple[list[str], str]:
    """The start of a text file, and its encoding. A file that is no text has no lines."""
    with path.open("rb") as file:
        start = file.read(_START_BYTES)
    encoding = unicode_encoding(start)
    text = start.decode(encoding, errors="replace")
    if encoding == "utf-8" and "\ufffd" in text[:-3]:
        encoding, text = WESTERN, start.decode(WESTERN, errors="replace")
    return [] if "\0" in text else re.split(r"\r\n?|\n", text), encoding
