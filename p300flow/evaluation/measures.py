"""Accuracy and information transfer rate of one decision on a subject's held-out characters."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from math import log2
from typing import Any

import numpy as np

from p300flow.arrays import Array
from p300flow.decoders.discriminants import auc
from p300flow.decoders.model import FAILED
from p300flow.decoders.plots.model import vote
from p300flow.decoders.scores import Scores, blocks_of
from p300flow.paradigm.layout import IDLE, UNKNOWN
from p300flow.paradigm.schedule import Block, Character
from p300flow.spelling.decisions import (
    Decision,
    EpochAverage,
    FixedDecision,
    Selection,
)
from p300flow.spelling.posterior import PosteriorStop

Row = dict[str, Any]


def bits_per_selection(accuracy: float, n_symbols: int) -> float:
    """Wolpaw's information per selection; zero at or below chance."""
    if accuracy <= 1 / n_symbols:
        return 0.0
    miss = 1 - accuracy
    confusion = miss * log2(miss / (n_symbols - 1)) if miss > 0 else 0.0
    return log2(n_symbols) + accuracy * log2(accuracy) + confusion


def itr(accuracy: float, n_symbols: int, seconds: float) -> float:
    """Bits a minute, when a selection takes `seconds`."""
    return bits_per_selection(accuracy, n_symbols) * 60 / seconds


def _mean(values: Array) -> float:
    return float(values.sum() / len(values)) if len(values) else np.nan


