"""The speller's design, from the config, the file, or the codes and flags themselves."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from p300flow.arrays import Array
from p300flow.cautions import Caution
from p300flow.errors import InputError, counted
from p300flow.files.limits import STIMULI, refuse_beyond
from p300flow.paradigm.layout import STANDARD_MATRIX, Layout
from p300flow.recordings.recording import FirstCodes, Recording

NO_CODES = Layout((1,), ("",))


@dataclass(frozen=True)
class Hints:
    """None leaves it to the file."""

    matrix: list[list[str]] | None = None
    menu: list[str] | None = None
    groups: list[list[str]] | None = None
    lights: dict[Any, list[str]] | None = None  # by code, which JSON makes text
    first_codes: FirstCodes | None = None
    repetitions: int | None = None
    text: str | None = None
    characters: list[int] | None = None  # from 1
    runs: list[int] | None = None  # from 1


def _two_step(groups: list[list[str]], n_codes: int) -> Layout:
    """The second step has one set of codes of its own, or else as many as the first."""
    width = n_codes - len(groups)
    if width == 0 or width > max(len(groups), 1 + max(map(len, groups))):
        width = len(groups)
    if width < max(map(len, groups)):
        raise InputError(
            f"it has {counted(n_codes, 'stimulus code')}, too few for {len(groups)} groups of up "
            f"to {max(map(len, groups))}. Correct `groups`."
        )
    return Layout.two_step(groups, width)


def _inferred(events: Array, n_codes: int, rows_first: bool) -> Layout:
    """A repetition has one target where symbols flash singly, and a row and a column otherwise."""
    places = np.flatnonzero(events["flag"] == 1)
    targets, spans = np.sort(events["code"][places]), places[2:] - places[:-2]
    if n_codes < 4 or (len(spans) and np.median(spans) > 1.5 * n_codes):
        return Layout.unnamed((n_codes,))
    if n_codes == 2 * len(STANDARD_MATRIX):
        return Layout.matrix(STANDARD_MATRIX)
    # The first level ends at a code up to which half of the targets lie.
    ends = np.arange(2, n_codes - 1)
    uneven = np.abs(2 * np.searchsorted(targets, ends, side="right") - len(targets))
    fitting = ends[uneven == uneven.min()]
    if n_codes / 2 not in fitting and len(fitting) > 1:
        raise InputError(
            f"its {n_codes} stimulus codes do not tell the size of the matrix. Set `matrix` for "
            "the data set, to its rows or to a size such as 5x8; or set `menu`."
        )
    first = n_codes // 2 if n_codes / 2 in fitting else int(fitting[0])
    sizes = (first, n_codes - first)
    return Layout.unnamed(sizes if rows_first else sizes[::-1])


def _stated(recording: Recording, hints: Hints, n_codes: int) -> Layout | None:
    own = recording.layout
    if hints.groups:
        return _two_step(hints.groups, n_codes)
    if hints.menu:
        return Layout((len(hints.menu),), tuple(hints.menu))
    layout = Layout.matrix(hints.matrix) if hints.matrix else own
    fitting = (layout.sizes, (len(layout.cells),)) if layout else ()
    if own and layout and own.together and own.has_levels and own.sizes not in fitting:
        raise InputError(
            f"it was recorded on a {own.shape} matrix, but `matrix` is {layout.shape}. Correct "
            "`matrix`, or remove it to use the file's own."
        )
    if own and not own.together and hints.matrix:
        raise InputError("it is from a two-step speller. Give its symbols as `groups`.")
    if layout and layout.together and 0 < layout.n_stimuli != n_codes == len(layout.cells):
        return Layout((n_codes,), layout.cells)  # its cells flash one at a time
    return layout


def lit_layout(recording: Recording, hints: Hints, symbols: set[str]) -> Layout:
    """The layout for flashes that name their `symbols`: as stated, or else of just those."""
    if hints.groups:
        raise InputError("its flashes name their cells, so give `matrix` or `menu` for `groups`.")
    standard = Layout.matrix(STANDARD_MATRIX)
    if stated := _stated(recording, hints, 0):
        return stated
    cells = tuple(sorted(symbols))
    return standard if symbols == set(standard.cells) else Layout((len(cells),), cells)


def layout_of(recording: Recording, hints: Hints) -> tuple[Layout, list[str]]:
    """The layout, and a warning if it is a guess."""
    codes = np.unique(recording.events["code"])
    if not codes.any():
        return NO_CODES, []
    refuse_beyond(len(codes), STIMULI, "stimulus codes")
    layout = _stated(recording, hints, len(codes))
    if layout and not layout.together:
        return layout, []
    usual = layout or Layout.matrix(STANDARD_MATRIX)
    if len(codes) > 2 and np.array_equal(codes, np.arange(2, usual.n_stimuli + 1)):
        text = "stimulus 1 never shows, as when a trigger counts from 0 and rests at 0"
        return usual, [Caution("stimulus_missing", text)]
    if not np.array_equal(codes, np.arange(1, (layout.n_stimuli if layout else len(codes)) + 1)):
        needed = f"a {layout.shape} layout has all of 1 to {layout.n_stimuli}" if layout else ""
        raise InputError(
            f"it has {counted(len(codes), 'stimulus code')}, from {codes[0]} to {codes[-1]}, but "
            f"{needed or 'codes must count from 1'}. Set `matrix`, `menu` or `markers` for the "
            "data set, or export the file with the stimulus codes as its only events."
        )
    if layout:
        return layout, []
    rows_first = (hints.first_codes or recording.first_codes) == "rows"
    layout = _inferred(recording.events, len(codes), rows_first)
    design = f"a {layout.shape} matrix" if len(layout.sizes) > 1 else f"a menu of {len(codes)}"
    guessed = f"its symbols are unknown, and it was read as {design}; set `matrix` or `menu`"
    return layout, [Caution("symbols_unknown", guessed)] if layout.is_unnamed else []
