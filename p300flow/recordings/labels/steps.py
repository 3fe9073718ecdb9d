"""Group the flashes of a two-step speller into blocks, and the blocks into characters."""

import numpy as np

from p300flow.arrays import Array
from p300flow.cautions import Caution
from p300flow.errors import InputError
from p300flow.paradigm.layout import Layout
from p300flow.recordings.labels.characters import Block, Doubt, split_characters

_PAUSE_INTERVALS = 4.0
_CONTRAST = 1.15  # long pauses must be this many times the short ones to be a pattern
# A pause inside a character may run long, and two lone blocks are less likely than that. But a
# pause between characters is never short.
_LONG_INSIDE, _LONE, _SHORT_BETWEEN = 1.0, 0.75, 3.0
_TIE = 1e-3
_ALLOWED_SLIPS, _SHARE_OF_SLIPS = 3, 0.15  # pauses that do not alternate; by chance, half do not


def _pieces(events: Array, size: int, interval_s: float, repetitions: int | None) -> list[Array]:
    onsets = events["onset_s"]
    breaks = (np.diff(events["run"]) != 0) | (np.diff(events["block"]) != 0)
    ends = breaks | (np.diff(onsets) > _PAUSE_INTERVALS * interval_s)
    pieces = np.split(np.arange(len(events)), np.flatnonzero(ends) + 1)
    if len(pieces) == 1 or max(map(len, pieces)) <= size:  # no pauses, or one in each repetition
        return split_characters(events, size, interval_s, repetitions, None)[0]
    longest = max(onsets[piece[-1]] - onsets[piece[0]] for piece in pieces) + interval_s
    blocks = pieces[:1]
    for piece in pieces[1:]:
        is_whole = len(piece) % size == len(blocks[-1]) % size == 0
        is_hole = not is_whole and onsets[piece[-1]] - onsets[blocks[-1][0]] < longest
        if is_hole and not breaks[piece[0] - 1]:
            blocks[-1] = np.concatenate([blocks[-1], piece])
        else:
            blocks.append(piece)
    return blocks


def _within_blocks(events: Array, layout: Layout, interval_s: float) -> Array:
    """Codes from 1 in each block, where a second step's codes depend on the group."""
    codes = np.empty(len(events), int)
    for piece in _pieces(events, max(layout.sizes), interval_s, None):
        codes[piece] = np.unique(events["code"][piece], return_inverse=True)[1] + 1
        if {codes[piece].max()} != set(layout.sizes):
            raise InputError(
                f"its block at {events['onset_s'][piece[0]]:.0f} s has {codes[piece].max()} "
                f"stimulus codes, which do not fit two steps of {layout.shape}. Correct `groups`."
            )
    return codes


def pair_by_pauses(gaps_s: Array) -> list[int] | None:
    """The first block of each character, from the pauses of a run; None if they have no pattern.

    Every other block is the second of a character, or alone.
    """
    short = np.quantile(gaps_s, 0.25, method="lower") if len(gaps_s) else np.inf
    long = np.quantile(gaps_s, 0.75, method="higher") if len(gaps_s) else 0
    if long < _CONTRAST * short:
        return None
    is_long = gaps_s > np.sqrt(short * long)
    if np.sum(is_long[1:] == is_long[:-1]) > _ALLOWED_SLIPS + _SHARE_OF_SLIPS * len(gaps_s):
        return None
    inside = _LONG_INSIDE * is_long + _TIE * np.log(gaps_s / gaps_s.min())
    before = np.concatenate([[0], _SHORT_BETWEEN * ~is_long])
    costs, paired = [0.0, _LONE], [False, False]  # of the best reading of the first n blocks
    for last in range(1, len(gaps_s) + 1):
        alone = costs[last] + before[last] + _LONE
        together = costs[last - 1] + before[last - 1] + inside[last - 1]
        costs.append(min(alone, together))
        paired.append(together <= alone)
    firsts, n = [], len(gaps_s) + 1
    while n:
        firsts += [n - 2] * bool(paired[n])
        n -= 1 + int(paired[n])
    return firsts[::-1]


def two_step_characters(
    events: Array, layout: Layout, interval_s: float, repetitions: int | None
) -> tuple[list[list[Block]], list[Doubt]]:
    """The blocks of each character or lone block, and a warning if their pairing is a guess."""
    codes = np.unique(events["code"], return_inverse=True)[1] + 1
    has_own_codes = codes.max() == layout.n_stimuli
    if not has_own_codes and {codes.max()} != set(layout.sizes):
        codes = _within_blocks(events, layout, interval_s)
    steps = (codes > layout.sizes[0]).astype(int)
    events = events.copy()
    events["code"] = codes - steps * layout.sizes[0]
    if has_own_codes:
        changes = (np.diff(steps) != 0) | (np.diff(events["block"]) != 0)
        events["block"] = np.concatenate([[0], np.cumsum(changes)])
    pieces = _pieces(events, max(layout.sizes), interval_s, repetitions)
    characters, doubts = list[list[Block]](), list[Doubt]()
    for run in np.unique(events["run"]).tolist():
        own = [piece for piece in pieces if events["run"][piece[0]] == run]
        starts = np.array([piece[0] for piece in own])
        if has_own_codes:
            firsts: list[int] | None = np.flatnonzero(np.diff(steps[starts]) == 1).tolist()
        else:
            firsts = pair_by_pauses(
                events["onset_s"][starts[1:]] - events["onset_s"][starts[1:] - 1]
            )
        if firsts is None:
            firsts = list(range(0, len(own) - 1, 2))
            doubt = (
                f"the pauses of run {run + 1} have no pattern, so its blocks were paired in order"
            )
            if len(own) > 2:
                doubts.append((run, Caution("steps_guessed", doubt)))
        seconds = {first + 1 for first in firsts}
        for place, piece in enumerate(own):
            block = Block(int(place in seconds or steps[piece[0]]), piece, events["code"][piece])
            if place in seconds:
                characters[-1].append(block)
            else:
                characters.append([block])
    return characters, doubts
