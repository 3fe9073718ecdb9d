"""Split flashes into characters: tell pauses from rests, and from holes that lost markers left."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from p300flow.arrays import Array
from p300flow.cautions import Caution
from p300flow.errors import InputError
from p300flow.paradigm.layout import UNKNOWN
from p300flow.recordings.labels.repetitions import is_whole, number_repetitions

# In flash intervals: a longer gap ends unbroken flashing, and few holes are longer than the second.
_PAUSE, USUAL_HOLE = 2.5, 6.5
_CONTRAST = 1.25  # a pause between characters is this many times any rest within one
_MOST_REPETITIONS = 40  # beyond this, an unbroken run is taken for several characters
_MOST_DOUBTS = 3
_FEWEST_PARTS, _LONGEST_PART = 5, 300

Doubt = tuple[int, str]  # a run, from 0, and a warning about it


@dataclass(frozen=True)
class Block:
    """One step of a character, with all its repetitions."""

    step: int
    places: Array  # of its events
    codes: Array  # from 1 within the step


@dataclass(frozen=True)
class Shown:
    """The flashes of one block, without any surplus."""

    flashes: Array
    events: Array  # one for each flash
    n_absent: int
    interval_s: float  # from flash to flash, with any rests
    repetition_flashes: float | None = None  # where there are no levels


@dataclass(frozen=True)
class Pieces:
    """The stretches of unbroken flashing among `events`, which are `interval_s` apart."""

    events: Array
    interval_s: float

    @cached_property
    def starts(self) -> Array:
        """The first event of each piece but the first: (gaps,)."""
        is_gap = np.diff(self.events["onset_s"]) > _PAUSE * self.interval_s
        return np.flatnonzero(is_gap | (np.diff(self.events["run"]) != 0)) + 1

    @cached_property
    def places(self) -> list[Array]:
        """The events of each piece."""
        return np.split(np.arange(len(self.events)), self.starts)

    @cached_property
    def lengths(self) -> Array:
        return np.diff([0, *self.starts, len(self.events)])

    @cached_property
    def gaps(self) -> Array:
        """In flash intervals, from a last flash to the next first; infinite between runs."""
        before, after = self.events[self.starts - 1], self.events[self.starts]
        gaps = (after["onset_s"] - before["onset_s"]) / self.interval_s
        return np.where(before["run"] == after["run"], gaps, np.inf)

    def joined(self, joins: Array) -> list[Array]:
        """The pieces, with each gap closed at which `joins` is true."""
        return np.split(np.arange(len(self.events)), self.starts[~joins | np.isinf(self.gaps)])

    def span(self, first: Array, last: Array) -> float:
        """Flash intervals from the start of one piece to the end of another."""
        onsets_s = self.events["onset_s"]
        return float((onsets_s[last[-1]] - onsets_s[first[0]]) / self.interval_s)

    @cached_property
    def longest(self) -> float:
        """The span of the longest piece."""
        return max(self.span(piece, piece) for piece in self.places)

    def shortest_gaps(self, n_characters: int | None) -> Array:
        """The gaps to close for so many characters; none unless the others are clearly longer."""
        falling = np.append(np.inf, np.sort(self.gaps)[::-1])
        n = n_characters or len(falling)
        is_clear = n < len(falling) and falling[n - 1] > _CONTRAST * falling[n]
        return self.gaps <= (falling[n] if is_clear else 0)


def as_marked(events: Array) -> list[Array] | None:
    """The events of each character, if the file marks them."""
    if np.any(events["block"] == UNKNOWN):
        return None
    ends = (np.diff(events["block"]) != 0) | (np.diff(events["run"]) != 0)
    return np.split(np.arange(len(events)), np.flatnonzero(ends) + 1)


def join_rests(pieces: Pieces, n_expected: int | None) -> list[Array]:
    """The characters of a design that rests after each repetition, of which the text has
    `n_expected`. Rests are the shortest gaps between pieces that have lost nothing."""
    if (by_text := pieces.shortest_gaps(n_expected)).any():
        return pieces.joined(by_text)
    is_full = pieces.lengths >= np.bincount(pieces.lengths, pieces.lengths).argmax()
    sound = is_full[:-1] & is_full[1:] & np.isfinite(pieces.gaps)
    rising = np.sort(pieces.gaps[sound] if sound.any() else pieces.gaps)
    rising = np.append(rising, 3 * rising[-1])
    last = np.argmax(rising[1:] > _CONTRAST * rising[:-1])
    # A rest looks longer by the flashes that were lost beside it.
    return pieces.joined(pieces.gaps < min(rising[last : last + 2].mean(), 2 * rising[last]))


def close_holes(
    pieces: Pieces, whole: Array, opens: Array | None, n_expected: int | None
) -> tuple[list[Array], list[Doubt]]:
    """Join pieces that were parted by lost flashes, and not by a pause.

    Args:
        whole: (pieces,) whether each could be a character as it stands.
        opens: (pieces,) whether each starts with a whole repetition; None if there are none.
        n_expected: The characters of the text, which settles what is open.
    """
    gaps, both_whole = pieces.gaps, whole[:-1] & whole[1:]
    is_fresh = whole[1:] if opens is None else opens[1:]
    is_inside = np.zeros(len(gaps), bool) if opens is None else ~is_fresh
    # Holes can outnumber pauses, and a break can dwarf them: neither decides alone.
    is_long = gaps > USUAL_HOLE
    kinds = (is_fresh & (2 * is_fresh.sum() > len(gaps)), is_fresh & is_long, is_long, is_fresh)
    pools = (gaps[kind & np.isfinite(gaps)] for kind in kinds)
    pause = next((np.median(pool) for pool in pools if len(pool)), np.inf)
    is_short = gaps < 0.75 * pause
    sure = ~both_whole & ~is_long & (is_short & is_inside | (2 * gaps < pause))

    def with_fitting(allowed: Array) -> Array:
        """Also those gaps after which the character is still no longer than others."""
        joins, first = sure.copy(), pieces.places[0]
        for place, piece in enumerate(pieces.places[1:]):
            fits = pieces.span(first, piece) < pieces.longest + 1 and np.isfinite(gaps[place])
            joins[place] |= allowed[place] and fits
            first = first if joins[place] else piece
        return joins

    is_usual = np.isfinite(gaps) & (gaps > pause - 1) & (gaps < pause + 1)
    likely = with_fitting((~both_whole | is_short) & ~(is_usual & (is_usual.sum() > 2)))
    by_text = pieces.shortest_gaps(n_expected) & ~both_whole
    is_torn = is_inside & ~whole[:-1]
    bolder = with_fitting(~both_whole), sure | is_torn, with_fitting(gaps > 0)
    for joins in (sure, likely, *bolder, by_text):
        if len(characters := pieces.joined(joins)) == n_expected:
            return characters, []
    # Where characters stop early, two short ones fit into a long one too.
    characters = pieces.joined(likely)
    spans = np.array([pieces.span(own, own) for own in characters])
    are_alike = np.all(spans[:-1] > spans.max() - USUAL_HOLE) and spans[-1] > spans.max() / 2
    joins = likely if are_alike else sure
    is_open = is_torn | with_fitting(~is_long) | ~is_long & (len(gaps) == 1)
    doubts: list[Doubt] = []
    for event in pieces.events[pieces.starts[is_open & ~joins & np.isfinite(gaps)]]:
        text = (
            f"the gap before {event['onset_s']:.0f} s may be lost markers, but was taken for a "
            "pause; give the sheet its `text`"
        )
        doubts.append((int(event["run"]), Caution("pause_guessed", text)))
    return pieces.joined(joins), doubts[:_MOST_DOUBTS]


def _by_count(
    pieces: list[Array], events: Array, n_stimuli: int, interval_s: float, repetitions: int
) -> list[Array] | None:
    """Cut each piece into characters of `repetitions`; None if they do not come out even."""
    characters = []
    for piece in pieces:
        numbers = np.maximum.accumulate(
            number_repetitions(
                events["code"][piece], events["onset_s"][piece], n_stimuli, interval_s
            )
        )
        if (numbers[-1] + 1) % repetitions:
            return None
        characters += np.split(piece, np.flatnonzero(np.diff(numbers // repetitions)) + 1)
    return characters


def split_characters(
    events: Array,
    n_stimuli: int,
    interval_s: float,
    repetitions: int | None,
    n_expected: int | None,
) -> tuple[list[Array], list[Doubt]]:
    """The places of each character's events, where a repetition shows `n_stimuli` codes.

    The file's own marks come first, then pauses, then counting by `repetitions` or by the
    `n_expected` characters of the text.
    """
    if marked := as_marked(events):
        return marked, []
    pieces, n_runs = Pieces(events, interval_s), len(np.unique(events["run"]))
    characters, doubts = pieces.places, list[Doubt]()
    if len(characters) > n_runs:
        is_brief = pieces.lengths.max() <= n_stimuli + max(1, n_stimuli // 6)
        if is_brief and repetitions != 1 and n_expected != len(characters):
            characters = join_rests(pieces, n_expected)
        else:
            codes = [events["code"][piece] for piece in characters]
            whole = np.array([is_whole(own, n_stimuli) for own in codes])
            opens = np.array([is_whole(own[:n_stimuli], n_stimuli) for own in codes])
            characters, doubts = close_holes(pieces, whole, opens, n_expected)
    unbroken = len(characters) == n_runs
    if repetitions is None and unbroken and n_expected and n_expected > n_runs:
        repetitions = max(1, round(len(events) / n_stimuli / n_expected))
    if repetitions is not None:
        # Counting overrules pauses only where the text confirms the result.
        by_count = _by_count(characters, events, n_stimuli, interval_s, repetitions)
        if by_count and (unbroken or len(by_count) == n_expected):
            return by_count, []
    if unbroken and n_runs != n_expected and len(characters[0]) > _MOST_REPETITIONS * n_stimuli:
        raise InputError(
            f"its {len(events)} flashes have no pauses between characters, and do not divide "
            "evenly by the text or by `repetitions`. Correct the sheet's `text`, or set "
            "`repetitions` for the data set."
        )
    return characters, doubts


def split_uncoded(events: Array, interval_s: float) -> list[Array]:
    """Flashes without codes have no characters, but cross-validation needs parts to hold out."""
    pieces, longest = Pieces(events, interval_s).places, _LONGEST_PART
    if len(pieces) < _FEWEST_PARTS:
        longest = min(longest, -(-len(events) // _FEWEST_PARTS))
    return [part for piece in pieces for part in np.array_split(piece, -(-len(piece) // longest))]
