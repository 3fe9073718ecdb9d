"""What BCI2000's applications mean by their states: the P3Speller, and oddball runs."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from p300flow.arrays import Array
from p300flow.cautions import Caution
from p300flow.errors import InputError, counted
from p300flow.paradigm.layout import UNKNOWN, Layout
from p300flow.recordings.labels.truth import parse_text
from p300flow.recordings.markers.guess import could_be_draws
from p300flow.recordings.readers.bci2000_header import PLAIN, Header, quantity
from p300flow.recordings.readers.claims import COPY_AGAIN
from p300flow.recordings.recording import MARK, Recording

States = Callable[[str], Array | None]  # a state's value for each sample, by its name

_COMMAND = re.compile(r"<([A-Za-z]+)(?:#[^>]*)?>")
_ERASERS = {"<BS>", "<DW>", "<UNDO>"}


@dataclass(frozen=True)
class _Menu:
    """One matrix of the speller: what its cells type, and their labels."""

    n_rows: int
    n_columns: int
    typed: tuple[str, ...]
    shown: tuple[str, ...]

    @property
    def layout(self) -> Layout:
        """A single row or column does not flash as a whole."""
        sizes = tuple(size for size in (self.n_rows, self.n_columns) if size > 1)
        return Layout(sizes or (1,), self.typed)

    def stimuli(self, codes: Array) -> Array:
        """From 1. A single row keeps its code, though it never shows."""
        return codes - (self.n_rows == 1)


def _number(header: Header, name: str, place: int = 0) -> int | None:
    """A list that is too short for a menu's `place` serves with its first value."""
    values = header.values(name)
    return int(quantity(name, (values[place:] or values)[0], PLAIN)) if values else None


def _menu(header: Header, place: int, cells: Any) -> _Menu | None:
    n_rows, n_columns = (_number(header, f"NumMatrix{n}", place) for n in ("Rows", "Columns"))
    is_table = isinstance(cells, list) and cells and all(isinstance(c, list) and c for c in cells)
    if n_rows is None or n_columns is None or not is_table:
        return None
    if min(n_rows, n_columns) < 1 or len(cells) != n_rows * n_columns:
        raise InputError(
            f"it defines {len(cells)} cells for a {n_rows} x {n_columns} matrix. {COPY_AGAIN}"
        )
    typed = tuple(str(cell[1] if len(cell) > 1 and cell[1] else cell[0]) for cell in cells)
    return _Menu(n_rows, n_columns, typed, tuple(str(cell[0]) for cell in cells))


def _menus(header: Header) -> list[_Menu]:
    """`TargetDefinitions` has a row for each cell, or a matrix of such rows for each menu."""
    rows = header.parameter("TargetDefinitions")
    is_nested = isinstance(rows, list) and all(
        isinstance(row, list) and row and isinstance(row[0], list) for row in rows
    )
    tables = [row[0] for row in rows] if is_nested else [rows]
    menus = [_menu(header, place, cells) for place, cells in enumerate(tables)]
    return [menu for menu in menus if menu] if all(menus) else []


def _selections(selected: Array | None, events: Array, firsts: Array) -> Array:
    """The cell, from 1, that was selected after each sequence of flashes; 0 for none."""
    if selected is None:
        return np.zeros(len(firsts), int)
    lasts, nexts = events["sample"][np.append(firsts[1:], 0) - 1], events["sample"][firsts[1:]]
    waits = (selected[a + 1 : b] for a, b in zip(lasts, [*nexts, len(selected)], strict=True))
    return np.array([wait[wait > 0][-1] if wait.any() else 0 for wait in waits], int)


def _firsts(events: Array) -> Array:
    return np.flatnonzero(np.diff(events["block"], prepend=UNKNOWN - 1))


def _accumulated(events: Array, selected: Array) -> Array:
    """With `AccumulateEvidence`, a character goes on until something is selected."""
    firsts = _firsts(events)
    targets = [set(own["code"][own["flag"] == 1]) for own in np.split(events, firsts[1:])]
    changes = np.array(targets[1:], object) != np.array(targets[:-1], object)
    ends = (_selections(selected, events, firsts)[:-1] > 0) | changes
    events = events.copy()
    events["block"] = np.repeat(np.cumsum([0, *ends]), np.diff([*firsts, len(events)]))
    return events


