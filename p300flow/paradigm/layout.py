"""The symbols of a speller, and which stimuli select each."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, product
from typing import Any

import numpy as np

from p300flow.arrays import Array

STANDARD_MATRIX = ("ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "56789_")

_BACK = "\u21a9"  # with the group's number: a spare stimulus of a second step, which goes back


@dataclass(frozen=True)
class Layout:
    """A selection takes one stimulus from each level.

    A matrix has two levels (rows, columns) shown together, a two-step speller two shown in
    turn, and a menu one. `cells` holds the symbol of each combination, last level fastest;
    an empty string is a combination that selects nothing.
    """

    sizes: tuple[int, ...]
    cells: tuple[str, ...]
    together: bool = True

    @classmethod
    def matrix(cls, rows: Sequence[Sequence[str]]) -> "Layout":
        return cls((len(rows), len(rows[0])), tuple(cell for row in rows for cell in row))

    @classmethod
    def two_step(cls, groups: Sequence[Sequence[str]], width: int) -> "Layout":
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
        return cls(tuple(content["sizes"]), tuple(content["cells"]), content["together"])

    @property
    def n_stimuli(self) -> int:
        """Flashes in one repetition of all levels."""
        return sum(self.sizes)

    @cached_property
    def n_symbols(self) -> int:
        return len({cell for cell in self.cells if cell and not re.fullmatch(rf"{_BACK}\d+", cell)})

    @property
    def is_unnamed(self) -> bool:
        return self == self.unnamed(self.sizes)

    @property
    def shape(self) -> str:
        return " x ".join(map(str, self.sizes))

    @property
    def rows(self) -> list[list[str]]:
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
        return [slice(at, at + size) for at, size in zip(self.offsets, self.sizes, strict=True)]

    @cached_property
    def choices(self) -> Array:
        """The stimulus of each level that selects each cell: (cells, levels)."""
        return np.stack(np.unravel_index(np.arange(len(self.cells)), self.sizes), axis=1)

    @cached_property
    def selectable(self) -> Array:
        return np.array([cell != "" for cell in self.cells])

    def cell_totals(self, evidence: Array) -> Array:
        """Add up (..., stimuli) into (..., cells); empty cells get minus infinity."""
        totals = evidence[..., self.choices + self.offsets].sum(axis=-1)
        return np.where(self.selectable, totals, -np.inf)

    def text(self, cells: Sequence[int] | Array) -> str:
        return "".join(self.cells[cell] for cell in cells)
