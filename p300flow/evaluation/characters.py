"""Sets of one subject's characters, which can be had as epochs under any preprocessing."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from p300flow.arrays import Array
from p300flow.decoders.decoder import MOST_MOMENT_FEATURES
from p300flow.decoders.discriminants import Moments
from p300flow.errors import InputError
from p300flow.evaluation.methods import short_hash
from p300flow.paradigm.layout import IDLE
from p300flow.paradigm.schedule import Schedule
from p300flow.recordings.epochs import Epochs, Features, conform, read_epochs

Keys = dict[str, Any]  # the fields of `Preprocessing`
Cutter = Callable[[Keys, Features | None], Epochs]


def teaching_rows(schedule: Schedule, count: int | None = None) -> list[int]:
    """Return the places of the characters that a model learns from.

    Args:
        count: Take only the first so many that are neither idle nor left out. With 0, one is left
            to align on, whose labels are not to be used.
    """
    file = schedule.characters[0].file
    if np.all(schedule.truth == IDLE):
        raise InputError(
            f"{file} holds only idle stretches. Add a recording in which the person attends to "
            "symbols, or check its target flags."
        )
    rows = [
        row
        for row, character in enumerate(schedule.characters)
        if character.cell != IDLE and not character.left_out
    ]
    if not rows:
        raise InputError(
            f"{file}: `leave_out` leaves no character to calibrate on, in all or in a fold of "
            "cross-validation. Leave out fewer, or raise `folds`."
        )
    return rows if count is None else rows[: max(count, 1)]


def first_characters(epochs: Epochs, count: int | None) -> Epochs:
    """Return the epochs of the `teaching_rows`."""
    rows = teaching_rows(epochs.schedule, count)
    return epochs if len(rows) == len(epochs.schedule.characters) else epochs.select(rows)


class Recordings:
    """The recordings of one split, under each preprocessing that is asked for.

    Args:
        stored: Epochs that are already cut, or their files, by the `short_hash` of their keys.
        cut: Cuts the recordings under other keys, or converts them to given features.
    """

    def __init__(self, stored: Mapping[str, Epochs | str], cut: Cutter | None = None) -> None:
        self._stored = dict(stored)
        self._cut = cut
        self._converted: dict[str, Epochs] = {}

    @classmethod
    def of_files(cls, paths: Iterable[str], cut: Cutter | None = None) -> "Recordings":
        """For a study's epochs files, each of which lies in a folder named after its keys."""
        return cls({Path(path).parent.name: path for path in paths}, cut)

    @classmethod
    def of_epochs(cls, epochs: Epochs) -> "Recordings":
        """For epochs in memory, which serve whatever preprocessing is asked for."""
        return cls({"": epochs}, lambda keys, features: epochs)

    def _named(self, name: str) -> Epochs:
        found = self._stored[name]
        if isinstance(found, str):
            found = read_epochs(found)
            self._stored[name] = found
        return found

    @property
    def first(self) -> Epochs:
        """The first of the stored epochs. All have the same characters."""
        return self._named(next(iter(self._stored)))

    def epochs(self, preprocessing: Keys) -> Epochs:
        """Return the epochs under these keys."""
        name = short_hash(preprocessing)
        if name not in self._stored:
            assert self._cut, "a job must be given the epochs of its method"
            self._stored[name] = self._cut(preprocessing, None)
        return self._named(name)

    def channels(self, preprocessing: Keys) -> list[str]:
        """Return the channels that it can give to a model, among them those left out as bad."""
        name = short_hash(preprocessing)
        epochs = self._named(name) if name in self._stored else self.first
        return [*epochs.features.channels, *epochs.left_out]

    def like(self, preprocessing: Keys, features: Features, other: str) -> Epochs:
        """Return the epochs with the channels and times of `features`, converted as `spell` does.

        Args:
            other: Where the features come from, for messages.
        """
        name = short_hash(preprocessing)
        if name in self._stored and (not self._cut or self._named(name).features.fits(features)):
            return conform(self._named(name), features, other)
        assert self._cut
        wanted = repr(features)
        if wanted not in self._converted:
            self._converted[wanted] = self._cut(preprocessing, features)
        return conform(self._converted[wanted], features, other)

    def all(self) -> "Characters":
        """Return all its characters."""
        return Characters(self, tuple(range(len(self.first.schedule.characters))))


@dataclass(frozen=True)
class Split:
    """One fold of a protocol. Fold 0 is the saved model's."""

    fold: int
    training: "Training"
    scored: "Characters"


