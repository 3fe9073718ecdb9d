"""The same recorded flashes under two names, told by their content."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from p300flow.errors import counted
from p300flow.paradigm.schedule import Schedule

Row = dict[str, Any]

_PRINTS = 2  # of each character: enough to recognise it
_UNIT = ("dataset", "subject", "condition")


def character_prints(schedule: Schedule) -> list[list[int]]:
    """For each character, a few of its flashes' fingerprints. They are the lowest, so that a copy
    which lacks some flashes most likely has them too."""
    prints = schedule.flashes["fingerprint"]
    return [np.setdiff1d(prints[span], 0)[:_PRINTS].tolist() for span in schedule.spans]


def _is_meant(one: Mapping[str, Any], other: Mapping[str, Any]) -> bool:
    """One calibration may serve several conditions of a subject, each with a test of its own."""
    same = all(one[key] == other[key] for key in _UNIT[:2])
    return same and not (one["scored"] and other["scored"])


def twin_warnings(characters: Iterable[Row]) -> list[Row]:
    """Rows of warnings.tsv: one for each file that repeats flashes of another subject or condition.

    Args:
        characters: Those of a whole study, each with `dataset`, `subject`, `condition`, `split`,
            `file`, `scored`, and its `prints` from `character_prints`.
    """
    seen: dict[int, list[Row]] = {}
    counts: dict[tuple[str, ...], int] = {}
    for row in characters:
        earlier = (other for own in row["prints"] for other in seen.get(own, ()))
        if twin := next((other for other in earlier if not _is_meant(row, other)), None):
            pair = tuple(side[key] for side in (row, twin) for key in (*_UNIT, "split", "file"))
            counts[pair] = counts.get(pair, 0) + 1
        for own in row["prints"]:
            seen.setdefault(own, []).append(row)
    return [
        dict(zip(_UNIT, pair, strict=False))
        | {
            "decoders": "",
            "warning": f"{pair[4]} ({pair[3]}) shares the recorded flashes of "
            f"{counted(count, 'character')} with {pair[9]} ({pair[8]}) of {'/'.join(pair[5:8])}. "
            "Means and tests take the two as independent. If that is a mistake, correct the sheet",
        }
        for pair, count in counts.items()
    ]
