"""Split flashes into characters and repetitions, so that a fault never shifts later ones."""

import numpy as np

from p300flow.arrays import Array
from p300flow.errors import InputError
from p300flow.paradigm.layout import UNKNOWN

# Small enough that timing only settles what the codes leave open.
_COST_OF_OVERRUN = 0.01

_PAUSE_INTERVALS = 2.5
_MOST_REPETITIONS = 40  # beyond this, an unbroken run is taken for several characters
_FEWEST_PARTS, _LONGEST_PART = 5, 300


def is_whole(codes: Array, n_stimuli: int) -> bool:
    """True if the codes are one full set of stimuli after another."""
    if len(codes) % n_stimuli:
        return False
    return bool(np.all(np.diff(np.sort(codes.reshape(-1, n_stimuli)), axis=1) > 0))


def _best_cuts(codes: list[int], slots: list[float], n_stimuli: int) -> list[int]:
    """Where repetitions start, for the fewest absent and surplus flashes."""
    cost, previous = [0.0] + [np.inf] * len(codes), [0] * (len(codes) + 1)
    for start in range(len(codes)):
        seen: set[int] = set()
        for stop in range(start + 1, min(start + 2 * n_stimuli, len(codes)) + 1):
            seen.add(codes[stop - 1])
            absent, surplus = n_stimuli - len(seen), stop - start - len(seen)
            overrun = min(max(0.0, slots[stop - 1] - slots[start] + 0.5 - n_stimuli), n_stimuli)
            total = cost[start] + absent + surplus + _COST_OF_OVERRUN * overrun
            if total < cost[stop]:
                cost[stop], previous[stop] = total, start
    cuts = [previous[-1]]
    while cuts[-1]:
        cuts.append(previous[cuts[-1]])
    return cuts[::-1]


def surplus_share(codes: Array, n_stimuli: int) -> float:
    """The share of flashes that repeat a stimulus, however they are cut into repetitions."""
    if is_whole(codes, n_stimuli):
        return 0.0
    cuts = _best_cuts(codes.tolist(), [0.0] * len(codes), n_stimuli)
    return 1 - sum(len(set(part)) for part in np.split(codes, cuts[1:])) / len(codes)


def _by_clock(codes: Array, gaps: Array, n_stimuli: int) -> Array | None:
    """Repetitions from the time alone, if some start makes each hold no stimulus twice."""
    slots = np.concatenate([[0], np.cumsum(gaps)]).astype(int)
    for absent_at_start in range(n_stimuli):
        repetitions = (slots + absent_at_start) // n_stimuli
        if np.unique(np.stack([repetitions, codes]), axis=1).shape[1] == len(codes):
            # A flash or two after the last repetition were cut off, and start no new one.
            last = repetitions == repetitions[-1]
            cut_off = repetitions[-1] > 0 and last.sum() < n_stimuli / 4
            return np.where(last & cut_off, -1, repetitions)
    return None


def number_repetitions(codes: Array, onsets_s: Array, n_stimuli: int, interval_s: float) -> Array:
    """The repetition of each flash, from 0; -1 for a stimulus that its repetition already had."""
    gaps = np.maximum(np.round(np.diff(onsets_s) / interval_s), 1)
    between = gaps[n_stimuli - 1 :: n_stimuli]
    # Rests after every repetition are part of the design; a hole between two is not.
    if is_whole(codes, n_stimuli) and (np.all(between < n_stimuli) or np.all(between > 1)):
        return np.arange(len(codes)) // n_stimuli
    if (by_clock := _by_clock(codes, gaps, n_stimuli)) is not None:
        return by_clock
    cuts = _best_cuts(codes.tolist(), (onsets_s / interval_s).tolist(), n_stimuli)
    # A hole as long as a repetition holds one, of which nothing was recorded.
    periods = np.diff([np.median(part) for part in np.split(onsets_s, cuts[1:])])
    steps = np.maximum(np.round(periods / np.median(periods)), 1) if len(periods) else periods
    numbers = np.concatenate([[0], np.cumsum(steps)]).astype(int)
    repetitions = np.repeat(numbers, np.diff([*cuts, len(codes)]))
    firsts = np.unique(np.stack([repetitions, codes]), axis=1, return_index=True)[1]
    return np.where(np.isin(np.arange(len(codes)), firsts), repetitions, -1)


def flash_interval(repetitions: Array, onsets_s: Array, n_stimuli: int, typical_s: float) -> float:
    """Mean seconds from flash to flash, which counts any rest between repetitions."""
    whole = np.flatnonzero(np.bincount(repetitions) == n_stimuli)
    if len(whole) == 0:
        return typical_s
    first, last = (onsets_s[repetitions == number] for number in whole[[0, -1]])
    if len(whole) == 1:
        return float(np.diff(first).mean())
    return float((last.mean() - first.mean()) / ((whole[-1] - whole[0]) * n_stimuli))


