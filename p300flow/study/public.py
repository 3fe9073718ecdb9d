"""The sheet of a public data set, from its registry entry and any local copy."""

import os
import re
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from p300flow.errors import InputError
from p300flow.files.spreadsheet import normal, read_table
from p300flow.files.text import warn_once
from p300flow.study.settings.datasets import Dataset
from p300flow.study.settings.public import PUBLIC_SETS, Part, PublicSet
from p300flow.study.sheet import DEFAULT_CONDITION, SheetRow, find_file, selection, users_path

DOWNLOADS = Path("downloads")
_TEXTS = "texts.tsv"


@dataclass(frozen=True)
class LocalCopy:
    """A folder that holds a set's files, at any depth and in any letter case."""

    files: dict[str, list[Path]]  # by name in lower case

    @classmethod
    def of(cls, folder: Path) -> "LocalCopy":
        files: dict[str, list[Path]] = {}
        for parent, _, names in sorted(os.walk(folder, followlinks=True)):
            for name in names:
                files.setdefault(name.lower(), []).append(Path(parent, name))
        return cls(files)

    def find(self, pattern: str) -> list[Path]:
        names = [name for name in sorted(self.files) if fnmatchcase(name, pattern.lower())]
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
    return SheetRow(place, subject, DEFAULT_CONDITION, part.split, path, text or None, *numbers)


def _texts(folder: Path) -> dict[Path, str]:
    """What was spelled in runs that do not say."""
    sheet = folder / _TEXTS
    rows = read_table(sheet, ("path", "text"), ()) if sheet.is_file() else []
    return {find_file(cells["path"], folder).resolve(): normal(cells["text"]) for _, cells in rows}


def _local_rows(name: str, dataset: Dataset, folder: Path) -> list[SheetRow]:
    public, copy, texts = PUBLIC_SETS[name], LocalCopy.of(folder), _texts(folder)
    present, rows = copy.subjects(public), []
    wanted = dataset.subjects or public.subjects or present
    missing = [subject for subject in wanted if subject.lower() not in map(str.lower, present)]
    if len(missing) == len(wanted):
        example = public.parts[0].file.format(wanted[0] if wanted else "ACS")
        raise InputError(
            f"{folder} holds no file of {public.title}, such as {example}. Get the set from "
            f"{public.page}, unpack it there, or correct `folder`."
        )
    for subject in (subject for subject in wanted if subject not in missing):
        for part in _parts(public, subject):
            paths = copy.find(part.file.format(subject))
            rows += [_row(name, subject, part, p, texts.get(p.resolve(), "")) for p in paths]
            missing += [] if paths else [part.file.format(subject)]
    if missing:
        warn_once(f"Warning: {folder} lacks {', '.join(missing)}; {name} is run without.")
    return rows


def public_rows(dataset: Dataset, base: Path) -> list[SheetRow]:
    name = dataset.public
    assert name
    if dataset.folder is not None:
        return _local_rows(name, dataset, users_path(dataset.folder, base))
    return [
        _row(name, subject, part, DOWNLOADS / name / part.file.format(subject))
        for subject in dataset.subjects or PUBLIC_SETS[name].subjects
        for part in _parts(PUBLIC_SETS[name], subject)
    ]
