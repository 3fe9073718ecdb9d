"""Events that are no flashes of the run: doubles, glitches and strays."""

from collections import Counter

import numpy as np

from p300flow.arrays import Array
from p300flow.errors import InputError
from p300flow.recordings.labels.characters import USUAL_HOLE, Pieces

SIMULTANEOUS = "simultaneous events"
GLITCH, STRAY, UNKNOWN_CODE = NO_FLASHES = "glitch", "stray flash", "unknown stimulus code"
_CLOSE = 0.55  # in flash intervals; a glitch between two flashes is as close as 0.5 to one
_LEAST_TOLERANCE = 0.1
_MOST_STRAYS = 3  # in one burst
_RAREST = 8  # a code that others outnumber so many times, and that is out of range, is none


def beat_tolerance(gaps: Array) -> float:
    """How far jitter moves a flash off the beat, from the `gaps` in flash intervals."""
    near = np.abs(gaps - 1)[gaps < 1.75]
    return max(_LEAST_TOLERANCE, 2 * float(np.quantile(near, 0.9)))


def _clashes(events: Array) -> dict[str, Array]:
    firsts = np.unique(events[["onset_s", "code", "flag"]], return_index=True)[1]
    duplicate = ~np.isin(np.arange(len(events)), firsts)
    onsets, counts = np.unique(events["onset_s"][~duplicate], return_counts=True)
    simultaneous = ~duplicate & np.isin(events["onset_s"], onsets[counts > 1])
    return {"duplicate event": duplicate, SIMULTANEOUS: simultaneous}


def _unknown_codes(events: Array) -> dict[str, Array]:
    codes, counts = np.unique(events["code"], return_counts=True)
    is_rare = (counts <= _MOST_STRAYS) & (
        _RAREST * counts <= np.median(counts[counts > 1].tolist() or 0)
    )
    is_beyond = codes > codes[~is_rare].max()
    return {UNKNOWN_CODE: np.isin(events["code"], codes[is_beyond])}


def _glitches(events: Array) -> dict[str, Array]:
    """Of two events far closer than flashes come, the one that is off the beat; or else both."""
    gaps_s = np.diff(events["onset_s"])
    gaps = np.concatenate([[np.inf], gaps_s / np.median(gaps_s), [np.inf]])
    glitch, both = np.zeros((2, len(events)), bool)
    tolerance = beat_tolerance(gaps) if np.quantile(gaps[1:-1], 0.1) < 1 else 0
    for first in np.flatnonzero(gaps[1:-1] < min(_CLOSE, 0.7 * np.quantile(gaps[1:-1], 0.1))):
        before, between, after = gaps[first : first + 3]
        if abs(before + between + after - 3) < 0.5:  # there is room for both, and one is late
            continue
        early = min(abs(before - 1), abs(between + after - 1))
        late = min(abs(before + between - 1), abs(after - 1))
        are_alike = events[["code", "flag"]][first] == events[["code", "flag"]][first + 1]
        if are_alike or abs(early - late) > min(tolerance / 2, between / 2):
            glitch[first + (late >= early)] = True
        else:
            both[first : first + 2] = True
    return {GLITCH: glitch, SIMULTANEOUS: both & ~glitch}


def _is_even(codes: Array) -> bool:
    counts = np.unique(codes, return_counts=True)[1]
    return len(counts) > 1 and counts.min() == counts.max() > 1


def _strays(events: Array) -> dict[str, Array]:
    """A few flashes on their own, or one just before or after a character that is whole without."""
    gaps_s, codes = np.diff(events["onset_s"]), events["code"]
    pieces, stray = Pieces(events, float(np.median(gaps_s))), np.zeros(len(events), bool)
    gaps, lengths, places = gaps_s / pieces.interval_s, pieces.lengths, pieces.places
    on_beat = np.abs(gaps - np.maximum(np.round(gaps), 1)) < beat_tolerance(gaps)
    usual = np.bincount(lengths, lengths).argmax()
    is_tiny = lengths <= min(_MOST_STRAYS, usual // 4)
    n_codes = len(np.unique(codes))
    is_tiny[is_tiny] = [len(set(codes[places[at]])) < n_codes for at in np.flatnonzero(is_tiny)]
    large = np.flatnonzero(~is_tiny)
    # Between two holes, a few flashes of a character stand alone too.
    is_open = [
        not _is_even(codes[own]) and pieces.span(own, own) < pieces.longest - 0.5 for own in places
    ]
    is_near = (pieces.gaps < USUAL_HOLE) & on_beat[pieces.starts - 1]
    n_marked = Counter(events["block"].tolist())
    for at in np.flatnonzero(is_tiny):
        if (block := int(events["block"][places[at][0]])) > 0 and n_marked[block] <= _MOST_STRAYS:
            continue  # the file marks it as a character, which was broken off
        before, after = large[large < at][-1:], large[large > at][:1]
        stray[places[at]] = not (
            any(is_open[other] and is_near[other:at].all() for other in before)
            or any(is_open[other] and is_near[at:other].all() for other in after)
            or any(
                is_open[a] and abs(pieces.span(places[a], places[b]) - pieces.longest) < 1
                for a, b in zip(before, after, strict=False)
            )
        )
    is_regular = np.sum(lengths == usual) > 1
    for own in (places[at] for at in large if lengths[at] > 2):
        is_extra = is_regular and len(own) == usual + 1
        if not on_beat[own[0]] and (is_extra or _is_even(codes[own[1:]])):
            stray[own[0]] = True
        elif not on_beat[own[-2]] and (is_extra or _is_even(codes[own[:-1]])):
            stray[own[-1]] = True
        elif is_extra and _is_even(codes[own[1:]]) and not _is_even(codes[own[:-1]]):
            stray[own[0]] = True
    return {STRAY: stray}


def without_spurious(events: Array, are_named: bool) -> tuple[Array, dict[str, Array]]:
    """The events that are flashes, and the onsets in seconds of the others, by reason.

    Args:
        are_named: Each code has its own cells, so any code may be rare.
    """
    if np.any(np.diff(events["onset_s"]) < 0):
        raise InputError("its flashes are not in time order. Save them in the order shown.")
    has_codes, left_out = bool(events["code"].any()), dict[str, Array]()
    # Without codes there are no characters to spoil, and the rhythm may be any.
    finders = [_clashes, *[_unknown_codes] * (not are_named), *[_glitches, _strays] * has_codes]
    for find in finders:
        if len(events) > 2 or find is _clashes:
            masks = find(events)
            for reason, mask in masks.items():
                left_out[reason] = np.append(left_out.get(reason, []), events["onset_s"][mask])
            events = events[~np.logical_or.reduce(list(masks.values()))]
    return events, left_out
