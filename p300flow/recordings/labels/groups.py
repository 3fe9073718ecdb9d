"""Designs with no levels: checkerboards, random groups, RSVP, and stimuli drawn at random."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from p300flow.arrays import Array
from p300flow.errors import InputError
from p300flow.paradigm.layout import Layout
from p300flow.paradigm.schedule import new_flashes
from p300flow.recordings.labels.characters import (
    by_pauses,
    gaps_between,
    joined_pieces,
    surplus_share,
)
from p300flow.recordings.labels.design import Hints, lit_layout
from p300flow.recordings.labels.steps import Block, Shown
from p300flow.recordings.labels.truth import parse_text
from p300flow.recordings.recording import Recording

MOST_SURPLUS = 0.1  # of a file's flashes; with more, it has no whole repetitions
_CHANCE_SD = 4.5  # how far the count of a stimulus may stray, if all are drawn alike
_CONTRAST = 1.25  # a pause between characters is this many times any rest within one
_LONGEST_CYCLE = 4  # in flashes for each cell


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
                c for part in parts for c in parse_text(part, layout, recording.shown_as)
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


def as_levels(layout: Layout, lit: Array) -> tuple[Layout, Array] | None:
    """The levels and each flash's code, if `lit` is only rows and columns, or single cells, in
    whole repetitions. The methods that need levels then apply."""
    for levels in (layout, Layout((len(layout.cells),), layout.cells))[not layout.has_levels :]:
        stimuli = {own.tobytes(): n for n, own in enumerate(levels.lights & layout.selectable, 1)}
        codes = np.array([stimuli.get(own.tobytes(), 0) for own in lit])
        if set(codes.tolist()) == set(range(1, levels.n_stimuli + 1)):
            cycles = codes[: len(codes) // levels.n_stimuli * levels.n_stimuli]
            is_even = np.ptp(np.bincount(codes)[1:]) <= 1 + MOST_SURPLUS * len(codes) / len(stimuli)
            if is_even and surplus_share(cycles, levels.n_stimuli) <= MOST_SURPLUS:
                return levels, codes
    return None


def are_drawn(codes: Array, n_stimuli: int) -> bool:
    """True if the stimuli are about equally common, and yet come in no whole repetitions."""
    counts = np.bincount(codes)[1:]
    is_even = np.abs(counts - counts.mean()).max() <= _CHANCE_SD * np.sqrt(counts.mean())
    return bool(is_even) and surplus_share(codes, n_stimuli) > MOST_SURPLUS


def _is_cycle(lit: Array) -> bool:
    """It lights every cell equally often, and tells any two apart."""
    counts = lit.sum(axis=0)
    return bool(np.all(counts == counts[0])) and np.unique(lit, axis=1).shape == lit.shape


@dataclass
class GroupSpeller:
    """A recording's events with `lit`, (events, cells). `characters` is called before `shown`."""

    events: Array
    layout: Layout
    interval_s: float
    lit: Array
    _size: float = 0.0  # flashes in a repetition
    _is_exact: bool = False  # the design has that size, so a shorter repetition has lost some

    @cached_property
    def _usual_size(self) -> int:
        """It lights a cell once if cells flash singly, and else twice, as rows and columns do."""
        group = self.lit.sum(axis=1).mean()
        return max(1, round(min(group, 2) * self.layout.selectable.sum() / group))

    def _split(
        self, pieces: list[Array], breaks: Array, hints: Hints, n: int | None
    ) -> list[Array]:
        """Pieces of unbroken flashing to characters, of which the text has `n`."""
        onsets = self.events["onset_s"]
        if n == len(pieces):
            return pieces
        if len(pieces) == breaks.sum() + 1:
            is_even = n and len(pieces) == 1 and len(onsets) % n == 0
            return np.split(pieces[0], n) if n and is_even else pieces
        gaps = gaps_between(pieces, onsets)
        usual, ends = np.median(gaps), breaks[[piece[0] - 1 for piece in pieces[1:]]]
        gaps[ends] = np.inf
        if n and n < len(pieces):
            falling = np.append(np.inf, np.sort(gaps)[::-1])
            if falling[n - 1] > _CONTRAST * falling[n]:
                return joined_pieces(pieces, gaps <= falling[n])
        if max(map(len, pieces)) > self._usual_size or hints.repetitions == 1:
            # The pieces are characters, but for holes that absent flashes have left.
            longest = max(onsets[piece[-1]] - onsets[piece[0]] for piece in pieces)
            spans = [onsets[b[-1]] - onsets[a[0]] for a, b in pairwise(pieces)]
            is_short = gaps < np.max(gaps[~ends], initial=0) / 2
            return joined_pieces(pieces, is_short & (np.array(spans) < longest + self.interval_s))
        rests = gaps < _CONTRAST * usual
        count = len(pieces) / n if n else hints.repetitions
        if count and count % 1 == len(pieces) % count == 0 and np.all(rests | ends):
            rests &= np.arange(1, len(pieces)) % count != 0  # only counting tells them apart
        return joined_pieces(pieces, rests)

    def _cycle(self, characters: list[Array]) -> int | None:
        """The fewest flashes that are a whole cycle at the start of most characters."""
        lit = self.lit[:, self.layout.selectable]
        found: Counter[int] = Counter()
        for own in characters:
            counts = lit[own[: _LONGEST_CYCLE * lit.shape[1]]].cumsum(axis=0)
            sizes = (np.flatnonzero(np.ptp(counts, axis=1) == 0) + 1).tolist()
            found.update([size for size in sizes if _is_cycle(lit[own[:size]])][:1])
        size, count = max(found.items(), key=lambda pair: pair[1], default=(None, 0))
        return size if 2 * count > len(characters) else None

    def characters(
        self, hints: Hints, n_expected: int | None
    ) -> tuple[list[list[Block]], set[int]]:
        """The one block of each character. It also settles what a repetition is: the design's
        cycle, or else as `repetitions` says, or the flashes between two rests, or `_usual_size`."""
        events, breaks = self.events, np.diff(self.events["run"]) != 0
        pieces = by_pauses(events, self.interval_s, breaks)
        if np.all(events["block"] >= 0):
            starts = np.flatnonzero((np.diff(events["block"]) != 0) | breaks) + 1
            characters = np.split(np.arange(len(events)), starts)
        else:
            characters = self._split(pieces, breaks, hints, n_expected)
        between_rests, count = Counter(map(len, pieces)).most_common(1)[0]
        has_rests = 2 * count > len(pieces) and len(pieces) > 1.5 * len(characters)
        exact = self._cycle(characters) or (has_rests and not hints.repetitions and between_rests)
        stated = hints.repetitions and max(map(len, characters)) / hints.repetitions
        self._size, self._is_exact = exact or stated or self._usual_size, bool(exact)
        return [[Block(0, own, events["code"][own])] for own in characters], set()

    def shown(self, block: Block) -> Shown:
        """The flashes of one character, none of which is ever surplus."""
        events, count = self.events[block.places], len(block.places)
        n_repetitions = max(1, round(count / self._size))
        n_absent = max(0, round(n_repetitions * self._size) - count) * self._is_exact
        size = (count + n_absent) / n_repetitions
        flashes = new_flashes(count, self.layout)
        flashes["repetition"] = repetitions = (np.arange(count) / size + 1e-9).astype(int)
        flashes["position"] = np.arange(count) - np.searchsorted(repetitions, repetitions)
        flashes["onset_s"], flashes["target"] = events["onset_s"], events["flag"]
        flashes["lit"] = self.lit[block.places]
        events["code"] = flashes["lit"].argmax(axis=1) + 1  # the same in any file with this flash
        span_s = np.ptp(events["onset_s"]) + self.interval_s
        return Shown(flashes, events, n_absent, float(span_s / (count + n_absent)), size)
