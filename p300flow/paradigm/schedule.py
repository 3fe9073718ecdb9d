"""What was shown to a subject: the characters, and the flashes of each."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from p300flow.arrays import Array
from p300flow.paradigm.layout import IDLE, UNKNOWN, Layout

# `position` is the flash's place in its repetition, among the levels shown together.
# Without levels, `level` and `stimulus` are UNKNOWN, and a further field `lit` has the cells.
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

Block = tuple[int, int]  # the first repetition, from 0, and how many follow one another
Fold = tuple[list[int], list[int]]  # the places of the training and the held-out characters


@dataclass(frozen=True)
class Character:
    """One selection. It stays, and is scored, even if all its flashes are lost."""

    number: int  # from 1, through the split
    file: str
    number_in_file: int
    cell: int  # the true cell of the layout, UNKNOWN or IDLE
    repetitions: int
    flash_interval_s: float
    tie_key: int  # seeds the draw among tied cells
    repetition_flashes: float | None = None  # in one repetition, where the layout has no levels
    left_out: bool = False  # of calibration, at the user's wish. It is scored like any other
    session: str = ""  # as the sheet names it


def new_flashes(count: int, layout: Layout) -> Array:
    """`count` blank flashes, with a place for the lit cells where no level tells them."""
    if layout.has_levels:
        return np.zeros(count, FLASH)
    flashes = np.zeros(count, [*FLASH.descr, ("lit", "?", (len(layout.cells),))])
    flashes["level"] = flashes["stimulus"] = UNKNOWN
    return flashes


@dataclass(frozen=True)
class Schedule:
    """A character is a run of flashes, and a flash lights a set of cells.

    Attributes:
        flashes: (flashes,) as from `new_flashes`, in the order shown.
        pause_s: The seconds between characters, if they are known.
    """

    layout: Layout
    characters: tuple[Character, ...]
    flashes: Array
    pause_s: float | None

    @cached_property
    def rows(self) -> Array:
        """For each flash, the place of its character in `characters`."""
        numbers = [character.number for character in self.characters]
        return np.searchsorted(numbers, self.flashes["character"] + 1)

    @cached_property
    def lit(self) -> Array:
        """Whether each flash lit each cell: (flashes, cells)."""
        return self.layout.lights[self.columns] if self.layout.has_levels else self.flashes["lit"]

    @cached_property
    def steps(self) -> Array:
        """For each flash, its place in `layout.steps`."""
        return self.flashes["level"] * (not self.layout.together)

    @cached_property
    def step_flashes(self) -> Array:
        """The flashes in one repetition of each step: (characters, steps)."""
        sizes = [sum(self.layout.sizes[level] for level in step) for step in self.layout.steps]
        own = [[c.repetition_flashes] if c.repetition_flashes else sizes for c in self.characters]
        return np.array(own, float).reshape(-1, len(sizes))

    @cached_property
    def slots(self) -> Array:
        """For each flash, its place in its character's step as shown, lost flashes counted."""
        before = self.flashes["repetition"] * self.step_flashes[self.rows, self.steps]
        return np.ceil(before - 1e-9).astype(int) + self.flashes["position"]

    @cached_property
    def columns(self) -> Array:
        """For each flash, its stimulus numbered through all levels. It needs levels."""
        return self.layout.offsets[self.flashes["level"]] + self.flashes["stimulus"]

    @cached_property
    def averaged_in(self) -> Array:
        """(flashes, averages): a flash is averaged with those of its stimulus where there are
        levels, and else with all that lit the same cell."""
        if self.layout.has_levels:
            return self.columns[:, None] == np.arange(self.layout.n_stimuli)
        return self.lit

    @cached_property
    def spans(self) -> list[slice]:
        """The flashes of each character."""
        edges = np.searchsorted(self.rows, np.arange(len(self.characters) + 1)).tolist()
        return [slice(start, stop) for start, stop in pairwise(edges)]

    def repetition_sums(self, values: Array) -> Array:
        """Add up `values` (flashes,) into (characters, repetitions, averages)."""
        flash, average = np.nonzero(self.averaged_in)
        repetitions = self.flashes["repetition"]
        shape = (len(self.characters), repetitions.max(initial=0) + 1, self.averaged_in.shape[1])
        places = np.ravel_multi_index((self.rows[flash], repetitions[flash], average), shape)
        return np.bincount(places, values[flash], int(np.prod(shape))).reshape(shape)

    @cached_property
    def flash_counts(self) -> Array:
        """(characters, repetitions, averages)"""
        return self.repetition_sums(np.ones(len(self.flashes)))

    @cached_property
    def truth(self) -> Array:
        """For each character, its cell, UNKNOWN or IDLE."""
        return np.array([character.cell for character in self.characters])

    @cached_property
    def repetitions(self) -> Array:
        """Of each character."""
        return np.array([character.repetitions for character in self.characters])

    @cached_property
    def repetition_s(self) -> Array:
        """The seconds that one repetition of all steps takes, for each character."""
        intervals = np.array([character.flash_interval_s for character in self.characters])
        return intervals * self.step_flashes.sum(axis=1)

    def grid(self, values: Array, fill: float = np.nan) -> Array:
        """Arrange a value for each flash as (characters, repetitions, stimuli). It needs levels."""
        shape = (len(self.characters), self.repetitions.max(), self.layout.n_stimuli)
        grid = np.full(shape, fill)
        grid[self.rows, self.flashes["repetition"], self.columns] = values
        return grid

    def select(self, rows: Iterable[int]) -> tuple["Schedule", Array]:
        """The characters at these places, and the mask of their flashes."""
        rows = sorted(rows)
        mask = np.bincount(rows, minlength=len(self.characters)).astype(bool)[self.rows]
        characters = tuple(self.characters[row] for row in rows)
        return replace(self, characters=characters, flashes=self.flashes.compress(mask)), mask

    def in_session(self, session: str) -> "Schedule":
        """Return the same flashes, with every character in that session."""
        characters = tuple(replace(character, session=session) for character in self.characters)
        return replace(self, characters=characters)

    def without_levels(self) -> "Schedule":
        """The same flashes as bare sets of cells. The steps of a two-step speller stay."""
        if not (self.layout.has_levels and self.layout.together):
            return self
        flashes = new_flashes(len(self.flashes), layout := self.layout.without_levels())
        for name in set(FLASH.names or ()) - {"level", "stimulus"}:
            flashes[name] = self.flashes[name]
        flashes["lit"], size = self.lit, self.layout.n_stimuli
        characters = tuple(replace(one, repetition_flashes=size) for one in self.characters)
        return Schedule(layout, characters, flashes, self.pause_s)

    def _with_idle(self, places: Sequence[int]) -> list[int]:
        """From `places` among the attended characters to those among all. An idle stretch goes
        with the character before it."""
        owners, wanted = np.maximum(np.cumsum(self.truth != IDLE) - 1, 0), set(places)
        return [row for row, owner in enumerate(owners.tolist()) if owner in wanted]

    def folds(self, n_folds: int) -> list[Fold]:
        """Idle stretches train nothing, and are only held out."""
        attended = np.flatnonzero(self.truth != IDLE)
        return [
            (attended[training].tolist(), self._with_idle(held_out))
            for training, held_out in character_folds(len(attended), n_folds)
        ]

    def rows_with_idle(self, part: "Schedule") -> list[int]:
        """The places of the characters of `part`, and of the idle stretches that `folds` keeps
        with them."""
        own = {character.number for character in part.characters}
        attended = (one for one in self.characters if one.cell != IDLE)
        return self._with_idle([at for at, one in enumerate(attended) if one.number in own])

    def to_json(self) -> dict[str, Any]:
        """All but the flashes, for the header of a file."""
        return {
            "layout": self.layout.to_json(),
            "characters": [vars(character).copy() for character in self.characters],
            "pause_s": self.pause_s,
        }

    def to_columns(self) -> dict[str, Array]:
        """The flashes as files have them, counted from 1. Without levels, they include `lit`."""
        columns = {name: self.flashes[name] for name in FLASH.names or ()}
        columns |= {name: columns[name] + 1 for name in _COUNTED}
        return columns if self.layout.has_levels else columns | {"lit": self.lit.astype(np.uint8)}

    @classmethod
    def from_stored(cls, header: Mapping[str, Any], columns: Mapping[str, Array]) -> "Schedule":
        """Version 1 of the formats knew only levels. It has no `lit`, and needs none."""
        layout = Layout.from_json(header["layout"])
        flashes = new_flashes(len(columns["character"]), layout)
        for name in flashes.dtype.names or ():
            flashes[name] = columns[name] - 1 if name in _COUNTED else columns[name]
        characters = tuple(Character(**character) for character in header["characters"])
        return cls(layout, characters, flashes, header["pause_s"])


def block_totals(values: Array, blocks: Sequence[Block]) -> Array:
    """Add up (characters, repetitions, averages) into (blocks, characters, averages)."""
    first, count = np.array(blocks).T[..., None]
    repetitions = np.arange(values.shape[1])
    return np.tensordot(
        1.0 * ((repetitions >= first) & (repetitions < first + count)), values, (1, 1)
    )


def character_folds(n_characters: int, n_folds: int) -> list[Fold]:
    """Each fold holds out a run of consecutive characters."""
    places = list(range(n_characters))
    runs = (run.tolist() for run in np.array_split(places, min(n_folds, n_characters)))
    return [(places[: run[0]] + places[run[-1] + 1 :], run) for run in runs]
