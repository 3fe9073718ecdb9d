"""The sheet that lists a data set's blink recordings, grouped by subject and condition."""

import csv
import io
import os
from dataclasses import dataclass
from pathlib import Path

from p300flow.errors import InputError, located
from p300flow.files.spreadsheet import normal, read_table
from p300flow.files.storage import write_text
from p300flow.files.text import read_text
from p300flow.files.tsv import guard
from p300flow.neurosky.labels import (
    class_name,
    labels_beside,
    read_labels,
    refuse_overlap,
    refuse_workbook,
)
from p300flow.study.settings.blinks import BlinkDataset
from p300flow.study.sheet import DEFAULT_CONDITION, SPLITS, find_file, users_path
from p300flow.study.study import RESULTS, folder_name

_APPENDED = ("subject", "split", "path", "labels")

BLINK_UNIT = RESULTS + "/blinks/{dataset}/{subject}/{condition}"


@dataclass(frozen=True)
class BlinkRow:
    place: str  # the sheet and line, for messages
    subject: str
    condition: str
    split: str
    name: str  # the path as the sheet gives it
    path: Path
    label: str = ""
    labels: Path | None = None


def _row(place: str, cells: dict[str, str], folder: Path) -> BlinkRow:
    split = cells["split"].lower() or "train"
    if split not in SPLITS:
        raise InputError(f'`split` is "{cells["split"]}". Write train or test.')
    if cells["label"] and cells["labels"]:
        raise InputError("it has both `label` and `labels`. Keep one.")
    if cells["label"].lower().endswith((".tsv", ".csv", ".xlsx")):
        raise InputError("`label` is one class for the whole file. Name a table under `labels`.")
    path = find_file(cells["path"], folder)
    labels = find_file(cells["labels"], folder) if cells["labels"] else None
    if not labels and not cells["label"] and labels_beside(path).is_file():
        labels = labels_beside(path)
    return BlinkRow(
        place=place,
        subject=normal(cells["subject"]),
        condition=normal(cells["condition"]) or DEFAULT_CONDITION,
        split=split,
        name=cells["path"],
        path=path,
        label=class_name(cells["label"]),
        labels=labels,
    )


def read_blink_sheet(path: Path) -> list[BlinkRow]:
    rows = []
    optional = ("split", "condition", "label", "labels")
    for line, cells in read_table(path, ("subject", "path"), optional):
        with located(place := f"{path}, line {line}"):
            rows.append(_row(place, cells, path.parent))
    return rows


def with_recording(sheet: Path, subject: str, split: str, recording: Path, labels: Path) -> str:
    """The text of the sheet with one more row, in its own columns and delimiter."""
    refuse_workbook(sheet)
    text = read_text(sheet).rstrip() if sheet.exists() else ""
    text = text or "\t".join(_APPENDED)
    for line in text.split("\n"):
        for delimiter in "\t,;|":
            header = [cell.strip(' "').lower() for cell in line.split(delimiter)]
            if {"subject", "path"} <= set(header):
                paths = [os.path.relpath(path, sheet.parent) for path in (recording, labels)]
                cells = dict(zip(_APPENDED, [subject, split, *paths], strict=True))
                added = [name for name in _APPENDED if name not in header]
                row = io.StringIO()
                csv.writer(row, delimiter=delimiter, lineterminator="\n").writerow(
                    guard(cells.get(name, "")) for name in header + added
                )
                return f"{text.replace(line, delimiter.join([line, *added]), 1)}\n{row.getvalue()}"
    raise InputError(f"{sheet}: no line names the columns `subject` and `path`. Give a sheet.")


def add_recording(sheet: Path, subject: str, split: str, recording: Path, labels: Path) -> None:
    write_text(sheet.resolve(), with_recording(sheet, subject, split, recording, labels))


class BlinkUnit:
    def __init__(self, dataset: str, subject: str, condition: str) -> None:
        self.names = {"dataset": dataset, "subject": subject, "condition": condition}
        self.folder = BLINK_UNIT.format(**{k: folder_name(v) for k, v in self.names.items()})
        self.place = f'the subject "{subject}" of {dataset}'
        if condition != DEFAULT_CONDITION:
            self.place += f' in condition "{condition}"'
        self.rows: list[BlinkRow] = []

    @property
    def splits(self) -> list[str]:
        return [split for split in ("train", "test") if self.rows_of(split)]

    @property
    def protocol(self) -> str:
        return "test" if self.rows_of("test") else "cv"

    def rows_of(self, split: str) -> list[BlinkRow]:
        return [row for row in self.rows if row.split == split]

    def refuse_repeats(self, checksums: dict[Path, str], window_s: float) -> None:
        """A window that stands twice would be tested on a model that learnt it."""
        by_content: dict[str, list[BlinkRow]] = {}
        for row in self.rows:
            by_content.setdefault(checksums.get(row.path, row.name), []).append(row)
        for rows in (rows for rows in by_content.values() if len(rows) > 1):
            tables = [row.labels for row in rows if row.labels]
            if len(set(tables)) < len(rows):
                raise InputError(
                    f"{rows[1].place}: this is the same recording as in {rows[0].place}. List it "
                    "once, or give each row `labels` for a different part of it."
                )
            starts = [(w.start_s, f"{t}, line {w.line}") for t in tables for w in read_labels(t)]
            refuse_overlap(starts, window_s)


def _simulated_rows(name: str, dataset: BlinkDataset) -> list[BlinkRow]:
    assert dataset.simulate
    sizes = {"train": dataset.simulate.train_recordings, "test": dataset.simulate.test_recordings}
    rows = []
    for subject in dataset.simulate.subjects:
        folder = Path(BlinkUnit(name, subject, DEFAULT_CONDITION).folder)
        for split, size in sizes.items():
            for stem in (f"simulated/{split}-{number + 1}" for number in range(size)):
                rows.append(
                    BlinkRow(
                        place=f"the simulated data set {name}",
                        subject=subject,
                        condition=DEFAULT_CONDITION,
                        split=split,
                        name=f"{stem}.bin",
                        path=folder / f"{stem}.bin",
                        labels=folder / f"{stem}.labels.tsv",
                    )
                )
    return rows


def blink_units(datasets: dict[str, BlinkDataset], base: Path) -> list[BlinkUnit]:
    """In the order of the sheets, which are looked for from `base`."""
    units: dict[str, BlinkUnit] = {}
    for name, dataset in datasets.items():
        if dataset.recordings is None:
            rows = _simulated_rows(name, dataset)
        else:
            rows = read_blink_sheet(users_path(dataset.recordings, base))
        for row in rows:
            new = BlinkUnit(name, row.subject, row.condition)
            unit = units.setdefault(new.folder.lower(), new)
            if unit.names != new.names:
                raise InputError(
                    f"{row.place}: {new.place} differs from {unit.place} only in letter case. "
                    "Spell them alike, or clearly apart."
                )
            unit.rows.append(row)
    return list(units.values())
