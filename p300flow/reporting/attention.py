"""What a reader should know before trusting a subject's figures."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from p300flow.errors import counted
from p300flow.reporting.protocols import Protocols, tables_under
from p300flow.reporting.results import Row, by, final_rows, known
from p300flow.reporting.statistics import auc_p, guessing_p
from p300flow.reporting.wording import listed, percent

# Stricter than 5%, because the best of several methods is tested.
_BEYOND_CHANCE = 0.01
_BEYOND_DOUBT = 0.001
_MOST_CHARACTERS = 12
_AT_CHANCE = "At chance"
_CONTROL = "Control above chance"
_FLAGGED = "Label in doubt"
_LOST = "Lost flashes"
_LEFT_OUT = "Windows left out"
_OTHER = "Warning"
# The kind of notice for each code in warnings.tsv. Any other code is a plain warning.
_CODES = {
    "shared_recording": "Shared recording",
    "collapsed_network": "Collapsed network",
    "flat_channel": "Flat channel",
    "unproved_score_vector": "Unproved score vector",
    "protocol_left_out": "Protocol left out",
    "method_left_out": "Method left out",
}
# The gravest kinds stand first.
_KINDS = (
    _AT_CHANCE,
    _CONTROL,
    _CODES["shared_recording"],
    _FLAGGED,
    _CODES["collapsed_network"],
    _CODES["flat_channel"],
    _LOST,
    _CODES["unproved_score_vector"],
    _LEFT_OUT,
    _CODES["protocol_left_out"],
    _CODES["method_left_out"],
    _OTHER,
)
# These warnings hold for every decoder, or name their method themselves.
_WITHOUT_DECODERS = ("flat_channel", "method_left_out")


@dataclass(frozen=True)
class Notice:
    """Something to know about one subject. The lower its `rank`, the graver it is."""

    kind: str
    text: str

    @property
    def rank(self) -> int:
        return _KINDS.index(self.kind)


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


def _chance_by_protocol(unit: Row, protocols: Protocols) -> Iterator[Notice]:
    for name in unit["protocols"]:
        for notice in _chance(unit | {"tables": tables_under(unit["tables"], name)}):
            if len(unit["protocols"]) > 1:
                yield Notice(notice.kind, f"{protocols[name].label}: {notice.text}")
            else:
                yield notice


def _once(losses: list[Row]) -> list[Row]:
    """Return each loss once. A tuned decoder has several epochs files under the same name."""
    repeats = by(losses, "file", "character", "reason").values()
    return [max(rows, key=lambda row: row["n_flashes"]) for rows in repeats]


def _lost(rows: list[Row]) -> Iterator[Notice]:
    """Decoders with different epochs lose the same flashes, which must not count twice."""
    for split, of_split in by(rows, "split").items():
        versions = [_once(losses) for losses in by(of_split, "decoders").values()]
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
    for (text, code), repeats in by(rows, "warning", "code").items():
        kind = _CODES.get(code, _OTHER)
        decoders = listed(name for row in repeats for name in row["decoders"].split())
        are_named = re.search(rf"(?<!\w){re.escape(decoders)}(?!\w)", text)
        if not decoders or are_named or code in _WITHOUT_DECODERS:
            yield Notice(kind, text)
        else:
            yield Notice(kind, f"{text} ({decoders})")


def speller_notices(unit: Row, protocols: Protocols) -> list[Notice]:
    """Return the notices of one subject in one condition, the gravest first."""
    tables = unit["tables"]
    found = list(_chance_by_protocol(unit, protocols))
    found += _lost(tables["lost_flashes"])
    found += _warnings(tables["warnings"])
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
