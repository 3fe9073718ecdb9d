"""Sources of markers as they were meant: without glitches, with their zeros, and joined."""

import re
from collections.abc import Mapping

import numpy as np

from p300flow.arrays import Array
from p300flow.cautions import Caution
from p300flow.errors import counted
from p300flow.recordings.markers.keys import as_cells
from p300flow.recordings.markers.names import CELLS, CHARACTER, key, source_named

LINES = "lines"  # rows and columns in one source, from a file that has them in two
_LONGEST_GLITCH = 2.5  # in samples
_SHORTER = 3  # a pulse is at least so many times as long as a glitch
_ROWS, _COLUMNS = r"(stim(ulus)?|flash)?row(index|id)?", r"(stim(ulus)?|flash)?col(umn)?(index|id)?"


def _sample_s(marks: Array) -> float:
    """The length of a sample, from where the marks lie; 0 if they do not tell."""
    steps = np.diff(marks["sample"]) * (np.diff(marks["segment"]) == 0)
    lengths = np.diff(marks["onset_s"])[steps > 0] / steps[steps > 0]
    return float(np.median(lengths)) if len(lengths) else 0.0


def _without_glitches(marks: Array) -> Array:
    """Rejoin pulses that a glitch has cut in two, and drop spikes and values in passing."""
    sample_s = _sample_s(marks)
    if not sample_s or not marks["held_s"].all():
        return marks
    starts, widths = marks["onset_s"] / sample_s, marks["held_s"] / sample_s
    usual = np.quantile(widths, 0.75, method="lower")
    if usual < _SHORTER - 0.5 or widths.min() > usual - 1.5:
        return marks
    kinds, kept = np.unique(marks["name"], return_inverse=True)[1], np.ones(len(marks), bool)
    if 2 * np.bincount(kinds, widths).max() > starts[-1] + widths[-1] - starts[0]:
        return marks  # it rests at a value such as `no`, beside which any other is brief
    order = np.argsort(kinds, kind="stable")
    first, second = order[:-1], order[1:]
    spans = starts[second] + widths[second] - starts[first]
    is_near = starts[second] - starts[first] - widths[first] < _LONGEST_GLITCH
    is_cut = (kinds[first] == kinds[second]) & is_near & (spans < usual + 1.5)
    kept[second[is_cut]], widths[first[is_cut]] = False, spans[is_cut]
    is_brief = (widths < _LONGEST_GLITCH) & (_SHORTER * widths < usual + 0.5)
    # A marker that is always brief, and stands clear of others, is meant so.
    is_pulsed = np.bincount(kinds, ~is_brief)[kinds] > 0
    touches = np.abs(starts[1:] - starts[:-1] - marks["held_s"][:-1] / sample_s) < 0.5
    is_clear = ~np.append(touches, False) & ~np.append(False, touches)
    cleaned = marks.copy()
    cleaned["held_s"] = widths * sample_s
    return cleaned[kept & ~(is_brief & (is_pulsed | ~is_clear))]


def _numbers(marks: Array) -> Array | None:
    """The markers as whole numbers, if all are."""
    names, places = np.unique(marks["name"], return_inverse=True)
    are_numbers = all(re.fullmatch(r"\d{1,9}", key(name)) for name in names)
    return np.array([int(key(name)) for name in names], int)[places] if are_numbers else None


def _merged(*parts: Array) -> Array:
    marks = np.concatenate(parts)
    return marks[np.argsort(marks["onset_s"], kind="stable")]


def _with_zeros(marks: Array, flashes: Array) -> Array:
    """A channel that counts stimuli from 0 shows nothing for the first, but `flashes` may."""
    numbers = _numbers(marks)
    if numbers is None or not marks["held_s"].all() or numbers.min() != 1 or numbers.max() < 2:
        return marks
    is_shown = np.isin(flashes["onset_s"], marks["onset_s"])
    share = np.sum(~is_shown) / (len(marks) / numbers.max())
    if is_shown.sum() < len(marks) or not 0.4 < share < 2.5:
        return marks
    if not set(flashes["name"][~is_shown]) <= set(flashes["name"][is_shown]):
        return marks
    zeros = flashes[~is_shown]
    zeros["name"] = "0"
    return _merged(marks, zeros)


def _prefixed(marks: Array, prefixes: str | Array) -> Array:
    named = marks.copy()
    named["name"] = prefixes + marks["name"]
    return named


def _lines(marks: Mapping[str, Array]) -> dict[str, Array]:
    """Rows and columns that come as two indices, or as an index and a column such as `is_col`."""
    rows, columns = source_named(marks, _ROWS), source_named(marks, _COLUMNS)
    if rows and columns and not np.isin(marks[rows]["onset_s"], marks[columns]["onset_s"]).any():
        return {LINES: _merged(_prefixed(marks[rows], "row"), _prefixed(marks[columns], "col"))}
    if not (kind := source_named(marks, r"is(row|col(umn)?)")):
        return {}
    said = marks[kind][[key(name) in ("1", "true", "yes") for name in marks[kind]["name"]]]
    names = np.array(["col", "row"] if "row" in key(kind) else ["row", "col"], object)
    for own in marks.values():
        numbers, is_said = _numbers(own), np.isin(own["onset_s"], said["onset_s"])
        if numbers is not None and len(set(numbers.tolist())) > 2 and is_said.sum() == len(said):
            return {LINES: _prefixed(own, names[is_said * 1])}
    return {}


def character_starts(marks: Mapping[str, Array]) -> Array | None:
    """In seconds, where a source named `character` counts the characters."""
    source = source_named(marks, CHARACTER)
    numbers = _numbers(marks[source]) if source else None
    if source is None or numbers is None or np.any(np.diff(numbers) < 0):
        return None
    return marks[source]["onset_s"][np.diff(numbers, prepend=-1) > 0]


def as_meant(marks: Mapping[str, Array]) -> tuple[dict[str, Array], list[str]]:
    """The sources to find flashes in, and a warning for each that had glitches."""
    if cells := as_cells(marks):
        return cells, []
    meant = {
        source: own if key(source) == CELLS else _without_glitches(own)
        for source, own in marks.items()
        if len(own)
    }
    warnings: list[str] = []
    for source, kept in meant.items():
        if len(kept) < len(marks[source]):
            pulses = counted(len(marks[source]) - len(kept), "spurious pulse")
            warnings.append(Caution("spurious_pulses", f"ignored {pulses} on {source}"))
    flashes = max(meant.values(), key=len, default=None)
    if flashes is not None and len(meant) > 1:
        meant = {source: _with_zeros(own, flashes) for source, own in meant.items()}
    return _lines(meant) | meant, warnings
