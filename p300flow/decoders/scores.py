"""A decoder's scores, in memory and as Parquet."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from p300flow.arrays import Array
from p300flow.files.parquet import read_columns, read_header, write_parquet
from p300flow.files.storage import Format
from p300flow.paradigm.schedule import Block, Schedule

SCORES = Format("scores", 2)
AVERAGES = Format("average-scores", 2)


def blocks_of(count: int, repetitions: int) -> list[Block]:
    """Every disjoint block of `count` consecutive repetitions."""
    return [(first, count) for first in range(0, repetitions - count + 1, count)]


@dataclass(frozen=True)
class Scores:
    """Larger means more like a target. NaN stands for a flash that was lost.

    Attributes:
        values: (flashes,)
        averages: For each block, the scores of its mean epochs: (characters, averages).
        by_channel: The same for each channel, from a decoder that has a model of each.
    """

    schedule: Schedule
    values: Array
    averages: Mapping[Block, Array] = field(default_factory=dict)
    by_channel: Mapping[str, Mapping[Block, Array]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    @cached_property
    def grid(self) -> Array:
        """(characters, repetitions, stimuli)"""
        return self.schedule.grid(self.values)

    def of_known_text(self) -> "Scores":
        """Without idle stretches and lone steps, which spell nothing."""
        schedule, mask = self.schedule.select(np.flatnonzero(self.schedule.truth >= 0))
        return Scores(schedule, self.values[mask])


def _blocks(schedule: Schedule) -> list[Block]:
    # Flashes with no stimulus code spell nothing, and may count thousands of repetitions.
    most = int(schedule.repetitions.max()) if schedule.layout.n_symbols else 1
    return [block for count in range(1, most + 1) for block in blocks_of(count, most)]


def block_average(schedule: Schedule, data: Array, block: Block) -> tuple[Array, Array]:
    """The mean of `data` (flashes, channels, times) for each (character, average) that has flashes
    in a block, and the mask of those."""
    counts = schedule.block_sums(block)
    present = (counts > 0) & (schedule.repetitions >= sum(block))[:, None]
    return schedule.block_sums(block, data)[present] / counts[present][:, None, None], present


def score_averages(
    score: Callable[[Array, int], Array], schedule: Schedule, data: Array
) -> dict[Block, Array]:
    """`Scores.averages`: average the epochs of every block, then `score` them as `Model` does."""
    averages = {}
    for block in _blocks(schedule):
        means, present = block_average(schedule, data, block)
        averages[block] = np.full(present.shape, np.nan)
        averages[block][present] = score(means, block[1])
    return averages


def average_scores(scores: Scores) -> dict[Block, Array]:
    """The same for a linear model, which scores an average with the mean score of its flashes."""
    schedule, averages = scores.schedule, {}
    flashes, columns = np.nonzero(schedule.averaged_in)
    repetitions = schedule.flashes["repetition"][flashes]
    n_repetitions = max(schedule.repetitions.max(), repetitions.max(initial=0) + 1)
    shape = (n_repetitions, len(schedule.characters), schedule.averaged_in.shape[1])
    places = np.ravel_multi_index((repetitions, schedule.rows[flashes], columns), shape)
    sums, counts = (
        np.bincount(places, weights, np.prod(shape)).reshape(shape)
        for weights in (scores.values[flashes], None)
    )
    for first, count in _blocks(schedule):
        total, n = (own[first : first + count].sum(axis=0) for own in (sums, counts))
        present = (n > 0) & (schedule.repetitions >= first + count)[:, None]
        averages[first, count] = np.where(present, total / np.maximum(n, 1), np.nan)
    return averages


def _stacked(parts: list[dict[str, Array]]) -> dict[str, Array]:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def write_scores(path: str | Path, folds: Mapping[int, Scores]) -> None:
    """Fold 0 belongs to the saved model, and the others to those of cross-validation."""
    stored = {f: own.schedule.to_json() | {"warnings": own.warnings} for f, own in folds.items()}
    parts = [
        {"fold": np.full(len(scores.values), fold, np.int32)}
        | scores.schedule.to_columns()
        | {"score": scores.values.astype(np.float64)}
        for fold, scores in folds.items()
    ]
    write_parquet(path, SCORES, {"folds": stored}, _stacked(parts))


def write_averages(path: str | Path, folds: Mapping[int, Scores]) -> None:
    """Write each fold's `averages`, and a column for each channel of `by_channel`."""
    channels = list(dict.fromkeys(name for own in folds.values() for name in own.by_channel))
    parts = []
    for fold, scores in folds.items():
        layout = scores.schedule.layout
        numbers = np.array([character.number for character in scores.schedule.characters])
        for (first, count), values in scores.averages.items():
            rows, columns = np.nonzero(np.ones_like(values))
            levels = np.searchsorted(layout.offsets, columns, side="right") - 1
            parts.append(
                {
                    "fold": np.full(len(rows), fold),
                    "character": numbers[rows],
                    "first_repetition": np.full(len(rows), first + 1),
                    "repetitions": np.full(len(rows), count),
                    "level": levels + layout.has_levels,  # with 0, `stimulus` is a cell
                    "stimulus": columns - layout.offsets[levels] + 1,
                    "score": values.ravel(),
                }
                | {f"score_{name}": np.full(len(rows), np.nan) for name in channels}
                | {f"score_{n}": own[first, count].ravel() for n, own in scores.by_channel.items()}
            )
    write_parquet(path, AVERAGES, {}, _stacked(parts))


def _with_averages(scores: Scores, columns: dict[str, Array]) -> Scores:
    shape = (-1, len(scores.schedule.characters), scores.schedule.averaged_in.shape[1])
    firsts, counts = (
        columns[n].reshape(shape)[:, 0, 0] for n in ("first_repetition", "repetitions")
    )
    blocks = list(zip((firsts - 1).tolist(), counts.tolist(), strict=True))

    def by_block(name: str) -> dict[Block, Array]:
        return dict(zip(blocks, columns[name].reshape(shape), strict=True))

    by_channel = {
        name.removeprefix("score_"): by_block(name)
        for name, values in columns.items()
        if name.startswith("score_") and not np.isnan(values).all()
    }
    return replace(scores, averages=by_block("score"), by_channel=by_channel)


def _of_fold(columns: dict[str, Array], fold: int) -> dict[str, Array]:
    return {name: values[columns["fold"] == fold] for name, values in columns.items()}


def read_scores(path: str | Path, averages: str | Path | None = None) -> dict[int, Scores]:
    """By fold, from the file of `write_scores` and, if given, that of `write_averages`."""
    columns, folds = read_columns(path, SCORES), {}
    for fold, header in read_header(path, SCORES)["folds"].items():
        own = _of_fold(columns, int(fold))
        schedule = Schedule.from_stored(header, own)
        folds[int(fold)] = Scores(schedule, own["score"], warnings=header["warnings"])
    if averages is None:
        return folds
    read_header(averages, AVERAGES)
    columns = read_columns(averages, AVERAGES)
    return {fold: _with_averages(scores, _of_fold(columns, fold)) for fold, scores in folds.items()}