@dataclass(frozen=True)
class Evaluation:
    """Each fold is decided by what was fitted for it; the characters are then pooled.

    Attributes:
        pause_s: Between characters, if it is known.
        idle: For each fold, what finds the idle stretches among any decision's selections.
    """

    folds: Mapping[int, Scores]
    pause_s: float | None
    seed: int
    idle: Mapping[int, PosteriorStop] | None = None

    @cached_property
    def _characters(self) -> list[Character]:
        return [one for scores in self.folds.values() for one in scores.schedule.characters]

    @cached_property
    def _truth(self) -> Array:
        return np.array([character.cell for character in self._characters])

    @cached_property
    def _symbols(self) -> Array:
        """By cell; the last two are those of IDLE and UNKNOWN."""
        layout = next(iter(self.folds.values())).schedule.layout
        return np.array(layout.symbols([*range(len(layout.cells)), IDLE, UNKNOWN]))

    def _right(self, cells: Sequence[int] | Array) -> Array:
        return np.asarray(self._symbols[np.asarray(cells)] == self._symbols[self._truth])

    def _measures(self, right: Array, repetitions: Array, among: Array | bool = True) -> Row:
        """Accuracy and speed over the characters of known text, or over all if there is none.
        An idle stretch is no character, and so never an error."""
        schedules = [scores.schedule for scores in self.folds.values()]
        known = among & (self._truth >= 0)
        counted = known if known.any() else among & np.ones(len(right), bool)
        accuracy = _mean(right[known])
        durations = np.concatenate([schedule.repetition_s for schedule in schedules]) * repetitions
        row = {
            "n_characters": int(counted.sum()),
            "accuracy": accuracy,
            "repetitions": _mean(repetitions[counted]),
        }
        pause_s = np.nan if self.pause_s is None else self.pause_s
        for suffix, seconds in (("", 0.0), ("_with_pauses", pause_s)):
            seconds += _mean(durations[counted])
            row[f"itr{suffix}"] = itr(accuracy, schedules[0].layout.n_symbols, seconds)
            if np.isnan(accuracy + seconds):
                row[f"itr{suffix}"] = np.nan
            row[f"correct_per_minute{suffix}"] = accuracy * 60 / seconds
        return row

    def _speed(self, selections: list[Selection]) -> Row:
        right = self._right([selection.cell for selection in selections])
        per_level = self._measures(right, np.array([s.repetitions_per_level for s in selections]))
        return self._measures(right, np.array([s.repetitions for s in selections])) | {
            "repetitions_per_level": per_level["repetitions"],
            "itr_per_level": per_level["itr"],
        }

    def _select(self, decisions: Mapping[int, Decision]) -> list[Selection]:
        selections = []
        for fold, scores in self.folds.items():
            own = decisions[fold].select(scores, self.seed)
            if self.idle and not isinstance(decisions[fold], PosteriorStop):
                own = self.idle[fold].silenced(scores, own)
            selections += own
        return selections

    def _idle_row(self, selections: list[Selection]) -> Row:
        cells = np.array([selection.cell for selection in selections])
        idle, attended = self._truth == IDLE, self._truth >= 0
        counts = {
            "n_idle": idle,
            "n_silent": idle & (cells == IDLE),
            "n_characters": attended,
            "n_missed": attended & (cells == IDLE),
            "n_right": attended & self._right(cells),
        }
        return {name: int(own.sum()) for name, own in counts.items()}

    def _accuracy_rows(self, decisions: Mapping[int, FixedDecision]) -> Iterator[Row]:
        shown = np.array([character.repetitions for character in self._characters])
        if np.any(self._truth != IDLE):
            shown[self._truth == IDLE] = 0
        counts = {c for fold, scores in self.folds.items() for c in decisions[fold].counts(scores)}
        counts = {count for count in counts if count <= max(shown.max(), min(counts))}
        blocks = [block for count in sorted(counts) for block in blocks_of(count, int(shown.max()))]
        sizes, ends = np.array(blocks)[:, 1], np.sum(blocks, axis=1)
        cells = []
        for fold, scores in self.folds.items():
            cells.append(np.zeros((len(blocks), len(scores.schedule.characters)), int))
            held = ends <= scores.schedule.repetitions.max()  # the others are not counted
            if held.any():
                cells[-1][held] = decisions[fold].cells(
                    scores, [*compress(blocks, held)], self.seed
                )
        right, counted = (
            self._right(np.hstack(cells)),
            (shown >= ends[:, None]) & (self._truth >= 0),
        )
        for count in sorted(counts):
            own = sizes == count
            yield self._measures(right[own][0], np.full(len(shown), count), shown >= count) | {
                "repetitions": count,
                "block_accuracy": _mean(right[own][counted[own]]),
            }

    def threshold_rows(self, decisions: Mapping[int, Any]) -> list[Row]:
        """For each threshold that the stopping decisions of all folds offer."""
        variants = {fold: decision.by_threshold() for fold, decision in decisions.items()}
        rows = []
        for threshold in sorted(set.intersection(*map(set, variants.values()))):
            selections = self._select({fold: own[threshold] for fold, own in variants.items()})
            confidence = np.array([selection.confidence for selection in selections])
            stopped = (confidence >= threshold) & [own.cell != IDLE for own in selections]
            checked = stopped & (self._truth >= 0)
            stopped = checked if np.any(self._truth >= 0) else stopped
            row = {
                "threshold": threshold,
                "n_stopped": int(stopped.sum()),
                "accuracy_stopped": _mean(self._right([s.cell for s in selections])[checked]),
                "confidence_stopped": _mean(confidence[stopped]),
            }
            rows.append(self._speed(selections) | row)
        return rows

    def rows(self, decisions: Mapping[int, Any]) -> dict[str, list[Row]]:
        """The rows of each table, for one decision as fitted in each fold."""
        selections = self._select(decisions)
        truth = self._symbols[self._truth].tolist()
        spelled = self._symbols[[selection.cell for selection in selections]].tolist()
        known = np.any(self._truth != UNKNOWN)
        tables: dict[str, list[Row]] = {
            "spelled": [{"truth": "".join(truth) if known else "", "spelled": "".join(spelled)}],
            "characters": [
                {
                    "character": character.number,
                    "file": character.file,
                    "character_in_file": character.number_in_file,
                    "truth": "" if character.cell == UNKNOWN else truth[place],
                    "spelled": spelled[place],
                    "repetitions": selections[place].repetitions,
                    "confidence": selections[place].confidence,
                    "session": character.session,
                }
                for place, character in enumerate(self._characters)
            ],
        }
        if self.idle:
            tables["idle"] = [self._idle_row(selections)]
        if isinstance(next(iter(decisions.values())), FixedDecision):
            return tables | {"accuracy": list(self._accuracy_rows(decisions))}
        speed = self._speed(selections)
        full = self._speed(self._select({f: d.without_stopping() for f, d in decisions.items()}))
        speed["itr_gain"] = speed["itr"] - full["itr"]
        speed["accuracy_loss"] = full["accuracy"] - speed["accuracy"]
        return tables | {"stopping": [speed], "thresholds": self.threshold_rows(decisions)}

    def auc_row(self) -> Row:
        """Folds have models, and so scales, of their own: their AUCs are averaged by size."""
        areas, sizes, n_targets = [], [], 0
        for scores in self.folds.values():
            targets = scores.schedule.flashes["target"]
            known = (targets != UNKNOWN) & (scores.schedule.truth != IDLE)[scores.schedule.rows]
            areas.append(auc(scores.values[known], targets[known] == 1))
            sizes.append(int(known.sum()))
            n_targets += int(np.sum(targets == 1))
        weights = np.where(np.isnan(areas), 0, sizes)
        area = float(np.nan_to_num(areas) @ weights / weights.sum()) if weights.any() else np.nan
        return {"n_flashes": sum(sizes), "n_targets": n_targets, "auc": area}