def by_pauses(events: Array, interval_s: float, breaks: Array) -> list[Array]:
    """The indices of the events in each piece of unbroken flashing."""
    pauses = np.diff(events["onset_s"]) > _PAUSE_INTERVALS * interval_s
    return np.split(np.arange(len(events)), np.flatnonzero(pauses | breaks) + 1)


def gaps_between(pieces: list[Array], onsets: Array) -> Array:
    """The seconds from each piece's last flash to the next one's first."""
    return np.array([onsets[piece[0]] - onsets[piece[0] - 1] for piece in pieces[1:]])


def joined_pieces(pieces: list[Array], joins: Array) -> list[Array]:
    """The pieces with those gaps closed at which `joins` is true."""
    starts = np.array([piece[0] for piece in pieces[1:]], int)
    return np.split(np.concatenate(pieces), starts[~joins])


def _close_holes(
    pieces: list[Array],
    events: Array,
    n_stimuli: int,
    interval_s: float,
    breaks: Array,
    n_expected: int | None,
) -> list[Array]:
    """Join pieces that were parted by absent flashes, not by a pause."""
    onsets, gaps = events["onset_s"], gaps_between(pieces, events["onset_s"])
    whole = np.array([is_whole(events["code"][piece], n_stimuli) for piece in pieces])
    longest = max(onsets[piece[-1]] - onsets[piece[0]] for piece in pieces)
    # Holes can outnumber pauses, and a break can dwarf them: neither decides alone.
    both_whole = whole[:-1] & whole[1:]
    mostly_whole = both_whole.sum() > len(gaps) / 2
    short = gaps < 0.75 * np.median(gaps[both_whole if mostly_whole else gaps > gaps.max() / 4])

    def joined(even_long_gaps: bool) -> list[Array]:
        joins, start = np.zeros(len(gaps), bool), onsets[0]
        for place, piece in enumerate(pieces[1:]):
            fits = onsets[piece[-1]] - start < longest + interval_s
            if both_whole[place]:
                is_hole = fits and (short[place] or even_long_gaps)
            else:
                is_hole = fits or short[place]
            joins[place] = is_hole and not breaks[piece[0] - 1]
            start = start if joins[place] else onsets[piece[0]]
        return joined_pieces(pieces, joins)

    # Whole repetitions around a gap as long as a pause are two characters, unless the text objects.
    cautious, bold = joined(False), joined(True)
    return bold if len(bold) == n_expected else cautious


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
    breaks: Array,
    repetitions: int | None,
    n_expected: int | None,
) -> list[Array]:
    """The indices of each character's events.

    The file's own marks come first, then pauses, then counting by `repetitions` or by the
    `n_expected` characters of the text. `breaks` is true between events of different runs.
    """
    everything = np.arange(len(events))
    if np.all(events["block"] != UNKNOWN):
        return np.split(everything, np.flatnonzero((np.diff(events["block"]) != 0) | breaks) + 1)
    pieces = by_pauses(events, interval_s, breaks)
    rests_between_repetitions = (
        len(pieces) > 1
        and max(map(len, pieces)) <= n_stimuli
        and repetitions != 1
        and n_expected != len(pieces)
    )
    if rests_between_repetitions:
        gaps = gaps_between(pieces, events["onset_s"])
        ends = breaks[[piece[0] - 1 for piece in pieces[1:]]]
        pieces = joined_pieces(pieces, (gaps < 1.5 * np.median(gaps)) & ~ends)
    elif len(pieces) > 1:
        pieces = _close_holes(pieces, events, n_stimuli, interval_s, breaks, n_expected)
    unbroken = len(pieces) == breaks.sum() + 1
    if repetitions is None and unbroken and n_expected and n_expected > len(pieces):
        repetitions = max(1, round(len(events) / n_stimuli / n_expected))
    if repetitions is not None:
        # Counting overrules pauses only where the text confirms the result.
        by_count = _by_count(pieces, events, n_stimuli, interval_s, repetitions)
        if by_count and (unbroken or len(by_count) == n_expected):
            return by_count
    if unbroken and len(pieces) != n_expected and len(pieces[0]) > _MOST_REPETITIONS * n_stimuli:
        raise InputError(
            f"its {len(events)} flashes have no pauses between characters, and do not divide "
            "evenly by the text or by `repetitions`. Correct the sheet's `text`, or set "
            "`repetitions` for the data set."
        )
    return pieces


def split_uncoded(events: Array, interval_s: float, breaks: Array) -> list[Array]:
    """Flashes without codes have no characters, but cross-validation needs parts to hold out."""
    pieces = by_pauses(events, interval_s, breaks)
    longest = _LONGEST_PART
    if len(pieces) < _FEWEST_PARTS:
        longest = min(longest, -(-len(events) // _FEWEST_PARTS))
    return [part for piece in pieces for part in np.array_split(piece, -(-len(piece) // longest))]
