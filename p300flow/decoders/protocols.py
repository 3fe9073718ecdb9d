"""Which calibration characters each model is fitted on."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from p300flow.errors import InputError
from p300flow.files.storage import Format
from p300flow.paradigm.layout import IDLE
from p300flow.paradigm.schedule import Schedule
from p300flow.recordings.epochs import Epochs

SELECTION = Format("selection", 1)


def characters_key(epochs: Epochs) -> str:
    """Names a set of characters, so that what was learnt from it can be looked up."""
    return " ".join(str(character.number) for character in epochs.schedule.characters)


def with_left_out(schedule: Schedule, numbers: Sequence[int]) -> Schedule:
    """Mark the characters of one file that a sheet's `leave_out` names, by their number in it."""
    if absent := set(numbers) - {one.number_in_file for one in schedule.characters}:
        raise InputError(
            f"`leave_out` names character {min(absent)}, which this row does not hold. Give "
            "numbers from `character_in_file` in flagged_characters.tsv."
        )
    marked = (replace(one, left_out=one.number_in_file in numbers) for one in schedule.characters)
    return replace(schedule, characters=tuple(marked))


def _teaching(schedule: Schedule) -> list[int]:
    """The places of the characters that are neither idle nor left out."""
    return [
        at for at, one in enumerate(schedule.characters) if one.cell != IDLE and not one.left_out
    ]


def first_characters(epochs: Epochs, count: int | None) -> Epochs:
    """What a model learns from: the first `count` characters that are neither idle nor left out,
    or all of those. With a count of 0 one is left to align on, whose labels are not to be used."""
    epochs = epochs.attended()
    rows = _teaching(epochs.schedule)[: None if count is None else max(count, 1)]
    if not rows:
        raise InputError(
            f"{epochs.schedule.characters[0].file}: `leave_out` leaves no character to calibrate "
            "on, in all or in a fold of cross-validation. Leave out fewer, or raise `folds`."
        )
    return epochs if len(rows) == len(epochs.schedule.characters) else epochs.select(rows)


def outer_folds(
    epochs: Epochs, n_folds: int, count: int | None = None
) -> Iterator[tuple[int, Epochs, Epochs]]:
    """Each fold of cross-validation, from 1, with its calibration and its held-out epochs.

    Args:
        count: The most calibration characters in a fold, as for `first_characters`.
    """
    characters = epochs.attended().schedule.characters
    if len(characters) < 2:
        raise InputError(
            f"{characters[0].file} holds one character, which is too few to cross-validate. "
            "Add calibration characters, or a test row."
        )
    for fold, (training, held_out) in enumerate(epochs.schedule.folds(n_folds), 1):
        yield fold, first_characters(epochs.select(training), count), epochs.select(held_out)


def calibrations(
    epochs: Epochs, n_folds: int, count: int | None, nested: bool
) -> Iterator[tuple[int, Epochs]]:
    """Those of the saved model, as fold 0, and with `nested` those of every outer fold."""
    yield 0, first_characters(epochs, count)
    for fold, own, _ in outer_folds(epochs, n_folds, count) if nested else ():
        yield fold, own


def curve_counts(epochs: Epochs, n_folds: int, cv: bool, wanted: Sequence[int] | None) -> list[int]:
    """The `wanted` numbers of characters, as far as there are any, or 1, 2, 3, 4, 6, 8 to all."""
    teaching = set(_teaching(epochs.schedule))
    most = len(teaching)
    if cv:
        most = max(1, min(len(teaching & {*own}) for own, _ in epochs.schedule.folds(n_folds)))
    ladder = wanted or [step << power for step in (1, 3) for power in range(most.bit_length())]
    return sorted({min(count, most) for count in ladder} | (set() if wanted else {most}))


def training_sets(
    epochs: Epochs, use: str, n_folds: int, count: int | None, cv: bool, counts: list[int] | None
) -> Iterator[Epochs]:
    """The characters of every model that one `use` fits.

    Args:
        use: `calibration`, `cv`, `out_of_fold` or `curve`.
        count: The most calibration characters to use.
        cv: Whether the subject is scored by cross-validation.
        counts: The points of the calibration curve, as for `curve_counts`.
    """
    if use == "out_of_fold":
        for _, own in calibrations(epochs, n_folds, count, cv):
            if len(own.schedule.characters) > 1:
                yield from (inner for _, inner, _ in outer_folds(own, n_folds))
        return
    limits = curve_counts(epochs, n_folds, cv, counts) if use == "curve" else [count]
    for limit in limits:
        if cv and use != "calibration":
            yield from (own for _, own, _ in outer_folds(epochs, n_folds, limit))
        else:
            yield first_characters(epochs, limit)


def read_selections(path: str | Path) -> dict[str, list[str]]:
    """The selected channels of each set of characters, by its `characters_key`."""
    content = SELECTION.read_json(path)
    with SELECTION.opening(path):
        return content["channels"]
