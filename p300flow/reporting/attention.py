"""What a reader should know before trusting a subject's figures."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from p300flow.errors import counted
from p300flow.reporting.results import Row, by, final_rows, known
from p300flow.reporting.statistics import auc_p, guessing_p
from p300flow.reporting.wording import listed, percent

# Stricter than 5%, because the best of several methods is tested.
_BEYOND_CHANCE = 0.01
_BEYOND_DOUBT = 0.001
_MOST_CHARACTERS = 12
# Each kind with the pattern that marks it in a warning. The gravest stand first.
_AT_CHANCE, _CONTROL, _LOST = "At chance", "Control above chance", "Lost flashes"
_LEFT_OUT, _OTHER = "Windows left out", "Warning"
_FLAGGED, _UNFIT = "Label in doubt", "Method left out"
_KINDS = {
    _AT_CHANCE: None,
    _CONTROL: None,
    "Shared recording": "shares the recorded flashes of",
    _FLAGGED: None,
    "Collapsed network": "gives every plot the same output",
    "Flat channel": r"\b(is|as) flat$",
    _LOST: None,
    "Unproved score vector": "not proved optimal|found no score vector",
    _LEFT_OUT: None,
    _UNFIT: r"^\w+ is left out: |Left out for that reason",
    _OTHER: "",
}


@dataclass(frozen=True)
class Notice:
    """Something to know about one subject. The lower its `rank`, the graver it is."""

    kind: str
    text: str

    @property
    def rank(self) -> int:
        return list(_KINDS).index(self.kind)


def _chance_p(unit: Row) -> dict[str, float]:
    """For each decoder, how often guessing does as well as its best decision."""
    spelled = by(final_rows(unit["tables"]), "decoder")
    found = {
        row["decoder"]: auc_p(row["auc"], row["n_flashes"], row["n_targets"])
        for row in known(unit["tables"]["auc"], "auc")
    }
    for decoder, rows in spelled.items():
        best = max(rows, key=lambda row: row["accuracy"])
        found[decoder] = guessing_p(best["accuracy"], best["n_characters"], unit["n_symbols"])
        if best["accuracy"] == 1 and not unit["control"]:
            found[decoder] = 0  # a flawless text is no failure, however short
    return found


def _chance(unit: Row) -> Iterator[Notice]:
    chances = _chance_p(unit)
    if unit["control"]:
        lucky = [decoder for decoder, p in chances.items() if p < _BEYOND_DOUBT]
        if lucky and unit["expects_chance"]:
            yield Notice(_CONTROL, f"{listed(lucky)} beat guessing where nothing should")
    elif failed := [decoder for decoder, p in chances.items() if p >= _BEYOND_CHANCE]:
        who = "any decoder" if len(failed) == len(chances) > 1 else listed(failed)
        text = f"not clearly better than guessing with {who}"
        rows = [row for row in final_rows(unit["tables"]) if row["decoder"] in failed]
        if rows:
            best = max(rows, key=lambda row: row["accuracy"])
            length = counted(best["n_characters"], "character")
            text += f" (at best {percent(best['accuracy'])} of {length})"
        yield Notice(_AT_CHANCE, text)


def _lost(rows: list[Row]) -> Iterator[Notice]:
    """Decoders with different epochs lose the same flashes, which must not count twice."""
    for split, of_split in by(rows, "split").items():
        versions = list(by(of_split, "decoders").values())
        worst = max(versions, key=lambda own: sum(row["n_flashes"] for row in own))
        reasons = Counter[str]()
        for row in worst:
            reasons[row["reason"]] += row["n_flashes"]
        why = listed(
            f"{reason}: {n}" if len(reasons) > 1 else reason for reason, n in reasons.items()
        )
        where = "calibration" if split == "train" else "the test"
        yield Notice(_LOST, f"{counted(reasons.total(), 'flash')} in {where} ({why})")


def _flagged(rows: list[Row]) -> Iterator[Notice]:
    for (split, file), own in by(known(rows, "flag"), "split", "file").items():
        findings = [
            f"{row['character_in_file']} ({row['truth']}) points "
            + (f"to {row['points_to']}" if row["points_to"] else "nowhere")
            + " (left out)" * bool(row["left_out"])
            for row in own
        ]
        each = listed(findings, _MOST_CHARACTERS)
        advice = "They count in every score"
        if split == "train" and not all(row["left_out"] for row in own):
            advice = "Check the text, or name them in the sheet's leave_out"
        yield Notice(_FLAGGED, f"in {Path(file).name}, the EEG of character {each}. {advice}.")


def _warnings(rows: list[Row]) -> Iterator[Notice]:
    for text, own in by(rows, "warning").items():
        kind = next(
            kind for kind, mark in _KINDS.items() if mark is not None and re.search(mark, text)
        )
        decoders = listed(name for row in own for name in row["decoders"].split())
        is_general = kind in ("Flat channel", _UNFIT) or decoders in text
        yield Notice(kind, text if is_general else f"{text} ({decoders})")


def speller_notices(unit: Row) -> list[Notice]:
    """Of one subject in one condition, the gravest first."""
    tables = unit["tables"]
    found = [*_chance(unit), *_lost(tables["lost_flashes"]), *_warnings(tables["warnings"])]
    if not unit["control"]:  # its labels are meant to be wrong
        found += _flagged(tables.get("flagged_characters", []))
    return sorted(found, key=lambda notice: notice.rank)


def blink_notices(unit: Row) -> list[Notice]:
    """Of one subject's blinks."""
    tables, notices = unit["tables"], []
    for row in known(tables["blinks"]):
        cells = [cell for cell in tables["blink_confusion"] if cell["model"] == row["model"]]
        sizes = [sum(cell["n_windows"] for cell in own) for own in by(cells, "label").values()]
        if row["accuracy"] < 1 and round(row["accuracy"] * sum(sizes)) <= max(sizes) < sum(sizes):
            text = f"{row['model']} does no better than always naming the commonest class"
            notices.append(Notice(_AT_CHANCE, text))
    n_all, n_damaged, n_off = (
        sum(row[f"n_{kind}"] for row in tables["blink_quality"])
        for kind in ("windows", "damaged", "off_head")
    )
    if n_damaged + n_off:
        notices.append(
            Notice(_LEFT_OUT, f"{n_damaged} damaged and {n_off} off the head, of {n_all}")
        )
    warned = known(tables["blink_quality"], "warnings")
    return notices + [Notice(_OTHER, f"{row['recording']}: {row['warnings']}") for row in warned]
