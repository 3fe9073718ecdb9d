"""The sheet of a public data set, from its registry entry and any local copy."""

import fnmatch
import os
import re
from dataclasses import dataclass, replace
from pathlib import Path

from p300flow.errors import InputError
from p300flow.files.spreadsheet import normal, read_table
from p300flow.files.text import warn_once
from p300flow.study.settings.datasets import Dataset
from p300flow.study.settings.public import PUBLIC_SETS, Part, PublicSet
from p300flow.study.settings.public_sums import SUMS
from p300flow.study.sheet import DEFAULT_CONDITION, SheetRow, find_file, selection, users_path

DOWNLOADS = Path("downloads")
_TEXTS = "texts.tsv"
_BIG_FILE = re.compile(r"(([a-z]\d?)_\d+)_(SE\d+)_(?:(.+)_)?(Train|Test)[^_]*\.edf", re.IGNORECASE)


@dataclass(frozen=True)
class LocalCopy:
    """A folder that holds a set's files, at any depth and in any letter case."""

    files: dict[str, list[Path]]  # by name in lower case

    @classmethod
    def of(cls, folder: Path) -> "LocalCopy":
        files: dict[str, list[Path]] = {}
        for parent, _, names in sorted(os.walk(folder, followlinks=True)):
            for name in (name for name in names if not name.startswith(".")):
                files.setdefault(name.lower(), []).append(Path(parent, name))
        return cls(files)

    def find(self, pattern: str) -> list[Path]:
        """The files whose names fit a pattern with `*`."""
        names = sorted(fnmatch.filter(self.files, pattern.lower()))
        for first, *others in map(self.files.__getitem__, names):
            if others and not first.samefile(others[0]):
                raise InputError(
                    f"both {first} and {others[0]} may be the set's file. Give a `folder` that "
                    "holds only one."
                )
        return [self.files[name][0] for name in names]

    def subjects(self, public: PublicSet) -> list[str]:
        """Those whose first calibration file is here."""
        pattern = re.escape(public.parts[0].file).replace(r"\{\}", "(.+)").replace(r"\*", ".*")
        names = [paths[0].name for paths in self.files.values()]
        found = {match[1] for name in names if (match := re.fullmatch(pattern, name, re.I))}
        known = [s for s in public.subjects if s.lower() in map(str.lower, found)]
        return known if public.subjects else sorted(found)


def _parts(public: PublicSet, subject: str) -> list[Part]:
    return [part for part in public.parts if part.subject in (None, subject)]


def _row(name: str, subject: str, part: Part, path: Path, text: str = "") -> SheetRow:
    place, text = f"the public data set {name}", text or part.text
    numbers = selection(part.characters)
    return SheetRow(
        place,
        subject,
        DEFAULT_CONDITION,
        part.split,
        path,
        text or None,
        *numbers,
        session=part.session,
    )


def _texts(folder: Path) -> dict[Path, str]:
    """What was spelled in runs that do not say."""
    sheet = folder / _TEXTS
    rows = read_table(sheet, ("path", "text"), ()) if sheet.is_file() else []
    return {find_file(cells["path"], folder).resolve(): normal(cells["text"]) for _, cells in rows}


def _no_file(public: PublicSet, folder: Path, example: str) -> InputError:
    return InputError(
        f"{folder} holds no file of {public.title}, such as {example}. Get the set from "
        f"{public.page}, unpack it there, or correct `folder`."
    )


def _by_paradigm(rows: list[SheetRow]) -> list[SheetRow]:
    """One subject's rows. A paradigm with no calibration of its own takes all that there is."""
    training = [row for row in rows if row.split == "train"]
    tested = {row.condition for row in rows if row.split == "test"}
    lacking = sorted(tested - {row.condition for row in training})
    borrowed = [replace(row, condition=paradigm) for paradigm in lacking for row in training]
    return borrowed + [row for row in rows if row.condition in tested or not lacking]


def _big_rows(name: str, dataset: Dataset, folder: Path) -> list[SheetRow]:
    """bigP3BCI: each paradigm is a condition, and `subjects` may also name studies."""
    public, found = PUBLIC_SETS[name], dict[str, list[SheetRow]]()
    wanted = {own.upper().removeprefix("STUDY"): own for own in dataset.subjects or ()}
    unseen = dict(wanted)
    for path in LocalCopy.of(folder).find("*_SE*.edf"):
        if not (match := _BIG_FILE.fullmatch(path.name)):
            continue
        subject, study, session = (group.upper() for group in match.group(1, 2, 3))
        paradigm, split = match.group(4, 5)
        if not wanted or wanted.keys() & {subject, study}:
            row = _row(name, subject, Part(split.lower(), path.name, session=session), path)
            found.setdefault(subject, []).append(replace(row, condition=paradigm or row.condition))
            unseen = {own: given for own, given in unseen.items() if own not in (subject, study)}
    untrained = [own for own, rows in found.items() if all(row.split == "test" for row in rows)]
    if len(untrained) == len(found):
        raise _no_file(public, folder, "A_01_SE001_CB_Train01.edf, for the subjects asked for")
    if missing := [*unseen.values(), *(f"calibration files of {own}" for own in untrained)]:
        warn_once(f"Warning: {folder} lacks {', '.join(missing)}; {name} is run without.")
    return [row for own in found if own not in untrained for row in _by_paradigm(found[own])]


def _local_rows(name: str, dataset: Dataset, folder: Path) -> list[SheetRow]:
    public, copy, texts = PUBLIC_SETS[name], LocalCopy.of(folder), _texts(folder)
    present, rows = copy.subjects(public), []
    wanted = dataset.subjects or public.subjects or present
    missing = [subject for subject in wanted if subject.lower() not in map(str.lower, present)]
    if len(missing) == len(wanted):
        raise _no_file(public, folder, public.parts[0].file.format(wanted[0] if wanted else "ACS"))
    for subject in (subject for subject in wanted if subject not in missing):
        for part in _parts(public, subject):
            paths = copy.find(part.file.format(subject))
            rows += [_row(name, subject, part, p, texts.get(p.resolve(), "")) for p in paths]
            missing += [] if paths else [part.file.format(subject)]
    if missing:
        warn_once(f"Warning: {folder} lacks {', '.join(missing)}; {name} is run without.")
    return rows


def checksum_fault(name: str, path: Path, sha256: str) -> str | None:
    """How a file of the public set `name` differs from the original, if its sum is known."""
    known = {file.lower(): own for file, own in SUMS.get(name, {}).items()}.get(path.name.lower())
    if known in (None, sha256):
        return None
    return f"its SHA-256 is {sha256}, but that of the original is {known}"


def public_rows(dataset: Dataset, base: Path) -> list[SheetRow]:
    """The sheet of a data set with `public`. Its `folder` is relative to `base`."""
    name = dataset.public
    assert name
    if dataset.folder is not None:
        rows = _big_rows if name == "bigp3bci" else _local_rows
        return rows(name, dataset, users_path(dataset.folder, base))
    return [
        _row(name, subject, part, DOWNLOADS / name / part.file.format(subject))
        for subject in dataset.subjects or PUBLIC_SETS[name].subjects
        for part in _parts(PUBLIC_SETS[name], subject)
    ]