class Training(ABC):
    """What one model learns from: characters of one subject, or of several."""

    @property
    @abstractmethod
    def key(self) -> str:
        """A name for these characters, by which what was learnt from them can be looked up."""

    @property
    @abstractmethod
    def place(self) -> str:
        """Its name in messages."""

    @property
    @abstractmethod
    def can_be_folded(self) -> bool:
        """Whether it has enough characters to cross-validate."""

    @abstractmethod
    def epochs(self, preprocessing: Keys) -> Epochs:
        """Return all its epochs."""

    @abstractmethod
    def sample(self, preprocessing: Keys) -> Epochs:
        """Return the epochs on which decisions are calibrated: all, unless there are very many."""

    def sampled_flashes(self, preprocessing: Keys) -> Array | slice:
        """Return the places of the sample's flashes among those of all its epochs."""
        return slice(None)

    @abstractmethod
    def moments(self, preprocessing: Keys) -> Moments | None:
        """Return the moments of all its epochs, if that is quicker than going through these."""

    @abstractmethod
    def inner_folds(self, n_folds: int) -> Iterator[Split]:
        """Yield folds that hold out each character of its `sample` in turn."""

    def warnings(self, preprocessing: Keys) -> list[str]:
        """Return what the user should know of how it was put together."""
        return []


class _SharedMoments:
    """The moments of each fold's held-out characters add up to those of any other fold's training.

    So cross-validation passes over each flash once.
    """

    def __init__(self, held_out: list[set[int]]) -> None:
        self._held_out = held_out
        self._known: dict[tuple[str, frozenset[int]], Moments] = {}

    def of(self, characters: "Characters", preprocessing: Keys) -> Moments | None:
        """Return None if all their flashes are lost, or if they have too many features."""
        everything = characters.recordings.epochs(preprocessing)
        if everything.data[0].size > MOST_MOMENT_FEATURES:
            return None
        name = short_hash(preprocessing)
        schedule = everything.schedule
        present = frozenset(characters.rows) & set(np.unique(schedule.rows).tolist())
        parts = []
        for rows in filter(None, (present & fold for fold in self._held_out)):
            if (name, rows) not in self._known:
                mask = np.isin(schedule.rows, list(rows))
                features = everything.data[mask].reshape(mask.sum(), -1)
                self._known[name, rows] = Moments.of(
                    features, schedule.flashes["target"][mask] == 1
                )
            parts.append(self._known[name, rows])
        return Moments.joined(parts) if parts else None


@dataclass(frozen=True)
class Characters(Training):
    """Some characters of `recordings`.

    Attributes:
        rows: Their places among all characters of the recordings, in rising order.
        around: The characters that they were taken from, which may have idle stretches too.
    """

    recordings: Recordings
    rows: tuple[int, ...]
    around: "Characters | None" = None
    shared: _SharedMoments | None = None

    @cached_property
    def schedule(self) -> Schedule:
        """Their characters, with the flashes of the recordings' first epochs."""
        return self.recordings.first.schedule.select(self.rows)[0]

    @property
    def key(self) -> str:
        return " ".join(str(character.number) for character in self.schedule.characters)

    @property
    def place(self) -> str:
        return self.schedule.characters[0].file

    @property
    def can_be_folded(self) -> bool:
        return bool(np.sum(self.schedule.truth != IDLE) > 1)

    def _among(self, everything: Epochs) -> Epochs:
        is_all = len(self.rows) == len(everything.schedule.characters)
        return everything if is_all else everything.select(self.rows)

    def epochs(self, preprocessing: Keys) -> Epochs:
        return self._among(self.recordings.epochs(preprocessing))

    def sample(self, preprocessing: Keys) -> Epochs:
        return self.epochs(preprocessing)

    def like(self, preprocessing: Keys, features: Features, other: str) -> Epochs:
        """Return their epochs for a model. See `Recordings.like`."""
        return self._among(self.recordings.like(preprocessing, features, other))

    def moments(self, preprocessing: Keys) -> Moments | None:
        return self.shared.of(self, preprocessing) if self.shared else None

    def select(self, places: Iterable[int]) -> "Characters":
        """Return those at these places among its own characters."""
        return Characters(self.recordings, tuple(self.rows[place] for place in places))

    def teaching(self, count: int | None = None) -> "Characters":
        """Return those that a model learns from. See `teaching_rows`."""
        return replace(self.select(teaching_rows(self.schedule, count)), around=self)

    def folds(self, n_folds: int, count: int | None = None) -> Iterator[Split]:
        """Yield the folds of cross-validation, from 1. Each holds out consecutive characters.

        Args:
            count: The most characters that a fold trains on, as for `teaching_rows`.
        """
        teaching_rows(self.schedule)  # its refusals say more than that of too few characters
        if not self.can_be_folded:
            raise InputError(
                f"{self.place} holds one character, which is too few to cross-validate. "
                "Add calibration characters, or a test row."
            )
        places = self.schedule.folds(n_folds)
        held_out = [self.select(scored) for _, scored in places]
        shared = _SharedMoments([set(part.rows) for part in held_out])
        for fold, ((others, _), scored) in enumerate(zip(places, held_out, strict=True), 1):
            training = self.select(others).teaching(count)
            yield Split(fold, replace(training, around=self, shared=shared), scored)

    def with_idle(self) -> "Characters":
        """Return them with the idle stretches that follow them, from which a decision learns."""
        if self.around is None:
            return self
        return self.around.select(self.around.schedule.rows_with_idle(self.schedule))

    def inner_folds(self, n_folds: int) -> Iterator[Split]:
        return self.with_idle().folds(n_folds)
