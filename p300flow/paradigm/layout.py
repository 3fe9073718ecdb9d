"""The cells of a speller, and the levels of fixed stimuli that some designs have."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, product
from typing import Any

import numpy as np

from p300flow.arrays import Array
from p300flow.cautions import Caution

STANDARD_MATRIX = ("ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "56789_")

# In place of a cell: it is not known, or the person attended to nothing.
UNKNOWN, IDLE = -1, -2
UNKNOWN_SYMBOL, IDLE_SYMBOL = "\u25a1", "\u2205"
_BACK = "\u21a9"  # with the group's number: a spare stimulus of a second step, which goes back


def is_spare(cell: str) -> bool:
    """Whether it only goes back to the first step of a two-step speller."""
    return bool(re.fullmatch(rf"{_BACK}\d+", cell))


def lacks_levels(method: str) -> str:
    """Why a method that is defined on levels is left out."""
    return Caution(
        "method_left_out",
        f"{method} is left out: it is defined on whole repetitions of fixed stimuli, such as rows "
        "and columns, and this design has none",
    )


@dataclass(frozen=True)
class Layout:
    """The symbols that a person chooses among.

    Some designs have levels, and a selection then takes one stimulus from each. A matrix has two
    (rows, columns) shown together, a two-step speller two shown in turn, and a menu one. In other
    designs each flash has its own set of cells: see `Schedule.lit`.

    Attributes:
        sizes: The number of stimuli in each level; empty where there are no levels.
        cells: The symbol of each cell, last level fastest. An empty one selects nothing.
        together: False if the levels are shown in turn.
    """

    sizes: tuple[int, ...]
    cells: tuple[str, ...]
    together: bool = True

    @classmethod
    def matrix(cls, rows: Sequence[Sequence[str]]) -> "Layout":
        """Rows and columns, from the symbols of each row."""
        return cls((len(rows), len(rows[0])), tuple(cell for row in rows for cell in row))

    @classmethod
    def two_step(cls, groups: Sequence[Sequence[str]], width: int) -> "Layout":
        """A group is chosen, and then one of `width` stimuli, of which the spare ones go back."""
        rows = [
            [*group, *[f"{_BACK}{number}"] * (width - len(group))]
            for number, group in enumerate(groups, 1)
        ]
        return replace(cls.matrix(rows), together=False)

    @classmethod
    def unnamed(cls, sizes: tuple[int, ...]) -> "Layout":
        """Each cell is named by its stimuli, numbered through: (1,8) is the first of a 7 x 7."""
        starts = accumulate(sizes[:-1], initial=1)
        levels = [range(at, at + size) for at, size in zip(starts, sizes, strict=True)]
        return cls(sizes, tuple(f"({','.join(map(str, cell))})" for cell in product(*levels)))

    @classmethod
    def from_json(cls, content: dict[str, Any]) -> "Layout":
        """From what `asdict` gave."""
        return cls(tuple(content["sizes"]), tuple(content["cells"]), content["together"])

    def without_levels(self) -> "Layout":
        """The same cells, for flashes that light any set of them."""
        return Layout((), self.cells)

    def to_json(self) -> dict[str, Any]:
        """What `from_json` takes. `asdict` would copy every cell, for each fold's model."""
        return {"sizes": self.sizes, "cells": self.cells, "together": self.together}

    @property
    def has_levels(self) -> bool:
        return bool(self.sizes)

    @property
    def n_stimuli(self) -> int:
        """Flashes in one repetition of all levels."""
        return sum(self.sizes)

    @cached_property
    def n_symbols(self) -> int:
        """The different things that can be typed; 0 where the flashes have no stimulus codes."""
        return len({cell for cell in self.cells if cell and not is_spare(cell)})

    @property
    def is_unnamed(self) -> bool:
        """Whether its symbols are not known: see `unnamed`."""
        return self.has_levels and self == self.unnamed(self.sizes)

    @property
    def shape(self) -> str:
        return " x ".join(map(str, self.sizes)) or f"{len(self.cells)} cells"

    @property
    def rows(self) -> list[list[str]]:
        """The symbols, row by row. It needs levels."""
        width = self.sizes[-1]
        return [list(self.cells[at : at + width]) for at in range(0, len(self.cells), width)]

    @property
    def steps(self) -> list[list[int]]:
        """The levels, grouped by what is shown together."""
        levels = list(range(len(self.sizes)))
        return [levels] if self.together else [[level] for level in levels]

    @cached_property
    def offsets(self) -> Array:
        """Where each level starts when the stimuli of all levels are numbered through."""
        return np.array([0, *accumulate(self.sizes[:-1])])

    @cached_property
    def slices(self) -> list[slice]:
        """The stimuli of each level, numbered through."""
        return [slice(at, at + size) for at, size in zip(self.offsets, self.sizes, strict=True)]

    @cached_property
    def choices(self) -> Array:
        """The stimulus of each level that selects each cell: (cells, levels)."""
        return np.stack(np.unravel_index(np.arange(len(self.cells)), self.sizes), axis=1)

    @cached_property
    def lights(self) -> Array:
        """Whether each stimulus of the levels lights each cell: (stimuli, cells)."""
        stimuli = np.arange(self.n_stimuli)[:, None, None]
        return np.any(stimuli == self.choices + self.offsets, axis=2)

    @cached_property
    def neighbours(self) -> Array:
        """Whether two cells lie side by side: (cells, cells). It needs levels."""
        return np.abs(self.choices[:, None] - self.choices).sum(axis=2) == 1

    @cached_property
    def selectable(self) -> Array:
        """Whether each cell has a symbol: (cells,)."""
        return np.array([cell != "" for cell in self.cells])

    def cell_totals(self, evidence: Array) -> Array:
        """Add up (..., stimuli) into (..., cells); empty cells get minus infinity."""
        totals = evidence[..., self.choices + self.offsets].sum(axis=-1)
        return np.where(self.selectable, totals, -np.inf)

    def symbols(self, cells: Sequence[int] | Array) -> list[str]:
        """How each of `cells` is written, IDLE and UNKNOWN too."""
        written = (*self.cells, IDLE_SYMBOL, UNKNOWN_SYMBOL)
        return [written[cell] for cell in cells]

    def text(self, cells: Sequence[int] | Array) -> str:
        return "".join(self.symbols(cells))
