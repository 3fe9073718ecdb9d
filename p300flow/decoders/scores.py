"""A decoder's scores, in memory and as Parquet."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from p300flow.arrays import Array
from p300flow.cautions import read_warnings, stored_warnings
from p300flow.files.parquet import read_columns, read_header, write_parquet
from p300flow.files.storage import Format
from p300flow.paradigm.schedule import Block, Schedule, block_totals

SCORES = Format("scores", 3)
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
        left_out: Why there are no scores, if the decoder has no place in the design.
        tuning: The candidates among which the model's settings were chosen, as table rows.
    """

    schedule: Schedule
    values: Array
    averages: Mapping[Block, Array] = field(default_factory=dict)
    by_channel: Mapping[str, Mapping[Block, Array]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    left_out: str | None = None
    tuning: list[dict[str, Any]] = field(default_factory=list)

    @cached_property
    def grid(self) -> Array:
        """(characters, repetitions, stimuli)"""
        return self.schedule.grid(self.values)

    def block_means(self, blocks: Sequence[Block]) -> Array:
        """(blocks, characters, averages); NaN for an average with no flash."""
        counts = block_totals(self.schedule.flash_counts, blocks)
        sums = block_totals(self.schedule.repetition_sums(self.values), blocks)
        return sums / np.where(counts, counts, np.nan)

    def of_known_text(self) -> "Scores":
        """Without idle stretches and lone steps, which spell nothing."""
        if np.all(self.schedule.truth >= 0):
            return self
        schedule, mask = self.schedule.select(np.flatnonzero(self.schedule.truth >= 0))
        return Scores(schedule, self.values[mask])


def joined_scores(parts: Sequence[Scores]) -> Scores:
    """Return the flash scores of `parts`, which hold consecutive characters of one split."""
    schedules = [part.schedule for part in parts]
    schedule = replace(
        schedules[0],
        characters=tuple(character for part in schedules for character in part.characters),
        flashes=np.concatenate([part.flashes for part in schedules]),
    )
    return Scores(schedule, np.concatenate([part.values for part in parts]))


def _blocks(schedule: Schedule) -> list[Block]:
    # Flashes with no stimulus code spell nothing, and may count thousands of repetitions.
    most = int(schedule.repetitions.max()) if schedule.layout.n_symbols else 1
    return [block for count in range(1, most + 1) for block in blocks_of(count, most)]


def block_average(schedule: Schedule, data: Array, block: Block) -> tuple[Array, Array]:
    """The mean of `data` (flashes, channels, times) for each (character, average) that has flashes
    in a block, and the mask of those."""
    (counts,), repetitions = (
        block_totals(schedule.flash_counts, [block]),
        schedule.flashes["repetition"],
    )
    present = (counts > 0) & (schedule.repetitions >= sum(block))[:, None]
    inside = np.flatnonzero((repetitions >= block[0]) & (repetitions < sum(block)))
    parts = np.split(inside, np.searchsorted(inside, [span.start for span in schedule.spans[1:]]))
    sums = np.array([np.tensordot(schedule.averaged_in[at].T * 1.0, data[at], 1) for at in parts])
    return sums[present] / counts[present][:, None, None], present


def score_averages(
    score: Callable[[Array, int], Array],
    schedule: Schedule,
    data: Array,
    known: Mapping[Block, Array] | None = None,
) -> dict[Block, Array]:
    """`Scores.averages`: average the epochs of every block, then `score` them as `Model` does.

    Args:
        known: The scores of some blocks, which need not be scored again.
    """
    averages = dict(known or {})
    blocks = [block for block in _blocks(schedule) if block not in averages]
    for count in sorted({count for _, count in blocks}):
        # All blocks of one size go in one call, since a call may cost more than its epochs.
        same_size = [block for block in blocks if block[1] == count]
        averaged = [block_average(schedule, data, block) for block in same_size]
        present = np.array([mask for _, mask in averaged])
        grids = np.full(present.shape, np.nan)
        grids[present] = score(np.concatenate([means for means, _ in averaged]), count)
        averages |= dict(zip(same_size, grids, strict=True))
    return averages


def average_scores(scores: Scores) -> dict[Block, Array]:
    """The same for a linear model, which scores an average with the mean score of its flashes."""
    blocks = _blocks(scores.schedule)
    is_shown = scores.schedule.repetitions >= np.sum(blocks, axis=1, keepdims=True)
    means = np.where(is_shown[..., None], scores.block_means(blocks), np.nan)
    return dict(zip(blocks, means, strict=True))


def _stacked(parts: list[dict[str, Array]]) -> dict[str, Array]:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def write_scores(path: str | Path, folds: Mapping[int, Scores]) -> None:
    """Fold 0 belongs to the saved model, and the others to those of a protocol."""
    stored = {
        fold: scores.schedule.to_json()
        | stored_warnings(scores.warnings)
        | {"left_out": scores.left_out, "tuning": scores.tuning}
        for fold, scores in folds.items()
    }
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
        shape = len(scores.averages), len(numbers), scores.schedule.averaged_in.shape[1]
        blocks = np.array(list(scores.averages), int).reshape(-1, 2)
        values = np.array(list(scores.averages.values())).reshape(shape)
        places, rows, columns = np.indices(values.shape).reshape(3, -1)
        levels = np.searchsorted(layout.offsets, columns, side="right") - 1
        parts.append(
            {
                "fold": np.full(len(rows), fold),
                "character": numbers[rows],
                "first_repetition": blocks[places, 0] + 1,
                "repetitions": blocks[places, 1],
                "level": levels + layout.has_levels,  # with 0, `stimulus` is a cell
                "stimulus": columns - layout.offsets[levels] + 1,
                "score": values.ravel(),
            }
            | {f"score_{name}": np.full(len(rows), np.nan) for name in channels}
            | {
                f"score_{name}": np.ravel([own[block] for block in scores.averages])
                for name, own in scores.by_channel.items()
            }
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
    rows = np.flatnonzero(columns["fold"] == fold)
    return {name: values[rows] for name, values in columns.items()}


def read_scores(path: str | Path, averages: str | Path | None = None) -> dict[int, Scores]:
    """By fold, from the file of `write_scores` and, if given, that of `write_averages`."""
    columns, folds = read_columns(path, SCORES), {}
    for fold, header in read_header(path, SCORES)["folds"].items():
        own = _of_fold(columns, int(fold))
        schedule = Schedule.from_stored(header, own)
        folds[int(fold)] = Scores(
            schedule,
            own["score"],
            warnings=read_warnings(header),
            left_out=header.get("left_out"),
            tuning=header.get("tuning", []),
        )
    if averages is None:
        return folds
    read_header(averages, AVERAGES)
    columns = read_columns(averages, AVERAGES)
    return {fold: _with_averages(scores, _of_fold(columns, fold)) for fold, scores in folds.items()}
