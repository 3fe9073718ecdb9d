"""Bianchi et al.'s confidence zones, and the decisions that add up their scores."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from p300flow.arrays import Array
from p300flow.decoders.scores import Scores
from p300flow.errors import InputError
from p300flow.paradigm.schedule import Block, block_totals
from p300flow.spelling.decisions import (
    Decision,
    Selection,
    StimulusSum,
    StoppingDecision,
    best_cell,
    remembered,
)

N_ZONES = 5
_LOST = 2  # a lost flash speaks neither for nor against its stimulus


def quartiles_of(calibration: Scores) -> list[list[float]]:
    """Q1, Q2 and Q3 for each level: apart for rows and columns, pooled for steps."""
    return remembered(calibration, "quartiles", lambda: _quartiles(calibration))


def _quartiles(calibration: Scores) -> list[list[float]]:
    layout, levels = calibration.schedule.layout, calibration.schedule.flashes["level"]
    return [
        np.quantile(
            calibration.values[levels == level]
            if layout.together and np.any(levels == level)
            else calibration.values,
            [0.25, 0.5, 0.75],
        ).tolist()
        for level in range(len(layout.sizes))
    ]


def zones_of(scores: Scores, quartiles: Sequence[Sequence[float]]) -> Array:
    """The zone of each (character, repetition, stimulus), from the `quartiles` of each level."""
    key = ("zones", *map(tuple, quartiles))
    return remembered(scores, key, lambda: _zones(scores, quartiles))


def _zones(scores: Scores, quartiles: Sequence[Sequence[float]]) -> Array:
    slices = scores.schedule.layout.slices
    if len(slices) != len(quartiles):
        raise InputError(
            f"{scores.schedule.characters[0].file} has {len(slices)} levels, but the calibration "
            f"had {len(quartiles)}. Calibrate on the same kind of speller."
        )
    zones = np.empty(scores.grid.shape, np.int8)
    for level, (first, second, third) in zip(slices, quartiles, strict=True):
        values = scores.grid[..., level]
        leads = values == np.fmax.reduce(values, axis=-1, keepdims=True)
        alone = leads.sum(axis=-1, keepdims=True) == 1
        zones[..., level] = np.select(
            [leads & alone & (values > 0), values > third, values >= second, values >= first],
            [0, 1, 2, 3],
            np.where(np.isnan(values), _LOST, 4),
        )
    return zones


def calibrate_fixed(
    calibration: Scores, scores: list[int], threshold: int | None = None
) -> dict[str, Any]:
    """SBF learns only its quartiles."""
    parameters = {"scores": scores, "threshold": threshold, "quartiles": quartiles_of(calibration)}
    return {"parameters": parameters}


@dataclass(frozen=True)
class ScoreSum(StimulusSum):
    """`sbf` and `osbf`: each flash earns the score of its zone, from a to e."""

    scores: list[int]
    quartiles: list[list[float]]
    threshold: int | None = None  # OSBF finds one, but only a stopping rule uses it

    def points(self, scores: Scores) -> Array:
        """(characters, repetitions, stimuli)"""
        return np.array(self.scores)[zones_of(scores, self.quartiles)]

    def evidence(self, scores: Scores, blocks: Sequence[Block]) -> Array:
        return block_totals(self.points(scores), blocks)


@dataclass(frozen=True)
class ScoreLead(StoppingDecision):
    """Each level stops when its best stimulus leads the second by `threshold`."""

    scores: list[int]
    quartiles: list[list[float]]
    threshold: int

    def without_stopping(self) -> Decision:
        return ScoreSum(self.scores, self.quartiles)

    def _stop(self, totals: Array) -> int:
        """The repetitions that one level takes, from its running (repetitions, stimuli)."""
        if totals.shape[1] == 1:
            return 1
        second, first = np.sort(totals, axis=1)[:, -2:].T
        return (
            int(min(np.flatnonzero(first - second >= self.threshold), default=len(totals) - 1)) + 1
        )

    def select(self, scores: Scores, seed: int) -> list[Selection]:
        layout, selections = scores.schedule.layout, []
        running = ScoreSum(self.scores, self.quartiles).points(scores).cumsum(axis=1)
        for totals, character in zip(running, scores.schedule.characters, strict=True):
            levels = [totals[: character.repetitions, level] for level in layout.slices]
            stops = [self._stop(level) for level in levels]
            evidence = np.concatenate([v[stop - 1] for v, stop in zip(levels, stops, strict=True)])
            shown = max(stops) if layout.together else np.average(stops, weights=layout.sizes)
            cell = best_cell(layout.cell_totals(evidence), character, seed)
            selections.append(Selection(cell, float(shown), float(np.mean(stops))))
        return selections
