"""The sheet that lists a data set's recordings, of a speller or of blinks."""

import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from p300flow.errors import InputError, located
from p300flow.files.spreadsheet import normal, read_table, with_row
from p300flow.files.storage import atomic
from p300flow.files.text import CODE_PAGES, keyword

DEFAULT_CONDITION = "default"
SPLITS = ("train", "test")
SPELLER_COLUMNS = ("text", "characters", "leave_out", "session")
BLINK_COLUMNS = ("label", "labels")
_REQUIRED = ("subject", "path")
_MOST_CHARACTERS = 100_000
_RUNS = re.compile(r"^runs?", re.IGNORECASE)


@dataclass(frozen=True)
class SheetRow:
    """One recording in one split. `characters` and `runs` count from 1; None takes all."""

    place: str  # the sheet and line, for messages
    subject: str
    condition: str
    split: str
    path: Path
    text: str | None = None
    characters: list[int] | None = None
    runs: list[int] | None = None
    label: str = ""  # of all windows of a blink recording
    labels: Path | None = None  # or else a table of them
    name: str = field(default="", compare=False)  # the path as the sheet gives it
    leave_out: list[int] | None = None  # of calibration, numbered as in the file
    session: str = ""  # empty where the sheet names none


def _numbers(cell: str, column: str = "characters") -> list[int]:
    """Such as `1-15`, `7`, or `1-3, 5-15`; or the same after `run`."""
    numbers: set[int] = set()
    for part in re.split("[,;]", _RUNS.sub("", cell)):
        match = re.fullmatch(r"\s*(\d{1,6})\s*(?:[-\u2010-\u2015\u2212]\s*(\d{1,6})\s*)?", part)
        first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
        if not 1 <= first <= last <= _MOST_CHARACTERS:
            raise InputError(
                f'`{column}` is "{cell}". Give a rising range from 1, such as 1-15. If a '
                "spreadsheet made a date of it, format the column as text."
            )
        numbers.update(range(first, last + 1))
    return sorted(numbers)


def selection(cell: str) -> tuple[list[int] | None, list[int] | None]:
    """The characters, or else the runs, that a `characters` cell selects."""
    numbers = _numbers(cell.strip()) if cell else None
    return (None, numbers) if _RUNS.match(cell.strip()) else (numbers, None)


def _loosely(path: Path) -> Path | None:
    """The one file that differs from `path` only in letter case or in how accents are stored."""
    found = Path(path.anchor)
    for part in path.parts[bool(path.anchor) :]:
        if not os.path.exists(found / part) and os.path.isdir(found):
            key = normal(part).casefold()
            alike = [name for name in os.listdir(found) if normal(name).casefold() == key]
            part = alike[0] if len(alike) == 1 else part
        found /= part
    return found if os.path.isfile(found) else None


def users_path(cell: str, folder: Path) -> Path:
    """A typed path, with `~` or backslashes, as seen from `folder`. It need not exist."""
    return folder / os.path.expanduser(cell.replace("\\", "/"))


def find_file(cell: str, folder: Path) -> Path:
    """The file that a cell names, also as Windows or a Mac would find it."""
    if os.path.isfile(users_path(cell, folder) / "raw_data.csv"):  # the folder of a BciPy session
        cell += "/raw_data.csv"
    if os.path.isfile(folder / cell):
        return folder / cell
    path = users_path(cell.strip('"'), folder)  # Windows copies a path in quotation marks
    with suppress(OSError):
        if found := _loosely(path):
            return found
    if re.match(r'"?([A-Za-z]:[\\/]|\\\\)', cell):
        raise InputError(
            f"{cell} is a path on a Windows drive, which this computer lacks. Give it relative "
            "to the sheet."
        )
    raise InputError(f"there is no file {path}. Correct the path, which is relative to the sheet.")


def _row(place: str, cells: dict[str, str], folder: Path) -> SheetRow:
    split = keyword(cells["split"]) or "train"
    if split not in SPLITS:
        raise InputError(f'`split` is "{cells["split"]}". Write train or test.')
    if cells["label"] and cells["labels"]:
        raise InputError("it has both `label` and `labels`. Keep one.")
    if cells["label"].lower().endswith((".tsv", ".csv", ".xlsx")):
        raise InputError("`label` is one class for the whole file. Name a table under `labels`.")
    characters, runs = selection(cells["characters"])
    if cells["leave_out"] and (split == "test" or _RUNS.match(cells["leave_out"])):
        raise InputError(
            "`leave_out` takes characters of a train row, such as 3, 7. A test character is "
            "never left out of a score. Correct or empty the cell."
        )
    return SheetRow(
        place=place,
        subject=normal(cells["subject"]),
        condition=normal(cells["condition"]) or DEFAULT_CONDITION,
        split=split,
        path=find_file(cells["path"], folder),
        text=normal(cells["text"]) or None,
        characters=characters,
        runs=runs,
        label=cells["label"],
        labels=find_file(cells["labels"], folder) if cells["labels"] else None,
        name=cells["path"],
        leave_out=_numbers(cells["leave_out"], "leave_out") if cells["leave_out"] else None,
        session=normal(cells["session"]),
    )


def _rows(path: Path, columns: Sequence[str], code_page: str | None) -> list[SheetRow]:
    # In a speller's sheet, `label` is a column of the user's own; and so the other way round.
    unread = {name: "" for name in SPELLER_COLUMNS + BLINK_COLUMNS if name not in columns}
    rows = []
    optional = ("split", "condition", *columns)
    # Sheets often have a `session_id` or a `lesion` of the user's own, which is no misspelling.
    for line, cells in read_table(path, _REQUIRED, optional, code_page, no_near_miss=("session",)):
        with located(place := f"{path}, line {line}"):
            rows.append(_row(place, cells | unread, path.parent))
    return rows


def read_sheet(path: Path, columns: Sequence[str] = SPELLER_COLUMNS) -> list[SheetRow]:
    """The checked rows of a sheet. `columns` is SPELLER_COLUMNS or BLINK_COLUMNS.

    If it is not Unicode, the names of the files that it lists can prove its code page.
    """
    try:
        return _rows(path, columns, None)
    except InputError:
        readings = []
        for code_page in CODE_PAGES:
            with suppress(InputError):
                readings.append(_rows(path, columns, code_page))
        if not readings or any(rows != readings[0] for rows in readings):
            raise
        return readings[0]


def add_row(sheet: Path, cells: Mapping[str, str | Path], dry_run: bool = False) -> None:
    """Append a recording to a sheet, which is made if there is none. All that was typed stays.

    Args:
        cells: by column, with `subject` and `path`. A Path is written relative to the sheet.
        dry_run: write nothing, and only raise what appending would. Call this before a
            recording starts, so that a workbook or a faulty sheet costs nobody a session.
    """
    row = {
        name: Path(os.path.relpath(cell, sheet.parent)).as_posix()
        if isinstance(cell, Path)
        else cell
        for name, cell in cells.items()
    }
    content = with_row(sheet, _REQUIRED, row)
    if not dry_run:
        with atomic(sheet.resolve()) as scratch:
            scratch.write_bytes(content)
            if sheet.exists():
                scratch.chmod(sheet.stat().st_mode)