def _typed_after(history: list[str], entry: str, runs_commands: bool) -> list[str]:
    """The texts that `<UNDO>` can go back to, and last the text now, once `entry` is selected."""
    for place, part in enumerate(_COMMAND.split(entry)):
        text, command = history[-1], part.upper() if place % 2 and runs_commands else ""
        if part and not place % 2:
            history = [*history, text + part]
        elif command in ("BS", "DW") and text:
            history = [
                *history,
                text[:-1] if command == "BS" else re.sub(r"\s?\S*\s*$", "", text, count=1),
            ]
        elif command == "UNDO":
            history = history[:-1] or history
    return history


def _corrections(header: Header, entries: list[str], goal: str) -> tuple[list[int], list[int]]:
    """The characters that erased an error, and those before them in which it still stood.

    Copy mode flags the letter at the length of the typed text, right or wrong. So after an error
    it flags the next letter, while a person who corrects errors attends to the backspace.
    """
    history, erasing, unclear = ["".join(header.values("TextResult"))], [], list[int]()
    runs_commands, pending = _number(header, "DisplayResults") != 0, list[int]()
    for place, entry in enumerate(entries):
        before, history = history[-1], _typed_after(history, entry, runs_commands)
        if goal.casefold().replace("_", " ").startswith(before.casefold().replace("_", " ")):
            continue
        if entry.upper() in _ERASERS and len(history[-1]) < len(before):
            erasing.append(place)
            unclear, pending = unclear + pending, []
        else:
            pending.append(place)
    return erasing, unclear


def _text_to_copy(header: Header, recording: Recording, entries: list[str]) -> str | None:
    """The part of `TextToSpell` that this run was to spell, unless the run strayed from it."""
    goal, done = ("".join(header.values(name)) for name in ("TextToSpell", "TextResult"))
    # After a command, a word or no selection, the flags alone tell what was asked for.
    if any(entries) and any(len(entry) != 1 for entry in entries[:-1]):
        return None if np.any(recording.events["flag"] == 1) else goal or None
    if not (done and (layout := recording.layout)):
        return goal or None
    try:
        cells, n_done = (
            parse_text(goal, layout, recording.shown_as),
            len(parse_text(done, layout, {})),
        )
    except InputError:
        return None
    return layout.text(cells if len(cells) == len(entries) else cells[n_done:]) or None


def _with_menus(recording: Recording, menus: list[_Menu], places: Array) -> Recording:
    """`places` has the menu of each flash. Those of several menus light cells of them all."""
    events = recording.events.copy()
    shown_as = {s: t for menu in menus for s, t in zip(menu.shown, menu.typed, strict=True)}
    if np.all(places == places[0]):
        menu = menus[places[0]]
        events["code"] = menu.stimuli(events["code"])
        return replace(recording, events=events, layout=menu.layout, shown_as=shown_as)
    lights: dict[int, tuple[str, ...]] = {}
    for place, menu in enumerate(menus):
        codes = menu.stimuli(events["code"][places == place])
        if np.any((codes < 1) | (codes > menu.layout.n_stimuli)):
            raise InputError(f"it has stimulus codes that its menu {place + 1} lacks. {COPY_AGAIN}")
        events["code"][places == place] = len(lights) + codes
        for lit in menu.layout.lights:
            lights[len(lights) + 1] = tuple(filter(None, np.array(menu.typed, object)[lit]))
    cells = tuple(dict.fromkeys(symbol for menu in menus for symbol in menu.typed if symbol))
    layout = Layout((), cells)
    return replace(recording, events=events, layout=layout, lights=lights, shown_as=shown_as)