def _rows(evaluation: Evaluation, averages: Mapping[int, Mapping[Block, Array]]) -> list[Row]:
    folds = {fold: replace(own, averages=averages[fold]) for fold, own in evaluation.folds.items()}
    rows = replace(evaluation, folds=folds, idle=None).rows(dict.fromkeys(folds, EpochAverage()))[
        "accuracy"
    ]
    for row in rows:
        block = (0, row["repetitions"])
        grids = [own[block] for own in averages.values() if block in own]
        row["failed"] = any(not np.any(grid > FAILED) for grid in grids)
    return rows


def channel_rows(evaluation: Evaluation, chosen: str, areas: Mapping[str, float]) -> list[Row]:
    """`chosen` and the validation `areas` are those of the saved model. A channel that some fold
    of cross-validation did not select has no rows."""
    folds, rows = evaluation.folds, []
    for name, area in areas.items():
        if all(name in own.by_channel for own in folds.values()):
            facts = {"channel": name, "chosen": name == chosen, "validation_auc": area}
            alone = {fold: own.by_channel[name] for fold, own in folds.items()}
            rows += [row | facts for row in _rows(evaluation, alone)]
    facts = {"channel": "vote", "chosen": False, "validation_auc": None}
    votes = {fold: vote(own) for fold, own in folds.items()}
    return rows + [row | facts for row in _rows(evaluation, votes)]


def session_rows(evaluation: Evaluation, spelled: Sequence[Row]) -> list[Row]:
    """Return a row of sessions.tsv for each session of the held-out characters.

    Args:
        spelled: One decision's rows of characters.tsv, or none if no decision is made.
    """
    characters = [one for scores in evaluation.folds.values() for one in scores.schedule.characters]
    rows = []
    for session in dict.fromkeys(character.session for character in characters):
        folds = {}
        for fold, scores in evaluation.folds.items():
            inside = [one.session == session for one in scores.schedule.characters]
            if any(inside):
                schedule, mask = scores.schedule.select(np.flatnonzero(inside))
                folds[fold] = Scores(schedule, scores.values[mask])
        row = {"session": session} | replace(evaluation, folds=folds).auc_row()
        if all(np.isnan(scores.values).all() for scores in folds.values()):
            row["auc"] = np.nan  # a decoder of averages scores no flash
        known = [
            typed
            for character, typed in zip(characters, spelled, strict=False)
            if character.session == session and character.cell >= 0
        ]
        row["n_characters"] = len(known)
        row["accuracy"] = _mean(np.array([one["truth"] == one["spelled"] for one in known]))
        row["repetitions"] = _mean(np.array([one["repetitions"] for one in known]))
        rows.append(row)
    return rows
