"""Choose when to stop, by spelling the calibration characters again from many starting points."""

from dataclasses import dataclass

import numpy as np

from p300flow.arrays import Array
from p300flow.decoders.scores import Scores
from p300flow.spelling.likelihood import Likelihood, softmax

USUAL_PAUSE_S = 4.0  # where the recording shows none
THRESHOLDS = np.round(1 - np.geomspace(0.5, 0.001, 40), 4)
_STARTS = 15


@dataclass(frozen=True)
class Tradeoff:
    """Accuracy and flashing time of a selection, for each of some `settings`."""

    settings: Array
    accuracy: Array
    seconds: Array

    def fastest(self, pause_s: float) -> float:
        """The setting that types fastest when each error costs a backspace, which may err too."""
        speed = (2 * self.accuracy - 1) / (self.seconds + pause_s)
        return float(self.settings[speed.argmax() if speed.max() > 0 else -1])

    def reaching(self, accuracy: float) -> float | None:
        """The first setting from which on `accuracy` is reached, if there is any."""
        reached = np.minimum.accumulate(self.accuracy[::-1])[::-1] >= accuracy
        return float(self.settings[reached.argmax()]) if reached.any() else None


def tradeoffs(likelihood: Likelihood, scores: Scores) -> tuple[Tradeoff, Tradeoff]:
    """Those of the thresholds and of the fixed counts of repetitions.

    Args:
        scores: Held-out calibration scores of known text.
    """
    schedule = scores.schedule
    n_steps, size = len(schedule.layout.steps), schedule.step_flashes.mean()
    counts = np.arange(1, schedule.repetitions.max() + 1)
    stopped, fixed = [], []
    for ratios, truth in likelihood.choices(scores):
        n_flashes = len(ratios)
        starts = np.unique(np.round(np.arange(_STARTS) * n_flashes / _STARTS / size) * size)
        order = (starts.astype(int)[:, None] + np.arange(n_flashes)) % n_flashes
        posterior = softmax(ratios[order].cumsum(axis=1))
        confidence, right = posterior.max(axis=2), posterior.argmax(axis=2) == truth
        best = np.maximum.accumulate(confidence, axis=1)[:, :-1, None]
        ends = (best < THRESHOLDS ** (1 / n_steps)).sum(axis=1)
        at_end = (np.take_along_axis(own, ends, axis=1) for own in (right, confidence))
        stopped.append([own.mean(axis=0) for own in (*at_end, ends + 1)])
        fixed.append(right[:, np.minimum(counts * size, n_flashes).astype(int) - 1].mean(axis=0))
    hits, promised, flashes = np.mean(stopped, axis=0)
    repetition_s = schedule.repetition_s.mean()
    return (
        # A few characters may all be right by luck, so no more is expected than was promised.
        Tradeoff(THRESHOLDS, np.minimum(hits, promised) ** n_steps, flashes / size * repetition_s),
        Tradeoff(counts, np.mean(fixed, axis=0) ** n_steps, counts * repetition_s),
    )
