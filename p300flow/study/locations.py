"""A file of electrode positions."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

from p300flow.errors import InputError
from p300flow.files.spreadsheet import as_number, read_table, table_text

Position = tuple[float, float, float]  # toward the right ear, the nose and the top; any scale

_COLUMNS = ("name", "x", "y", "z")


def _location(cells: list[str]) -> tuple[str, Position]:
    if not cells[0].isdigit() or re.fullmatch(r"[-+\d.,eE]+", cells[3]):
        x, y, z = map(as_number, cells[1:4])
        return cells[0], (x, y, z)
    # EEGLAB's polar form: degrees clockwise from the nose, and a radius of 0.5 at the ears.
    turn, tilt = math.radians(float(cells[1])), math.pi * float(cells[2])
    level = math.sin(tilt)
    return cells[3].rstrip("."), (level * math.sin(turn), level * math.cos(turn), math.cos(tilt))


def _lines(path: Path) -> Iterator[tuple[int, list[str]]]:
    text = table_text(path)
    if re.search(r"^(?=.*\bname\b)(?=.*\bx\b).*[\t,;|]", text, re.IGNORECASE | re.MULTILINE):
        for number, row in read_table(path, _COLUMNS, ()):
            if row["x"].lower() != "n/a":  # as BIDS marks an electrode with no position
                yield number, [row[column] for column in _COLUMNS]
        return
    for number, line in enumerate(text.split("\n"), 1):
        separator = r"[\s;]+" if re.search(r"[\t;]|[^,] ", line.strip()) else r",\s*"
        cells = [cell.strip('"') for cell in re.split(separator, line.strip())]
        if any(cells) and not line.startswith("#") and [c.lower() for c in cells[1:2]] != ["x"]:
            yield number, cells


def read_locations(path: Path) -> dict[str, Position]:
    """Lines of `number angle radius name` (EEGLAB), or of `name x y z`."""
    locations: dict[str, Position] = {}
    for number, cells in _lines(path):
        try:
            name, position = _location(cells)
            if name in locations or not all(map(math.isfinite, position)):
                raise ValueError(name)
        except (ValueError, IndexError):
            raise InputError(
                f"{path}, line {number}: this is not the location of a further electrode. Write "
                "`name x y z`, or EEGLAB's `number angle radius name`, once for each."
            ) from None
        locations[name] = position
    if not locations:
        raise InputError(f"{path}: it holds no locations. Give a line for each electrode.")
    return locations
