"""A file of electrode positions."""

import csv
import math
import re
from collections.abc import Iterator
from pathlib import Path

from p300flow.errors import InputError
from p300flow.files.spreadsheet import as_number, normal, read_table, table_text

Position = tuple[float, float, float]  # toward the right ear, the nose and the top; any scale

_COLUMNS = ("name", "x", "y", "z")
_LONGEST_LINE = 1000


def _location(cells: list[str]) -> tuple[str, Position] | None:
    numbers = [as_number(cell) for cell in cells]
    kinds = "".join("n" if math.isfinite(number) else "t" for number in numbers)
    if kinds.startswith("nnnt"):
        # EEGLAB's polar form: degrees clockwise from the nose, and a radius of 0.5 at the ears.
        turn, tilt = math.radians(numbers[1]), math.pi * numbers[2]
        level = math.sin(tilt)
        position = level * math.sin(turn), level * math.cos(turn), math.cos(tilt)
        return normal(cells[3].rstrip(".")), position
    # Programs disagree on the axes of `number x y z name`.
    if kinds[1:4] != "nnn" or kinds.startswith("nnnnt"):
        return None
    return normal(cells[0]), (numbers[1], numbers[2], numbers[3])


def _cells(line: str) -> list[str]:
    """By the first delimiter that gives a location, since a comma may be a decimal's."""
    splits = [next(csv.reader([line], delimiter=mark, skipinitialspace=True)) for mark in "\t;,"]
    if len(splits[2]) > 4 and "." not in line:  # some of its commas may be decimal ones
        splits.pop()
    splits.append(re.split(r"[\s;]+", line))
    tidy = ([cell.strip(' "') for cell in cells if cell.strip()] for cells in splits)
    return next(filter(_location, tidy), [])


def _is_title(line: str) -> bool:
    """Or a header, unless its axes are not x, y and z in that order."""
    words = re.split(r'[\s,;"]+', line.lower().strip('"'))
    axes = [word for word in words if word in ("x", "y", "z", "theta", "phi")]
    n_numbers = sum(math.isfinite(as_number(word)) for word in words)
    return n_numbers < 2 and axes in ([], ["x", "y", "z"])


def _lines(path: Path) -> Iterator[tuple[int, list[str]]]:
    text = table_text(path)
    if re.search(r"^(?=.*\bname\b)(?=.*\bx\b).*[\t,;|]", text, re.IGNORECASE | re.MULTILINE):
        for number, row in read_table(path, _COLUMNS, (), may_be_empty=_COLUMNS[1:]):
            # BIDS marks an electrode with no position as n/a.
            if any(row[axis].lower() not in ("", "n/a") for axis in _COLUMNS[1:]):
                yield number, [row[column] for column in _COLUMNS]
        return
    has_begun = False
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if line.strip(',;"') and not line.startswith("#") and (has_begun or not _is_title(line)):
            has_begun = True
            yield number, _cells(line[:_LONGEST_LINE])


def read_locations(path: Path) -> dict[str, Position]:
    """Each electrode's position by its name.

    The file is a table with the columns `name x y z`, or has lines of those, or of EEGLAB's
    `number angle radius name`.
    """
    locations: dict[str, Position] = {}
    for number, cells in _lines(path):
        if (found := _location(cells)) is None:
            raise InputError(
                f"{path}, line {number}: this is not the location of an electrode. Write "
                "`name x y z`, or EEGLAB's `number angle radius name`, with plain numbers."
            )
        if found[0] in locations:
            raise InputError(f'{path}, line {number}: "{found[0]}" appears twice. Remove one.')
        locations[found[0]] = found[1]
    if not locations:
        raise InputError(f"{path}: it holds no locations. Give a line for each electrode.")
    return locations
