"""A table of labels: one row for each window, by its start."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise
from pathlib import Path
from statistics import fmean

from p300flow.errors import InputError
from p300flow.files.spreadsheet import as_number, as_seconds, normal, read_table
from p300flow.files.storage import write_text
from p300flow.files.text import keyword
from p300flow.files.tsv import delimited
from p300flow.files.workbook import refuse_workbook

COLUMNS = ("start_s", "label", "cue", "exclude")
COUNTS = ("0", "1", "2", "3")
_YES, _NO = ("yes", "true", "1", "x"), ("", "no", "false", "0")
_NO_CLASS = ("n/a", "#n/a", "na", "nan", "<na>")
_OVERLAP_S = 0.05  # starts that were timed or rounded by hand


@dataclass(frozen=True)
class Label:
    """One row of a table of labels. `start_s` counts from the recording's first sample."""

    line: int
    start_s: float
    label: str  # empty if not known
    excluded: bool
    cells: dict[str, str]  # the row as written, with the user's own columns


def class_name(cell: str) -> str:
    """The class that a cell names. Spreadsheets write the count 2 as 2.0, and no class as n/a."""
    if re.fullmatch(r"\d+[.,]0{1,2}|\d([.,]\d+)?e\+0\d|\d\.?", keyword(cell)):
        number = as_number(cell)
        cell = f"{number:.0f}" if number.is_integer() else cell
    return "" if keyword(cell) in _NO_CLASS else normal(" ".join(cell.split()))


def refuse_lookalike_classes(names: Iterable[str]) -> None:
    """Classes that differ only in letter case or a full stop are slips, and would be learnt."""
    seen: dict[str, str] = {}
    for name in names:
        if seen.setdefault(keyword(name), name) != name:
            raise InputError(
                f'the classes "{seen[keyword(name)]}" and "{name}" differ only in how they are '
                "typed. Spell them alike, or clearly apart."
            )


def is_count(name: str) -> bool:
    """Whether a class is a number of blinks."""
    return re.fullmatch(r"0|[1-9]\d?", name, re.ASCII) is not None


def labels_beside(recording: Path) -> Path:
    """Where a recording's labels are if nothing else is said."""
    return recording.with_name(f"{recording.stem}.labels.tsv")


def _label(line: int, cells: dict[str, str], path: Path) -> Label:
    start_s = as_seconds(cells["start_s"])
    if not 0 <= start_s < 1e9:
        raise InputError(
            f'{path}, line {line}: `start_s` is "{cells["start_s"]}". Give the seconds from the '
            "first sample."
        )
    if (exclude := keyword(cells["exclude"])) not in _YES + _NO:
        raise InputError(
            f'{path}, line {line}: `exclude` is "{cells["exclude"]}". Write yes or no.'
        )
    return Label(line, start_s, class_name(cells["label"]), exclude in _YES, cells)


def refuse_overlap(starts: Iterable[tuple[float, str]], window_s: float) -> None:
    """`starts` are each window's start, and the place that names it."""
    for (earlier, _), (later, place) in pairwise(sorted(starts)):
        if later - earlier < window_s - _OVERLAP_S:
            raise InputError(
                f"{place}: the window at {later:g} s overlaps the one at {earlier:g} s, since each "
                f"lasts {window_s:g} s. Correct the start, or the window's length."
            )


def _refuse_thousands(labels: Sequence[Label], path: Path) -> None:
    """1,204 is taken for a decimal, unless the rows would be in order only if it is not."""
    marked = [re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", one.cells["start_s"]) for one in labels]
    starts = [one.start_s for one in labels]
    larger = [start * (1000 if mark else 1) for start, mark in zip(starts, marked, strict=True)]
    if starts != sorted(starts) and larger == sorted(larger):
        first = next(one for one, mark in zip(labels, marked, strict=True) if mark)
        raise InputError(
            f'{path}, line {first.line}: `start_s` is "{first.cells["start_s"]}", which may be a '
            "decimal or thousands. Write no mark between thousands, and put the rows in order."
        )


def read_labels(path: Path) -> list[Label]:
    """The rows of a table of labels, in order of time."""
    rows = read_table(path, ("start_s",), ("cue", "exclude"))
    if "label" not in rows[0][1]:
        raise InputError(f"{path}: it has no column `label`. Give the classes that heading.")
    labels = [_label(line, cells, path) for line, cells in rows]
    _refuse_thousands(labels, path)
    return sorted(labels, key=lambda label: label.start_s)


def even_spacing(labels: Sequence[Label]) -> float | None:
    """The seconds from each window to the next, if they are all alike and could be its length."""
    steps = [later.start_s - earlier.start_s for earlier, later in pairwise(labels)]
    is_even = len(steps) > 1 and max(steps) - min(steps) < _OVERLAP_S
    return round(fmean(steps), 3) if is_even and 0.5 <= steps[0] <= 10 else None


def start_cell(start_s: float) -> str:
    """Exact to the sample, at any rate and length."""
    return f"{start_s:.6f}".rstrip("0").rstrip(".")


def _labels_text(path: Path, rows: Sequence[Mapping[str, str]]) -> str:
    columns = [name for name in dict.fromkeys([*COLUMNS, *chain(*rows)]) if name]
    lines = [columns, *([row.get(name, "") for name in columns] for row in rows)]
    return delimited(lines, "," if path.suffix.lower() == ".csv" else "\t")


def write_labels(path: Path, rows: Sequence[Mapping[str, str]]) -> None:
    """One row for each window, by column. A `.csv` gets commas, and any other file tabs."""
    write_text(path, _labels_text(path, rows))


class LabelTable:
    """The file is read anew for each change, so that what another program saved is kept."""

    def __init__(self, path: Path, starts_s: Sequence[float]) -> None:
        refuse_workbook(path)
        self.path, self.starts_s = path, starts_s

    def rows(self) -> list[dict[str, str]]:
        """Each window's cells, in order of time; blank ones if there is no file yet."""
        if not self.path.exists():
            blank = {"label": "", "cue": "", "exclude": ""}
            return [{"start_s": start_cell(start)} | blank for start in self.starts_s]
        labels = read_labels(self.path)
        if [start_cell(one.start_s) for one in labels] != list(map(start_cell, self.starts_s)):
            raise InputError(
                f"{self.path}: another program has changed its windows. Start `label` again."
            )
        return [one.cells | {"label": one.label, "exclude": "yes" * one.excluded} for one in labels]

    def _keep_original(self, rows: Sequence[Mapping[str, str]]) -> None:
        """Titles, order and spelling of a table that was made elsewhere do not survive a save."""
        copy = self.path.with_name(f"{self.path.name}.original")
        if self.path.exists() and not os.path.lexists(copy):
            original = self.path.read_bytes()
            if original != _labels_text(self.path, rows).encode():
                copy.write_bytes(original)

    def change(self, number: int, cells: Mapping[str, str]) -> None:
        """Save new `cells` for the window of that number, from 0."""
        rows = self.rows()
        self._keep_original(rows)
        rows[number] |= cells
        write_labels(self.path.resolve(), rows)
