"""The two kinds of decision, how evidence picks a cell, and the classic averages."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from p300flow.arrays import Array
from p300flow.decoders.model import FAILED
from p300flow.decoders.scores import Scores
from p300flow.paradigm.layout import UNKNOWN
from p300flow.paradigm.schedule import Block, Character, Schedule

_TIE = 1e-10  # relative: what rounding can leave between equal sums


def best_cell(totals: Array, character: Character, seed: int) -> int:
    """The cell with the largest total. A tie is drawn by lot, so that it favours no cell."""
    margin = _TIE * np.abs(totals[np.isfinite(totals)]).max()
    tied = np.flatnonzero(totals >= totals.max() - margin)
    if len(tied) == 1:
        return int(tied[0])
    lots = np.random.default_rng([seed, character.tie_key]).random(len(totals))
    return int(tied[lots[tied].argmax()])


def _cell_totals(schedule: Schedule, block: Block, means: Array) -> Array:
    """From the mean scores of a block, (characters, averages), to (characters, cells)."""
    layout, unseen = schedule.layout, np.isnan(means)
    if layout.has_levels:
        for level in layout.slices:
            # A stimulus that was never seen stands with the mean of its rivals.
            seen = np.maximum((~unseen[:, level]).sum(axis=1, keepdims=True), 1)
            rivals = np.nansum(means[:, level], axis=1, keepdims=True) / seen
            means[:, level] = np.where(unseen[:, level], rivals, means[:, level])
        return layout.cell_totals(means)
    # Cells are lit unequally often, so each mean counts in its own standard errors.
    counts, means = schedule.block_sums(block), np.nan_to_num(means)
    usual = (counts * means).sum(axis=1) / np.maximum(counts.sum(axis=1), 1)
    return np.where(layout.selectable, (means - usual[:, None]) * np.sqrt(counts), -np.inf)


@dataclass(frozen=True)
class Selection:
    """What a decision made of one character."""

    cell: int
    repetitions: float  # what the user sat through
    repetitions_per_level: float  # the mean of the levels' own stops
    confidence: float | None = None


class Decision(ABC):
    @abstractmethod
    def select(self, scores: Scores, seed: int) -> list[Selection]:
        """Decide each character."""


class FixedDecision(Decision):
    """Decides from a given block of repetitions; `select` uses them all."""

    @abstractmethod
    def evidence(self, scores: Scores, block: Block) -> Array:
        """(characters, averages) as in `Schedule.averaged_in`; NaN for one with no flash."""

    def counts(self, scores: Scores) -> Sequence[int]:
        """The numbers of repetitions that it can decide from."""
        return range(1, int(scores.schedule.repetitions.max()) + 1)

    def cells(self, scores: Scores, block: Block, seed: int) -> Array:
        """The cell that each character's `block` points to."""
        totals = _cell_totals(scores.schedule, block, self.evidence(scores, block).astype(float))
        pairs = zip(totals, scores.schedule.characters, strict=True)
        return np.array([best_cell(totals, character, seed) for totals, character in pairs])

    def select(self, scores: Scores, seed: int) -> list[Selection]:
        usable = self.counts(scores)
        counts = [
            max((count for count in usable if count <= own), default=usable[0])
            for own in scores.schedule.repetitions
        ]
        cells = {count: self.cells(scores, (0, count), seed) for count in set(counts)}
        return [Selection(int(cells[count][row]), count, count) for row, count in enumerate(counts)]


class StoppingDecision(Decision):
    """Decides as soon as the evidence suffices."""

    @abstractmethod
    def without_stopping(self) -> Decision:
        """The same decision, made after all repetitions."""

    def by_threshold(self) -> dict[float, "StoppingDecision"]:
        """Variants that trade accuracy for speed, if the user can choose among such."""
        return {}


class ScoreAverage(FixedDecision):
    """`dv_avg`: score each flash, then average."""

    def evidence(self, scores: Scores, block: Block) -> Array:
        counts = scores.schedule.block_sums(block)
        return scores.schedule.block_sums(block, scores.values) / np.where(counts, counts, np.nan)


class EpochAverage(FixedDecision):
    """`erp_avg`: average the epochs, then score."""

    def counts(self, scores: Scores) -> list[int]:
        return sorted({count for _, count in scores.averages})

    def evidence(self, scores: Scores, block: Block) -> Array:
        return np.nan_to_num(scores.averages[block], nan=np.nan, neginf=0)

    def cells(self, scores: Scores, block: Block, seed: int) -> Array:
        """A model that has failed spells nothing, so that luck earns it no accuracy."""
        failed = np.any(scores.averages[block] == FAILED, axis=1)
        return np.where(failed, UNKNOWN, super().cells(scores, block, seed))
