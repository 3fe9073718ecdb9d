"""Repetitions, each of which shows every stimulus once."""

import numpy as np

from p300flow.arrays import Array

MOST_SURPLUS = 0.1  # of a file's flashes; with more, it has no whole repetitions
# Small enough that timing only settles what the codes leave open.
_COST_OF_OVERRUN = 0.01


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


def are_cycles(codes: Array, onsets_s: Array, n_stimuli: int, interval_s: float) -> bool:
    """True if repetitions that show each stimulus once explain the flashes, but for a few."""
    if is_whole(codes, n_stimuli):
        return True
    slots = onsets_s / interval_s
    cuts = _best_cuts(codes.tolist(), slots.tolist(), n_stimuli)
    n_kept = sum(len(set(part)) for part in np.split(codes, cuts[1:]))
    # A lost flash leaves a hole, and a character that stops early ends in a pause.
    n_free = np.clip(np.round(np.diff(slots)) - 1, 0, n_stimuli - 1).sum() + n_stimuli - 1
    n_unexplained = max(len(cuts) * n_stimuli - n_kept - n_free, 0)
    return bool(len(codes) - n_kept + n_unexplained <= MOST_SURPLUS * len(codes))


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
    """The repetition of each flash of one character, so that a fault shifts no later one.

    Returns:
        (flashes,) from 0; -1 for a stimulus that its repetition already had.
    """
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
