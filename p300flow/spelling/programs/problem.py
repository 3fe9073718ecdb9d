"""Problems (5)-(13) and (14)-(18), in terms of the gaps between neighbouring scores.

Every stimulus gets one score in each repetition, so a lead depends only on the four gaps
a-b, b-c, c-d and d-e. A *choice* is one level of one calibration character.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from p300flow.arrays import Array
from p300flow.paradigm.schedule import Schedule
from p300flow.spelling.score_based import N_ZONES

UNSOLVED = "fallback"  # in place of a solver that ran out of time with no solution


@dataclass(frozen=True)
class Solution:
    """The scores of zones a to e and the threshold, and how they were found."""

    scores: list[int]
    threshold: int
    objective: float
    solved_by: str
    optimal: bool  # true only if that was proved
    gap: float  # how much the objective could at most still rise


@dataclass(frozen=True)
class Problem:
    """The objective is `base` plus the `rewards` of the repetitions that count.

    Without stopping, each repetition at which the target leads by the threshold counts. With
    it only the first does, and only if no rival led the target by the threshold before.
    """

    advantages: Array  # (choices, repetitions, rivals, 4): the target's lead for each unit gap
    rewards: Array  # (choices, repetitions); 0 past a character's last repetition
    base: float
    stopping: bool
    lowest: int
    highest: int

    @classmethod
    def build(
        cls, zones: Array, schedule: Schedule, stopping: bool, lowest: int, highest: int
    ) -> "Problem":
        """From `zones` as `zones_of` gives them, for scores from `lowest` to `highest`."""
        layout, n_characters = schedule.layout, len(schedule.characters)
        at_least = (zones[..., None] <= np.arange(N_ZONES - 1)).cumsum(axis=1).swapaxes(1, 2)
        rows, last = np.arange(n_characters)[:, None], schedule.repetitions[:, None]
        repetition = np.arange(1, zones.shape[1] + 1)
        intervals_s = np.array([[one.flash_interval_s] for one in schedule.characters])
        advantages, rewards, base = [], [], 0.0
        for level, targets in zip(layout.slices, layout.choices[schedule.truth].T, strict=True):
            counts, target = at_least[:, level], targets[:, None]
            if (n_stimuli := counts.shape[1]) == 1:  # nothing to choose
                continue
            # Smaller levels repeat a rival, which changes no minimum.
            others = np.arange(max(layout.sizes) - 1) % (n_stimuli - 1)
            leads = counts[rows, target] - counts[rows, others + (others >= target)]
            advantages.append(leads.swapaxes(1, 2))
            if stopping:
                cost = 100 * n_stimuli * intervals_s / 60
                reward = 1 + cost * (last - repetition)
                base -= float(np.mean(cost * last))
            else:
                reward = 1 / last + (repetition == last)
            rewards.append(reward * (repetition <= last) / n_characters)
        by_choice = [np.concatenate(np.stack(own, axis=1)) for own in (advantages, rewards)]
        return cls(by_choice[0], by_choice[1], base, stopping, lowest, highest)

    @property
    def widest(self) -> int:
        """The largest a - e."""
        return self.highest - self.lowest

    def scores_of(self, gaps: Array) -> list[int]:
        """The scores with these gaps that have the smallest c allowed by (8) and (9)."""
        above_e = np.concatenate([np.cumsum(gaps[::-1])[::-1], [0]])
        return [int(score) for score in above_e + max(self.lowest, -above_e[2])]

    def objective(self, scores: list[int], threshold: int) -> float:
        """The value of (5) or (14) for this score vector."""
        leads = (self.advantages @ -np.diff(scores)).min(axis=-1)
        counts = leads >= threshold
        if self.stopping:
            decided = np.abs(leads) >= threshold
            counts &= decided.cumsum(axis=1) == 1
        return self.base + float(self.rewards[counts].sum())

    @cached_property
    def reachable(self) -> Array:
        """False where no score vector lets the target lead by the threshold.

        A lead is at most (a - e) times the largest advantage, and (10) asks for more than a - e.
        """
        return np.asarray((self.advantages.max(axis=-1).min(axis=-1) >= 2) & (self.rewards > 0))

    @cached_property
    def ceilings(self) -> Array:
        """An upper bound on the reward of each choice."""
        rewards = self.rewards * self.reachable
        return np.asarray(rewards.max(axis=1) if self.stopping else rewards.sum(axis=1))
