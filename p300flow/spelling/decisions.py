"""The two kinds of decision, how evidence picks a cell, and the classic averages."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeVar

import numpy as np

from p300flow.arrays import Array
from p300flow.decoders.model import FAILED
from p300flow.decoders.scores import Scores
from p300flow.paradigm.layout import UNKNOWN
from p300flow.paradigm.schedule import Block, Character, Schedule, block_totals

_TIE = 1e-10  # relative: what rounding can leave between equal sums
_Result = TypeVar("_Result")


def remembered(scores: Scores, key: Hashable, work: Callable[[], _Result]) -> _Result:
    """What `work` makes of `scores`. It is kept with them under `key`, as a cached property is,
    for every decision and block that needs it."""
    known = vars(scores).setdefault("_remembered", {})
    if key not in known:
        known[key] = work()
    return known[key]


@lru_cache(4096)
def _lots(seed: int, tie_key: int, count: int) -> Array:
    return np.random.default_rng([seed, tie_key]).random(count)


def best_cells(totals: Array, characters: Sequence[Character], seed: int) -> Array:
    """The cell with the largest of each character's `totals`, which are (..., characters, cells).
    A tie is drawn by lot, so that it favours no cell."""
    margin = _TIE * np.abs(totals).max(axis=-1, where=np.isfinite(totals), initial=0)
    tied = totals >= (totals.max(axis=-1) - margin)[..., None]
    if tied.sum(axis=-1).max() > 1:
        tied = tied * np.array([_lots(seed, one.tie_key, tied.shape[-1]) for one in characters])
    return np.asarray(tied.argmax(axis=-1))


def best_cell(totals: Array, character: Character, seed: int) -> int:
    """As `best_cells`, for one character's (cells,)."""
    return int(best_cells(totals[None], [character], seed)[0])


def _cell_totals(schedule: Schedule, blocks: Sequence[Block], means: Array) -> Array:
    """From mean scores, (blocks, characters, averages), to (blocks, characters, cells)."""
    layout, unseen = schedule.layout, np.isnan(means)
    if layout.has_levels:
        for level in layout.slices if unseen.any() else ():
            # A stimulus that was never seen stands with the mean of its rivals.
            seen = np.maximum((~unseen[..., level]).sum(axis=-1, keepdims=True), 1)
            rivals = np.nansum(means[..., level], axis=-1, keepdims=True) / seen
            means[..., level] = np.where(unseen[..., level], rivals, means[..., level])
        return layout.cell_totals(means)
    # Cells are lit unequally often, so each mean counts in its own standard errors.
    counts, means = block_totals(schedule.flash_counts, blocks), np.nan_to_num(means)
    usual = (counts * means).sum(axis=-1) / np.maximum(counts.sum(axis=-1), 1)
    return np.where(layout.selectable, (means - usual[..., None]) * np.sqrt(counts), -np.inf)


@dataclass(frozen=True)
class Selection:
    """What a decision made of one character."""

    cell: int
    repetitions: float  # what the user sat through
    repetitions_per_level: float  # the mean of the levels' own stops
    confidence: float | None = None


class Decision(ABC):
    """From a decoder's scores to characters."""

    @abstractmethod
    def select(self, scores: Scores, seed: int) -> list[Selection]:
        """Decide each character."""


class FixedDecision(Decision):
    """Decides from a given block of repetitions; `select` uses them all."""

    @abstractmethod
    def cells(self, scores: Scores, blocks: Sequence[Block], seed: int) -> Array:
        """The cell that each block of each character points to: (blocks, characters)."""

    def counts(self, scores: Scores) -> Sequence[int]:
        """The numbers of repetitions that it can decide from."""
        return range(1, int(scores.schedule.repetitions.max()) + 1)

    def select(self, scores: Scores, seed: int) -> list[Selection]:
        usable = self.counts(scores)
        counts = [
            max((count for count in usable if count <= own), default=usable[0])
            for own in scores.schedule.repetitions
        ]
        distinct = sorted(set(counts))
        found = self.cells(scores, [(0, count) for count in distinct], seed)
        cells = dict(zip(distinct, found, strict=True))
        return [Selection(int(cells[count][row]), count, count) for row, count in enumerate(counts)]


class StimulusSum(FixedDecision):
    """Chooses the cell whose stimuli have the most evidence together."""

    @abstractmethod
    def evidence(self, scores: Scores, blocks: Sequence[Block]) -> Array:
        """(blocks, characters, averages of `Schedule.averaged_in`); NaN where there is no flash."""

    def cells(self, scores: Scores, blocks: Sequence[Block], seed: int) -> Array:
        totals = _cell_totals(scores.schedule, blocks, self.evidence(scores, blocks))
        return best_cells(totals, scores.schedule.characters, seed)


class StoppingDecision(Decision):
    """Decides as soon as the evidence suffices."""

    @abstractmethod
    def without_stopping(self) -> Decision:
        """The same decision, made after all repetitions."""

    def by_threshold(self) -> dict[float, "StoppingDecision"]:
        """Variants that trade accuracy for speed, if the user can choose among such."""
        return {}


class ScoreAverage(StimulusSum):
    """`dv_avg`: score each flash, then average."""

    def evidence(self, scores: Scores, blocks: Sequence[Block]) -> Array:
        return scores.block_means(blocks)


class EpochAverage(StimulusSum):
    """`erp_avg`: average the epochs, then score."""

    def counts(self, scores: Scores) -> list[int]:
        return sorted({count for _, count in scores.averages})

    def evidence(self, scores: Scores, blocks: Sequence[Block]) -> Array:
        means = np.array([scores.averages[block] for block in blocks], float)
        return np.nan_to_num(means, nan=np.nan, neginf=0)

    def cells(self, scores: Scores, blocks: Sequence[Block], seed: int) -> Array:
        """A model that has failed spells nothing, so that luck earns it no accuracy."""
        failed = (np.array([scores.averages[block] for block in blocks]) == FAILED).any(axis=-1)
        return np.where(failed, UNKNOWN, super().cells(scores, blocks, seed))
