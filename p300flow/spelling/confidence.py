"""How probable a decided symbol is, for decisions that have no probabilities of their own.

It needs no calibration: scores are taken as Gaussian, and the distance between the classes,
unknown but the same throughout a recording, is summed out.
"""

import numpy as np

from p300flow.arrays import Array
from p300flow.decoders.scores import Scores
from p300flow.spelling.decisions import Selection

_DISTANCES = np.linspace(0, 4, 81)  # in standard deviations within a class


def confidences(scores: Scores, selections: list[Selection]) -> Array:
    """For each selection, from the repetitions that it used."""
    schedule, spread = scores.schedule, scores.values.std()
    share = schedule.lit.mean()
    variance = 1 / (1 + share * (1 - share) * _DISTANCES**2)[:, None, None]
    gap = _DISTANCES[:, None, None] * np.sqrt(variance)
    values = (scores.values - scores.values.mean()) / (spread or 1)

    def log_ratios(used: Array) -> Array:
        """(distances, characters, cells), against no flash being a target."""
        sums, count = (
            np.array([weights[own] @ schedule.lit[own] for own in schedule.spans])
            for weights in (values * used, 1.0 * used)
        )
        evidence = gap * (sums + count * gap * (share - 0.5)) / variance
        return np.where(schedule.layout.selectable, evidence, -np.inf)

    no_target = -len(scores.values) / 2 * (np.log(variance) + (1 + (share * gap) ** 2) / variance)
    everything = log_ratios(np.ones(len(values), bool))
    fit = no_target.ravel() + np.logaddexp.reduce(everything, axis=2).sum(axis=1)
    shown = np.array([selection.repetitions for selection in selections])
    ratios = log_ratios(schedule.flashes["repetition"] < shown[schedule.rows])
    posterior = np.exp(ratios - np.logaddexp.reduce(ratios, axis=2, keepdims=True))
    chosen = posterior[:, np.arange(len(selections)), [s.cell for s in selections]]
    return np.minimum(np.exp(fit - np.logaddexp.reduce(fit)) @ chosen, 1)
