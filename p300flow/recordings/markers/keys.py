"""A 0/1 channel for each key beside BCI2000's states, as in bigP3BCI."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import product

import numpy as np

from p300flow.arrays import Array
from p300flow.errors import InputError
from p300flow.paradigm.layout import Layout
from p300flow.recordings.markers.names import CELLS, CHARACTER, key, source_named

_KEY = re.compile(r"(.*)_(\d{1,2})_(\d{1,2})")
_SYMBOLS = {"": "_", "Sp": "_", "Prd": "."}
_FEWEST_KEYS = 4


def _keys(names: Iterable[str]) -> dict[str, tuple[int, int, str]]:
    """The row, column and symbol of each channel such as `A_1_1`. No two share a symbol."""
    found = {name: match for name in names if (match := _KEY.fullmatch(name))}
    symbols = {name: _SYMBOLS.get(match[1], match[1]) for name, match in found.items()}
    counts = Counter(symbols.values())
    return {
        name: (
            int(m[2]),
            int(m[3]),
            "_".join((symbols[name] if counts[symbols[name]] == 1 else name).split()),
        )
        for name, m in found.items()
    }


def _is_on(marks: Array, times_s: Array) -> Array:
    latest = np.searchsorted(marks["onset_s"], times_s, side="right") - 1
    return (latest >= 0) & (np.append(marks["onset_s"] + marks["held_s"], 0)[latest] > times_s)


def _has_keys(marks: Mapping[str, Array]) -> bool:
    return bool(source_named(marks, "stimulusbegin")) and len(_keys(marks)) >= _FEWEST_KEYS


def keyboard(marks: Mapping[str, Array], other_channels: Iterable[str]) -> Layout | None:
    """The matrix of the key channels, if there are any. One that never lit has no marks."""
    if not _has_keys(marks):
        return None
    symbols = {(row, column): own for row, column, own in _keys({*marks, *other_channels}).values()}
    if min(min(place) for place in symbols) < 1:
        raise InputError("its key channels do not count rows and columns from 1. Rename them.")
    n_rows, n_columns = map(max, zip(*symbols, strict=True))
    places = product(range(1, n_rows + 1), range(1, n_columns + 1))
    return Layout((n_rows, n_columns), tuple(symbols.get(place, "") for place in places))


def as_cells(marks: Mapping[str, Array]) -> dict[str, Array]:
    """The sources `cells`, `character` and `StimulusType`, if the file has key channels."""
    if not _has_keys(marks):
        return {}
    flashes, sources = marks[str(source_named(marks, "stimulusbegin"))].copy(), {}
    if phase := source_named(marks, "phaseinsequence"):
        flashing = marks[phase][[key(name) == "2" for name in marks[phase]["name"]]]
        if len(flashing):
            flashes = flashes[_is_on(flashing, flashes["onset_s"] + flashes["held_s"] / 2)]
            flashing["name"] = [str(number + 1) for number in range(len(flashing))]
            sources[CHARACTER] = flashing
    keys, middles_s = _keys(marks), flashes["onset_s"] + flashes["held_s"] / 2
    lit = np.column_stack([_is_on(marks[name], middles_s) for name in keys])
    symbols = np.array([symbol for _, _, symbol in keys.values()], object)
    flashes["name"] = [" ".join(symbols[own]) for own in lit]
    if flags := source_named(marks, "stimulustype"):
        sources[flags] = flashes[_is_on(marks[flags], middles_s)]
        sources[flags]["name"] = "1"
    return {CELLS: flashes} | sources
