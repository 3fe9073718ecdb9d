"""Designs with no levels: checkerboards, random groups, RSVP, and stimuli drawn at random."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from p300flow.arrays import Array
from p300flow.errors import InputError
from p300flow.paradigm.layout import Layout
from p300flow.paradigm.schedule import new_flashes
from p300flow.recordings.labels.characters import (
    USUAL_HOLE,
    Block,
    Doubt,
    Pieces,
    Shown,
    as_marked,
    close_holes,
    join_rests,
)
from p300flow.recordings.labels.design import Hints, lit_layout
from p300flow.recordings.labels.repetitions import are_cycles
from p300flow.recordings.labels.spurious import beat_tolerance
from p300flow.recordings.labels.truth import parse_text
from p300flow.recordings.markers.guess import could_be_draws
from p300flow.recordings.recording import Recording

_MOST_LIGHTINGS = 4  # of each cell, in one cycle
_FEWEST_IN_CYCLES = 0.25  # the share of flashes; each lost marker spoils a cycle
_STEADY = 0.3  # in flash intervals: with more jitter, a hole cannot be told from a late flash


def _n_cells(word: str, layout: Layout) -> int:
    return 1 if word in layout.cells else len(word)


def named_lights(recording: Recording, hints: Hints) -> tuple[Layout, Array]:
    """The layout, and (events, cells) as the file's `cells` or the config's `lights` say."""
    named = recording.lights or {
        int(code): tuple(own) for code, own in (hints.lights or {}).items()
    }
    codes, places = np.unique(recording.events["code"], return_inverse=True)
    if unnamed := set(codes.tolist()) - set(named):
        raise InputError(f"`lights` lacks its stimulus code {min(unnamed)}. Add that code's cells.")
    words = {word for own in named.values() for word in own}
    # In a config, `AHOV27` is six cells, and `[yes, no]` two.
    are_letters = not recording.lights and all(len(own) == 1 for own in named.values())
    layout = lit_layout(recording, hints, set("".join(words)) - {" "} if are_letters else words)
    cells = {}
    for word in words:
        parts = word.split() if " " not in layout.cells and word not in layout.cells else [word]
        try:
            cells[word] = [
                cell
                for part in parts
                for cell in parse_text(part, layout, recording.shown_as, [_n_cells(part, layout)])
            ]
        except InputError:
            raise InputError(
                f'a flash lights "{word}", which is not among its cells. Correct that, or the data '
                "set's `matrix` or `menu`."
            ) from None
    lights = np.zeros((len(codes), len(layout.cells)), bool)
    for row, code in zip(lights, codes.tolist(), strict=True):
        row[[cell for word in named[code] for cell in cells[word] if cell >= 0]] = True
    return layout, lights[places]


def as_levels(
    layout: Layout, lit: Array, onsets_s: Array, interval_s: float
) -> tuple[Layout, Array] | None:
    """The levels and each flash's code, if `lit` (flashes, cells) is only rows and columns, or
    single cells, in whole repetitions. The methods that need levels then apply."""
    for levels in (layout, Layout((len(layout.cells),), layout.cells))[not layout.has_levels :]:
        stimuli = {own.tobytes(): n for n, own in enumerate(levels.lights & layout.selectable, 1)}
        codes = np.array([stimuli.get(own.tobytes(), 0) for own in lit & layout.selectable])
        if set(codes.tolist()) == set(range(1, levels.n_stimuli + 1)):
            # Sequences of only some symbols also end in a pause, but are never whole.
            n_cycles = len(_cycle_starts(np.eye(levels.n_stimuli, dtype=bool)[codes - 1]))
            has_whole = n_cycles * levels.n_stimuli > _FEWEST_IN_CYCLES * len(codes)
            if has_whole and are_cycles(codes, onsets_s, levels.n_stimuli, interval_s):
                return levels, codes
    return None


def are_drawn(events: Array, layout: Layout, interval_s: float) -> bool:
    """True if the stimuli are about equally common, and yet come in no whole repetitions."""
    codes = events["code"]
    return could_be_draws(np.bincount(codes)[1:]) and not are_cycles(
        codes, events["onset_s"], layout.n_stimuli, interval_s
    )


def _cycle_starts(lit: Array, size: int | None = None) -> Array:
    """Where `size` flashes of (flashes, cells) light every cell equally often."""
    size = size or lit.shape[1]
    counts = np.vstack([np.zeros(lit.shape[1], np.int32), lit.cumsum(axis=0, dtype=np.int32)])
    return np.flatnonzero(np.ptp(counts[size:] - counts[:-size], axis=1) == 0)


def _cycle(lit: Array, onsets_s: Array, interval_s: float) -> int | None:
    """The fewest flashes that, time and again, light every cell alike and tell any two apart."""
    groups: dict[bytes, int] = {}
    codes = np.array([groups.setdefault(own.tobytes(), len(groups)) for own in lit])
    once = lit.shape[1] / max(lit.sum(axis=1).mean(), 1)
    for lightings in range(1, _MOST_LIGHTINGS + 1):
        nearest = round(lightings * once)
        for size in (size for size in (nearest, nearest - 1, nearest + 1) if size > 1):
            starts = _cycle_starts(lit, size)
            samples = (lit[at : at + size] for at in starts[: 2 * size])
            if len(starts) * size > _FEWEST_IN_CYCLES * len(lit) and any(
                np.unique(own, axis=1).shape == own.shape for own in samples
            ):
                # A few stimuli that are drawn at random often make a cycle by chance.
                is_real = len(groups) > size or are_cycles(codes, onsets_s, size, interval_s)
                return size if is_real else None
    return None


@dataclass
class GroupSpeller:
    """A recording's events with `lit`, (events, cells). `characters` is called before `shown`."""

    events: Array
    layout: Layout
    interval_s: float
    lit: Array
    _size: float = 0.0  # flashes in a repetition
    _is_exact: bool = False  # characters end with a repetition, so a shorter one has lost flashes
    _shortest_rest: float = USUAL_HOLE  # in flash intervals

    @cached_property
    def _cycle(self) -> int | None:
        return _cycle(self.lit[:, self.layout.selectable], self.events["onset_s"], self.interval_s)

    @cached_property
    def _tolerance(self) -> float:
        return beat_tolerance(np.diff(self.events["onset_s"]) / self.interval_s)

    @cached_property
    def _usual_size(self) -> int:
        """It lights a cell once if cells flash singly, and else twice, as rows and columns do."""
        group = max(self.lit.sum(axis=1).mean(), 1)
        return max(1, round(min(group, 2) * self.layout.selectable.sum() / group))

    def _split(
        self, pieces: Pieces, repetitions: int | None, n: int | None
    ) -> tuple[list[Array], list[Doubt]]:
        """Pieces of unbroken flashing to characters, of which the text has `n`."""
        lengths, cycle = pieces.lengths, self._cycle
        if n == len(lengths):
            return pieces.places, []
        if np.all(np.isinf(pieces.gaps)):
            count = n or (cycle and repetitions and lengths[0] // (cycle * repetitions))
            is_even = count and len(lengths) == 1 and lengths[0] % count == 0
            return np.split(pieces.places[0], count) if count and is_even else pieces.places, []
        if lengths.max() <= (cycle or self._usual_size) + 1 and repetitions != 1:
            characters = join_rests(pieces, n)
            count = len(lengths) / n if n else repetitions
            if len(characters) == 1 and count and count % 1 == len(lengths) % count == 0:
                return pieces.joined(np.arange(1, len(lengths)) % count != 0), []
            return characters, []
        if not cycle:
            is_long = (
                np.array([pieces.span(own, own) for own in pieces.places]) > pieces.longest - 2
            )
            return close_holes(pieces, is_long & (is_long.sum() > 1), None, n)
        lit = self.lit[:, self.layout.selectable]
        opens = np.array([len(_cycle_starts(lit[own[:cycle]], cycle)) > 0 for own in pieces.places])
        return close_holes(pieces, opens & (lengths % cycle == 0), opens, n)

    def characters(
        self, hints: Hints, n_expected: int | None
    ) -> tuple[list[list[Block]], list[Doubt]]:
        """The one block of each character. It also settles what a repetition is: the design's
        cycle, or else as `repetitions` says, or the flashes between two rests, or `_usual_size`."""
        pieces, marked = Pieces(self.events, self.interval_s), as_marked(self.events)
        characters, doubts = (
            (marked, []) if marked else self._split(pieces, hints.repetitions, n_expected)
        )
        lengths = pieces.lengths
        is_usual = lengths == (usual := int(np.bincount(lengths, lengths).argmax()))
        has_rests = 2 * is_usual.sum() > len(lengths) > 1.5 * len(characters)
        self._shortest_rest, self._is_exact = USUAL_HOLE, False
        if has_rests:
            self._shortest_rest = 0.9 * np.quantile(pieces.gaps[is_usual[1:]], 0.1, method="lower")
        exact = self._cycle or (has_rests and not hints.repetitions and usual)
        stated = hints.repetitions and max(map(len, characters)) / hints.repetitions
        self._size = exact or stated or self._usual_size
        if exact:
            remainders = np.array([-(self._slots(own)[-1] + 1) % exact for own in characters])
            self._is_exact = has_rests or 2 * np.sum(remainders == 0) > len(characters)
        return [[Block(0, own, self.events["code"][own])] for own in characters], doubts

    def _slots(self, places: Array) -> Array:
        """The place of each of a character's flashes among those shown, lost ones counted."""
        gaps = np.diff(self.events["onset_s"][places]) / self.interval_s
        whole = np.maximum(np.round(gaps), 1)
        is_hole = (np.abs(gaps - whole) < self._tolerance) & (self._tolerance < _STEADY)
        is_rest = gaps > self._shortest_rest
        slots = np.cumsum([0, *np.where(is_hole & ~is_rest, whole, 1)]).astype(int)
        for first in np.flatnonzero(is_rest) + 1 if self._is_exact else ():
            slots[first:] += -slots[first] % round(self._size)
        return slots

    def shown(self, block: Block) -> Shown:
        """The flashes of one character, none of which is ever surplus."""
        events, lit = self.events[block.places], self.lit[block.places]
        slots, size, is_lit = self._slots(block.places), self._size, lit.any(axis=0)
        n_shown = int(slots[-1]) + 1
        if not self._is_exact and 0 < is_lit.sum() < self.layout.selectable.sum():  # one menu
            size = _cycle(lit[:, is_lit], events["onset_s"], self.interval_s) or size
        n_repetitions = max(1, round(n_shown / size))
        n_shown = max(n_shown, round(n_repetitions * size) * self._is_exact)
        size = n_shown / n_repetitions
        flashes = new_flashes(len(events), self.layout)
        flashes["repetition"] = repetitions = (slots / size + 1e-9).astype(int)
        flashes["position"] = np.arange(len(events)) - np.searchsorted(repetitions, repetitions)
        flashes["onset_s"], flashes["target"], flashes["lit"] = (
            events["onset_s"],
            events["flag"],
            lit,
        )
        events["code"] = lit.argmax(axis=1) + 1  # the same in any file with this flash
        interval_s = (np.ptp(events["onset_s"]) + self.interval_s) / (slots[-1] + 1)
        return Shown(flashes, events, n_shown - len(events), float(interval_s), size)