def _menu_places(header: Header, states: States, events: Array, n_menus: int) -> Array:
    first = (_number(header, "FirstActiveMenu") or 1) if n_menus > 1 else 1
    numbers = states("SpellerMenu") if n_menus > 1 else None
    numbers = np.zeros(len(events), int) if numbers is None else numbers[events["sample"]]
    places = np.where(numbers, numbers, first) - 1
    if np.any((places < 0) | (places >= n_menus)):
        raise InputError(f"its FirstActiveMenu or SpellerMenu names no menu. {COPY_AGAIN}")
    return places


def _speller(recording: Recording, header: Header, states: States, menus: list[_Menu]) -> Recording:
    places = _menu_places(header, states, recording.events, len(menus))
    stated, recording = recording.events, _with_menus(recording, menus, places)
    events, firsts, warnings = recording.events, _firsts(stated), list(recording.warnings)
    if len(menus) > 1 and states("SpellerMenu") is None:
        text = "it has several menus and no SpellerMenu state; all is read as the first"
        warnings.append(Caution("menu_guessed", text))
    cells = _selections(states("SelectedTarget"), events, firsts) - 1
    own_menus = [menus[place] for place in places[firsts]]
    entries = [
        menu.typed[cell] if 0 <= cell < len(menu.typed) else ""
        for menu, cell in zip(own_menus, cells, strict=True)
    ]
    if recording.text is None:
        return replace(recording, warnings=tuple(warnings))
    erasing, unclear = _corrections(header, entries, recording.text)
    spans = np.split(np.arange(len(events)), firsts[1:])
    for place in erasing:
        menu, own = own_menus[place], spans[place]
        targets = np.flatnonzero(menu.layout.lights[:, cells[place]]) + 1
        events["flag"][own] = np.isin(menu.stimuli(stated["code"][own]), targets)
    if erasing:
        corrections = counted(len(erasing), "correction")
        text = f"it has {corrections}, labelled by the key that was selected"
        warnings.append(Caution("corrections", text))
    is_unclear = np.isin(events["block"], events["block"][firsts[unclear]])
    return replace(
        recording,
        events=events[~is_unclear],
        unusable={"target unknown after an error": events["onset_s"][is_unclear]},
        text=None if erasing else _text_to_copy(header, recording, entries),
        warnings=tuple(warnings),
    )


def _is_oddball(codes: Array) -> bool:
    """A menu shows each of its stimuli equally often."""
    counts = np.unique(codes, return_counts=True)[1]
    counts = counts[counts > 1] if np.sum(counts > 1) > 1 else counts  # a glitch is no stimulus
    return counts.max() > 2 * counts.min() + 1 and (len(counts) < 4 or not could_be_draws(counts))


def _oddball(recording: Recording) -> Recording:
    """Its codes select nothing. They stay as markers, for `markers` to name other targets."""
    events, marks = recording.events.copy(), np.zeros(len(recording.events), MARK)
    for field in ("segment", "sample", "onset_s"):
        marks[field] = events[field]
    marks["name"] = [str(code) for code in events["code"]]
    events["code"], events["block"] = 0, UNKNOWN
    has_flags = np.any(events["flag"] == 1)
    return replace(
        recording,
        events=events if has_flags else events[:0],
        marks={"StimulusCode": marks},
        text=None,
    )


def as_run(recording: Recording, header: Header, states: States) -> Recording:
    """A recording whose events are the bare states, with what its application meant by them."""
    events, menus = recording.events, _menus(header)
    if len(events) == 0:
        return recording
    if not menus and _is_oddball(events["code"]):
        return _oddball(recording)
    if _number(header, "AccumulateEvidence") and events["block"][0] != UNKNOWN:
        selected = states("SelectedTarget" if menus else "SelectedStimulus")
        events = events if selected is None else _accumulated(events, selected)
    # Outside copy mode, TextToSpell is left over from some earlier run.
    mode = header.values("InterpretMode")
    copying = mode == ["2"] if mode else bool(np.any(events["flag"] == 1))
    text = "".join(header.values("TextToSpell")) if copying else ""
    recording = replace(recording, events=events, text=text or None)
    return _speller(recording, header, states, menus) if menus else recording
