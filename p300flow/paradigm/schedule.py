"""What was shown to a subject: the characters, and the flashes of each."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from p300flow.arrays import Array
from p300flow.paradigm.layout import Layout

UNKNOWN = -1

# `position` is the flash's place in its repetition, among the levels shown together.
# `target` is 1, 0 or UNKNOWN. `fingerprint` identifies the raw samples, or is 0.
FLASH = np.dtype(
    [
        ("character", "i4"),
        ("repetition", "i4"),
        ("level", "i4"),
        ("stimulus", "i4"),
        ("position", "i4"),
        ("onset_s", "f8"),
        ("target", "i1"),
        ("fingerprint", "i8"),
    ]
)
# These count from 0 in memory, and from 1 in files, as they do in sheets and tables.
_COUNTED = ("character", "repetition", "level", "stimulus", "position")

Fold = tuple[list[int], list[int]]  # the places of the training and the held-out characters


@dataclass(frozen=True)
class Character:
    """One selection. It stays, and is scored, even if all its flashes are lost."""

    number: int  # from 1, through the split
    file: str
    number_in_file: int
    cell: int  # the true cell of the layout, or UNKNOWN
    repetitions: int
    flash_interval_s: float
    tie_key: int  # seeds the draw among tied cells


@dataclass(frozen=True)
class Schedule:
    layout: Layout
    characters: tuple[Character, ...]
    flashes: Array  # of dtype FLASH, in the order shown
    pause_s: float | None

    @cached_property
    def rows(self) -> Array:
        """For each flash, the place of its character in `characters`."""
        numbers = [character.number for character in self.characters]
        return np.searchsorted(numbers, self.flashes["character"] + 1)

    @cached_property
    def columns(self) -> Array:
        """For each flash, its stimulus numbered through all levels."""
        return self.layout.offsets[self.flashes["level"]] + self.flashes["stimulus"]

    @cached_property
    def truth(self) -> Array:
        return np.array([character.cell for character in self.characters])

    @cached_property
    def repetitions(self) -> Array:
        return np.array([character.repetitions for character in self.characters])

    @cached_property
    def repetition_s(self) -> Array:
        """How long one repetition of all levels takes, for each character."""
        intervals = np.array([character.flash_interval_s for character in self.characters])
        return intervals * self.layout.n_stimuli

    def grid(self, values: Array, fill: float = np.nan) -> Array:
        """Arrange a value for each flash as (characters, repetitions, stimuli)."""
        shape = (len(self.characters), self.repetitions.max(), self.layout.n_stimuli)
        grid = np.full(shape, fill)
        grid[self.rows, self.flashes["repetition"], self.columns] = values
        return grid

    def select(self, rows: Iterable[int]) -> tuple["Schedule", Array]:
        """The characters at these places, and the mask of their flashes."""
        rows = sorted(rows)
        mask = np.isin(self.rows, rows)
        characters = tuple(self.characters[row] for row in rows)
        return replace(self, characters=characters, flashes=self.flashes[mask]), mask

    def to_json(self) -> dict[str, Any]:
        return {
            "layout": asdict(self.layout),
            "characters": [asdict(character) for character in self.characters],
            "pause_s": self.pause_s,
        }

    def to_columns(self) -> dict[str, Array]:
        columns = {name: self.flashes[name] for name in FLASH.names or ()}
        return columns | {name: columns[name] + 1 for name in _COUNTED}

    @classmethod
    def from_stored(cls, header: Mapping[str, Any], columns: Mapping[str, Array]) -> "Schedule":
        flashes = np.empty(len(columns["character"]), FLASH)
        for name in FLASH.names or ():
            flashes[name] = columns[name] - 1 if name in _COUNTED else columns[name]
        characters = tuple(Character(**character) for character in header["characters"])
        return cls(Layout.from_json(header["layout"]), characters, flashes, header["pause_s"])


def character_folds(n_characters: int, n_folds: int) -> list[Fold]:
    """Each fold holds out a run of consecutive characters."""
    places = np.arange(n_characters)
    return [
        (np.setdiff1d(places, held_out).tolist(), held_out.tolist())
        for held_out in np.array_split(places, min(n_folds, n_characters))
    ]
