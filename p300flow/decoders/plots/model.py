"""What the decoders of averages share: a model for each count of repetitions, and its scores."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from p300flow.arrays import Array
from p300flow.cautions import Caution
from p300flow.decoders.model import FAILED, Model
from p300flow.decoders.plots.averages import averages_of, counts_to_score
from p300flow.decoders.scores import Scores, blocks_of
from p300flow.errors import InputError
from p300flow.paradigm.schedule import Block, Schedule
from p300flow.recordings.epochs import Epochs


def from_averages(
    schedule: Schedule,
    counts: Sequence[int],
    index: Array,
    values: Mapping[str | None, Array],
    channel: str | None,
) -> Scores:
    """Arrange the scores of averages by block. A character that is too short gets FAILED.

    Args:
        counts: The numbers of repetitions that were averaged.
        index: (averages,) of dtype AVERAGE.
        values: (averages,) by channel, or under None for all channels together.
        channel: The key of `values` that decides.
    """
    rows = np.searchsorted([one.number for one in schedule.characters], index["character"])
    most = max(int(schedule.repetitions.max()), min(counts))
    too_short = schedule.repetitions < min(counts)

    def arranged(own: Array) -> dict[Block, Array]:
        grids = {}
        for first, count in (block for k in counts for block in blocks_of(k, most)):
            at = (index["first"] == first) & (index["count"] == count)
            grid = np.full((len(schedule.characters), schedule.layout.n_stimuli), np.nan)
            grid[rows[at], index["column"][at]] = own[at]
            grid[too_short] = FAILED
            grids[first, count] = grid
        return grids

    warnings: list[str] = [
        Caution(
            "too_few_repetitions",
            f"{one.file}: character {one.number_in_file} has fewer repetitions than the "
            f"{min(counts)} that the decoder averages, and is not spelled",
        )
        for one, short in zip(schedule.characters, too_short, strict=True)
        if short
    ]
    return Scores(
        schedule,
        np.full(len(schedule.flashes), np.nan),
        arranged(values[channel]),
        {name: arranged(own) for name, own in values.items() if name is not None},
        warnings,
    )


def vote(scores: Scores) -> dict[Block, Array]:
    """The channels' votes for each stimulus. In each level, a channel has one vote for its best
    stimulus, which it splits in a tie. A failed channel has none."""
    votes = {}
    for block in scores.averages:
        values = np.array([own[block] for own in scores.by_channel.values()])
        values[np.isnan(values)] = FAILED
        shares = np.zeros(values.shape)
        for level in scores.schedule.layout.slices:
            own = values[..., level]
            best = (own == own.max(axis=-1, keepdims=True)) & (own > FAILED)
            shares[..., level] = best / np.maximum(best.sum(axis=-1, keepdims=True), 1)
        votes[block] = np.where(shares.sum(axis=(0, 2))[:, None] > 0, shares.sum(axis=0), FAILED)
    return votes


@dataclass(frozen=True, kw_only=True)
class AverageModel(Model):
    """One model for each number of repetitions, and for each channel or for all together."""

    repetitions: list[int]
    channel: str | None  # the one chosen on calibration characters; None if all are seen together
    reference: str = "recorded"  # as for `referenced`; the only one in version 1

    @property
    def counts(self) -> list[int]:
        return self.repetitions

    @property
    def viewers(self) -> list[str | None]:
        """The channels that have a model of their own, or None for the one model of all."""
        return [*self.features.channels] if self.channel else [None]

    @abstractmethod
    def _score(self, waves: Array, count: int, channel: str | None) -> Array:
        """Of one channel's model. FAILED where it has failed."""

    def _averages(self, epochs: Epochs, counts: list[int]) -> tuple[Array, Array]:
        return averages_of(epochs, counts)

    def score(self, data: Array, n_averaged: int = 1) -> Array:
        if n_averaged not in self.repetitions:
            raise InputError(
                f"the decoder scores averages of {', '.join(map(str, self.repetitions))} "
                f"repetitions, not of {n_averaged}. Add that number to its `repetitions`."
            )
        return self._score(data, n_averaged, self.channel)

    def score_blocks(self, epochs: Epochs) -> tuple[list[int], Array, dict[str | None, Array]]:
        """The counts that it has models for, an index of the averages, and scores by viewer."""
        counts = counts_to_score(epochs.schedule, self.repetitions)
        index, waves = self._averages(epochs, counts)
        values = {channel: np.empty(len(index)) for channel in self.viewers}
        for channel, own in values.items():
            for count in counts:
                at = index["count"] == count
                own[at] = self._score(waves[at], count, channel)
        return counts, index, values
