"""The averages that are plotted: one for each stimulus in each block of repetitions."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from p300flow.arrays import Array
from p300flow.cautions import Caution
from p300flow.errors import InputError, counted
from p300flow.paradigm.schedule import Schedule
from p300flow.recordings.epochs import Epochs

# `character` is the character's number, from 1; `first` and `column` count from 0, the latter
# through the stimuli of all levels. `target` is 1, 0 or UNKNOWN.
AVERAGE = np.dtype(
    [(name, "i4") for name in ("character", "first", "count", "column", "target", "n_flashes")]
)


def counts_to_train(schedule: Schedule, wanted: Sequence[int] | None) -> list[int]:
    """The numbers of repetitions to average, checked against the calibration characters.
    A design with no levels has no averages to plot."""
    if not schedule.layout.has_levels:
        return []
    if not schedule.layout.n_symbols:
        raise InputError(
            "its flashes have no stimulus codes, so they cannot be averaged. Use a decoder of "
            "single flashes, such as plotnet."
        )
    most = int(schedule.repetitions.max())
    if wanted and max(wanted) > most:
        raise InputError(
            f"`repetitions` asks for averages of {max(wanted)}, but it holds at most {most} "
            f"repetitions of a character. Give the decoder `repetitions` of up to {most}."
        )
    return list(wanted or [int(schedule.repetitions.min())])


def counts_to_score(schedule: Schedule, trained: Sequence[int]) -> list[int]:
    """Those of the trained numbers of repetitions that these characters reach."""
    if not (trained and schedule.layout.has_levels):
        return []
    most = int(schedule.repetitions.max())
    if most < min(trained):
        raise InputError(
            f"{schedule.characters[0].file} holds at most {most} repetitions of a character, but "
            f"the decoder needs averages of {min(trained)}. Give it `repetitions: [{most}]`."
        )
    return [count for count in trained if count <= most]


def averages_of(epochs: Epochs, counts: Sequence[int]) -> tuple[Array, Array]:
    """The index, of dtype AVERAGE, and the waves (averages, channels, times).

    A stimulus whose flashes in a block are all lost has no average.
    """
    schedule, flashes = epochs.schedule, epochs.schedule.flashes
    indexes = [np.empty(0, AVERAGE)]
    waves = [np.empty((0, *epochs.data.shape[1:]), np.float32)]
    for count in counts:
        firsts = flashes["repetition"] // count * count
        whole = np.flatnonzero(firsts + count <= schedule.repetitions[schedule.rows])
        keys = np.column_stack([flashes["character"] + 1, firsts, schedule.columns])[whole]
        keys, places, sizes = np.unique(keys, axis=0, return_inverse=True, return_counts=True)
        sums = np.zeros((len(keys), *epochs.data.shape[1:]))
        np.add.at(sums, places, epochs.data[whole])
        index = np.empty(len(keys), AVERAGE)
        index["character"], index["first"], index["column"] = keys.T
        index["count"], index["n_flashes"] = count, sizes
        index["target"][places] = flashes["target"][whole]
        indexes.append(index)
        waves.append((sums / sizes[:, None, None]).astype(np.float32))
    return np.concatenate(indexes), np.concatenate(waves)


def clean_averages(
    epochs: Epochs, counts: Sequence[int], limit_uv: float | None
) -> tuple[Array, Array]:
    """Without the repetitions that go beyond the limit, unless a block has no others.
    Otherwise as `averages_of`. `limit_uv` is in microvolts, and needs that unit."""
    index, waves = averages_of(epochs, counts)
    if limit_uv is None or epochs.features.unit != "uV":
        return index, waves
    flashes = epochs.schedule.flashes
    repetition = np.unique(flashes[["character", "repetition"]], return_inverse=True)[1]
    kept = ~np.isin(repetition, repetition[np.abs(epochs.data).max(axis=(1, 2)) > limit_uv])
    schedule = replace(epochs.schedule, flashes=flashes[kept])
    clean, means = averages_of(replace(epochs, data=epochs.data[kept], schedule=schedule), counts)
    key = ["count", "character", "first", "column"]
    places = {average: place for place, average in enumerate(index[key].tolist())}
    at = [places[average] for average in clean[key].tolist()]
    index[at], waves[at] = clean, means
    return index, waves


def trained_on(index: Array, blocks: str) -> Array:
    """The mask of the averages from which a model may learn."""
    return (index["first"] == 0) | (blocks == "all")


def characters_to_learn_from(index: Array, count: int) -> Array:
    """The numbers of those whose first block of `count` has both a target and a non-target."""
    own = index[(index["count"] == count) & (index["first"] == 0)]
    numbers = np.intersect1d(*(own["character"][own["target"] == side] for side in (0, 1)))
    if len(numbers) < 2:
        raise InputError(
            f"it leaves {counted(len(numbers), 'calibration character')} with {count} "
            "repetitions, and a decoder of averages needs two, so as to validate on one. Add "
            "characters, or lower the decoder's `repetitions`."
        )
    return numbers


def unimproved(epochs: Epochs, index: Array, waves: Array) -> list[str]:
    """Warn of the channels in which averages vary as much as their single flashes.

    The mean of k flashes should have about 1 / sqrt(k) of their standard deviation. It keeps all
    of it where they are copies of one another, or one artifact that follows every flash.
    """
    single = epochs.data.std(axis=2, dtype=np.float64).mean(axis=0)
    averaged = index["n_flashes"] > 1
    warnings: list[str] = []
    for count in np.unique(index["count"][averaged]):
        averages = waves[averaged & (index["count"] == count)]
        stays = averages.std(axis=2, dtype=np.float64).mean(axis=0) >= 0.95 * single
        names = np.array(epochs.features.channels)[stays].tolist()
        if names:
            text = (
                f"{epochs.schedule.characters[0].file}: averaging {count} repetitions does not "
                f"lower the standard deviation in {', '.join(names)}"
            )
            warnings.append(Caution("unimproved_average", text))
    return warnings
