"""An exact search over the integer score vectors.

Each candidate first gets a cheap upper bound. Candidates are then evaluated in full, for every
threshold, in order of that bound, until no bound reaches the best objective found.
"""

from functools import cache

import numpy as np

from p300flow.arrays import Array
from p300flow.spelling.programs.problem import Problem, Solution

WIDEST_SEARCH = 40  # of highest - lowest; the candidates grow with its fourth power
_BOUNDED_AT_ONCE = 1024
_EVALUATED_AT_ONCE = (16, 256)  # at first, and at most
_EQUAL = 1e-9


@cache
def _candidates(widest: int, highest: int) -> Array:
    """Every vector of gaps that (6)-(9) allow: (candidates, 4)."""
    pairs = np.indices((widest - 3,) * 2).reshape(2, -1).T + 1
    sums = pairs.sum(axis=1)
    uppers = np.flatnonzero(sums <= highest)
    upper, lower = np.nonzero(sums[uppers, None] + sums <= widest)
    return np.hstack([pairs[uppers[upper]], pairs[lower]])


def _bounds(problem: Problem, gaps: Array) -> Array:
    """Each candidate's reward at its smallest threshold, if no rival could stop a choice.

    No threshold earns more. Without stopping, that is the candidate's true reward.
    """
    # The lead less a - e must be positive. Most repetitions settle that for all candidates.
    margins = problem.advantages - 1
    beaten = (margins.min(axis=-1) >= 0) & (margins.max(axis=-1) > 0)
    rewards = problem.rewards * beaten.all(axis=-1)
    certain = rewards.max(axis=1, keepdims=True) if problem.stopping else rewards
    extras = problem.rewards - certain
    choices, repetitions = cells = np.nonzero(problem.reachable & (extras > 0))
    bounds = np.full(len(gaps), certain.sum())
    # Small whole numbers are exact in float32, which has a fast matrix product.
    left, rivals = margins[cells].astype(np.float32), np.argsort(beaten[cells], axis=1).T
    is_open = np.sort(~beaten[cells], axis=1)[:, ::-1].T  # most cells have one or two such rivals
    by_rival = [(own, left[own, rival[own]]) for own, rival in zip(is_open, rivals, strict=True)]
    # The cells that follow another of their choice, by how many come before them.
    ranks = np.arange(len(choices)) - np.searchsorted(choices, choices)
    followers = [np.flatnonzero(ranks == rank) for rank in range(1, ranks.max(initial=0) + 1)]
    weights = extras[choices, repetitions]
    if problem.stopping:
        # Once met, a choice stays met below, so each cell adds only its lead over the next.
        has_next = np.flatnonzero(ranks > 0)
        weights[has_next - 1] -= weights[has_next]
    for start in range(0, len(gaps), _BOUNDED_AT_ONCE):
        batch = gaps[start : start + _BOUNDED_AT_ONCE].T.astype(np.float32)
        met = np.ones((len(choices), batch.shape[1]), bool)
        for own, rival in by_rival:
            met[own] &= rival @ batch > 0
        for later in followers if problem.stopping else ():
            met[later] |= met[later - 1]
        bounds[start : start + _BOUNDED_AT_ONCE] += weights @ met
    return bounds


def _rewards(problem: Problem, gaps: Array) -> Array:
    """The reward at each threshold from a - e + 1 on: (candidates, thresholds)."""
    shape = problem.advantages.shape
    products = problem.advantages.reshape(-1, 4).astype(np.float32) @ gaps.T.astype(np.float32)
    leads = products.reshape(*shape[:3], -1).min(axis=2).astype(np.int32)
    smallest = gaps.sum(axis=1) + 1
    if not problem.stopping:  # a larger threshold can only lose
        return np.asarray(np.tensordot(problem.rewards, leads >= smallest, 2)[:, None])
    # A repetition counts for the thresholds above every earlier lead, either way, up to its own.
    earlier = np.zeros_like(leads)
    earlier[:, 1:] = np.maximum.accumulate(np.abs(leads), axis=1)[:, :-1]
    lower = np.maximum(earlier + 1, smallest)
    choice, repetition, candidate = places = np.nonzero(leads >= lower)
    width = shape[1] * problem.widest + 1
    weights, size = problem.rewards[choice, repetition], len(gaps) * width
    origin = candidate * width - smallest[candidate]
    steps = np.bincount(origin + lower[places], weights, size)
    steps = steps - np.bincount(origin + leads[places] + 1, weights, size)
    return np.asarray(steps.reshape(len(gaps), -1).cumsum(axis=1)[:, :-1])


def _preferred(gaps: Array, thresholds: Array) -> int:
    """Among optima: the largest threshold for the range of its scores, which is the most
    cautious; then the most evenly spaced scores; then the larger gaps nearer the top."""
    ranges = gaps.sum(axis=1)
    return int(
        np.lexsort([*-gaps.T[::-1], (gaps**2).sum(axis=1) / ranges**2, -thresholds / ranges])[0]
    )


def search(problem: Problem) -> Solution:
    """The optimum, always proved."""
    candidates = _candidates(problem.widest, problem.highest)
    bounds = _bounds(problem, candidates)
    waiting = np.argsort(-bounds)
    rewards, thresholds = np.full(len(candidates), -np.inf), candidates.sum(axis=1) + 1
    size, largest = _EVALUATED_AT_ONCE
    while len(waiting):
        batch, waiting = waiting[:size], waiting[size:]
        table = _rewards(problem, candidates[batch])
        rewards[batch] = table.max(axis=1)
        # The largest of the best thresholds, unless nothing ever stops and all are equal.
        ties = table >= rewards[batch, None] - _EQUAL
        thresholds[batch] += (table.shape[1] - 1 - ties[:, ::-1].argmax(axis=1)) * (
            rewards[batch] > _EQUAL
        )
        waiting = waiting[bounds[waiting] >= rewards.max() - _EQUAL]
        size = min(2 * size, largest)
    optima = np.flatnonzero(rewards >= rewards.max() - _EQUAL)
    best = optima[_preferred(candidates[optima], thresholds[optima])]
    scores, objective = problem.scores_of(candidates[best]), problem.base + float(rewards[best])
    return Solution(scores, int(thresholds[best]), objective, "search", True, 0.0)
