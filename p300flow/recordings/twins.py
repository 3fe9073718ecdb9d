"""The same recorded flashes under two names, told by their content."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from p300flow.cautions import Caution, warning_row
from p300flow.errors import counted
from p300flow.paradigm.schedule import Schedule

Row = dict[str, Any]

_PRINTS = 2  # of each character: enough to recognise it


def character_prints(schedule: Schedule) -> list[list[int]]:
    """For each character, a few of its flashes' fingerprints. They are the lowest, so that a copy
    which lacks some flashes most likely has them too."""
    prints = schedule.flashes["fingerprint"]
    return [np.setdiff1d(prints[span], 0)[:_PRINTS].tolist() for span in schedule.spans]


def subject_prints(schedule: Schedule) -> list[int]:
    """Return the fingerprints of all characters, by which a pool or a cohort knows a subject."""
    return [fingerprint for prints in character_prints(schedule) for fingerprint in prints]


def print_rows(splits: Mapping[str, Schedule]) -> list[Row]:
    """Return a row with the fingerprints of each character, by which duplicates are found.

    Args:
        splits: The flashes of one subject's `train` rows, `test` rows, or both.
    """
    scored_split = "test" if "test" in splits else "train"
    rows = []
    for split, schedule in splits.items():
        scored = split == scored_split
        for character, prints in zip(schedule.characters, character_prints(schedule), strict=True):
            row = {"split": split, "scored": scored, "file": character.file, "prints": prints}
            rows.append(row)
    return rows


@dataclass(frozen=True)
class _Listing:
    """One file, as a sheet lists it."""

    dataset: str
    subject: str
    condition: str
    split: str
    file: str

    @classmethod
    def of(cls, character: Row) -> "_Listing":
        return cls(**{field.name: character[field.name] for field in fields(cls)})


def _is_meant(one: Row, other: Row) -> bool:
    """One calibration may serve several conditions of a subject, each with a test of its own."""
    is_same_person = one["dataset"] == other["dataset"] and one["subject"] == other["subject"]
    return is_same_person and not (one["scored"] and other["scored"])


def _twin(character: Row, earlier: dict[int, list[Row]]) -> Row | None:
    """Find the first of the `earlier` characters, by fingerprint, that this one repeats."""
    for fingerprint in character["prints"]:
        for other in earlier.get(fingerprint, []):
            if not _is_meant(character, other):
                return other
    return None


def _row(copy: _Listing, original: _Listing, n_characters: int) -> Row:
    text = (
        f"{copy.file} ({copy.split}) shares the recorded flashes of "
        f"{counted(n_characters, 'character')} with {original.file} ({original.split}) of "
        f"{original.dataset}/{original.subject}/{original.condition}. "
        "Means and tests take the two as independent. If that is a mistake, correct the sheet"
    )
    names = {"dataset": copy.dataset, "subject": copy.subject, "condition": copy.condition}
    return names | warning_row(Caution("shared_recording", text), decoders="")


def twin_warnings(characters: Iterable[Row]) -> list[Row]:
    """Give a row of warnings.tsv for each file that repeats another subject or condition.

    Args:
        characters: Those of a whole study, each with `dataset`, `subject`, `condition`, `split`,
            `file`, `scored`, and its `prints` from `character_prints`.
    """
    earlier: dict[int, list[Row]] = {}
    shared: Counter[tuple[_Listing, _Listing]] = Counter()
    for character in characters:
        twin = _twin(character, earlier)
        if twin is not None:
            shared[_Listing.of(character), _Listing.of(twin)] += 1
        for fingerprint in character["prints"]:
            earlier.setdefault(fingerprint, []).append(character)
    return [_row(copy, original, count) for (copy, original), count in shared.items()]
