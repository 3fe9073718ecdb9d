"""The keys of a data set that say how to read its files."""

import re
import unicodedata
from typing import Any, Literal, Self

from pydantic import Field, PositiveInt, field_validator, model_validator

from p300flow.files.limits import RATE_HZ
from p300flow.settings import Settings

DESIGNS = ("matrix", "menu", "groups")
_SIZE = re.compile(r"\s*(\d{1,2})\s*[xX\u00d7]\s*(\d{1,2})\s*")


class Markers(Settings):
    """Each entry is a marker's name, a range such as `S1..12`, or either after `SOURCE=`."""

    stimuli: list[str] = Field([], description="The markers of stimulus 1, 2 and so on.")
    target_stimuli: list[str] = Field(
        [], description="In the same order, if a stimulus has another marker as a target."
    )
    target: list[str] = Field([], description="Markers that say that a flash is a target.")
    nontarget: list[str] = Field([], description="Markers that say that a flash is no target.")
    flash: list[str] = Field(
        [], description="Markers of the onset, if the stimulus is announced before it."
    )
    character: list[str] = Field(
        [], description="Markers of a character's start. Without them, pauses tell."
    )

    @field_validator("*", mode="before")
    @classmethod
    def _listed(cls, names: Any) -> Any:
        return [names] if isinstance(names, str | int) else names

    @model_validator(mode="after")
    def _finds_flashes(self) -> Self:
        if not (self.stimuli or self.target or self.character):
            raise ValueError("give `stimuli`, or else `target` and `nontarget`")
        return self


def _letters(row: Any) -> Any:
    return list(unicodedata.normalize("NFC", row)) if isinstance(row, str) else row


def _refuse_repeats(cells: list[str]) -> None:
    seen: set[str] = set()
    for symbol in filter(None, cells):
        if symbol in seen:
            raise ValueError(f'"{symbol}" is in two cells; give each symbol once')
        seen.add(symbol)
    if len(seen) < 2:
        raise ValueError("give at least two symbols")


class Reading(Settings):
    matrix: list[list[str]] | None = Field(
        None,
        description="The rows, each a string or a list of cells; or a size such as `5x8` if the "
        "symbols are unknown. With `null`, the file's own or else the standard 6 x 6.",
    )
    menu: list[str] | None = Field(
        None, description="Symbols or commands that flash one at a time, in the codes' order."
    )
    groups: list[list[str]] | None = Field(
        None, description="For a two-step speller: the groups, each a string or a list of cells."
    )
    lights: dict[PositiveInt, list[str]] | None = Field(
        None,
        min_length=2,
        description="The cells that each stimulus code lights, as a string or a list, if they are "
        "not rows and columns.",
    )
    first_codes: Literal["rows", "columns"] | None = Field(
        None, description="Whether code 1 is a row or a column. With `null`, as in the format."
    )
    repetitions: PositiveInt | None = Field(
        None, description="For each character. With `null`, from the file, or flashes and text."
    )
    markers: Markers | None = Field(
        None, description="What the markers mean, where that cannot be inferred."
    )
    sampling_rate: float | None = Field(
        None, ge=1, le=RATE_HZ, description="In Hz, for tables and MATLAB files that state none."
    )
    unit: Literal["uV", "mV", "V"] | None = Field(
        None, description="Of the samples, for files that state none: uV, mV or V."
    )
    stream: str | None = Field(
        None, description="The EEG stream of an XDF file. With `null`, the one with most channels."
    )
    channel_names: list[str] | None = Field(
        None,
        description="Names for all channels, in the files' order, in place of their own; or for "
        "all columns of a table that has no header.",
    )

    @field_validator("matrix", "groups", mode="before")
    @classmethod
    def _cells(cls, rows: Any) -> Any:
        if isinstance(rows, str) and (size := _SIZE.fullmatch(rows)):
            from p300flow.paradigm.layout import Layout  # planning needs NumPy for nothing else

            return Layout.unnamed((int(size[1]), int(size[2]))).rows
        return [_letters(row) for row in rows] if isinstance(rows, list) else rows

    @field_validator("lights", mode="before")
    @classmethod
    def _lit(cls, lights: Any) -> Any:
        if not isinstance(lights, dict):
            return lights
        # A lone word in a list may be one command or several letters, which the cells will tell.
        return {code: [own] if isinstance(own, str | int) else own for code, own in lights.items()}

    @field_validator("menu", mode="before")
    @classmethod
    def _items(cls, items: Any) -> Any:
        return _letters(items[0] if isinstance(items, list) and len(items) == 1 else items)

    @field_validator("matrix")
    @classmethod
    def _rectangular(cls, rows: list[list[str]] | None) -> list[list[str]] | None:
        if rows is not None and len({len(row) for row in rows}) != 1:
            raise ValueError("give every row the same number of cells, or use `menu` for a list")
        return rows

    @field_validator("matrix", "groups", "menu")
    @classmethod
    def _distinct(cls, given: list[Any] | None) -> list[Any] | None:
        if given is not None:
            _refuse_repeats([c for row in given for c in (row if isinstance(row, list) else [row])])
        return given

    @model_validator(mode="after")
    def _one_design(self) -> Self:
        if sum(getattr(self, design) is not None for design in DESIGNS) > 1:
            raise ValueError("give only one of `matrix`, `menu` and `groups`")
        if self.lights and self.groups:
            raise ValueError("`lights` goes with `matrix` or `menu`; remove `groups`")
        return self
