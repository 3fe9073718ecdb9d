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
    layout, spread = scores.schedule.layout, scores.values.std()
    share = len(layout.sizes) / layout.n_stimuli
    variance = 1 / (1 + share * (1 - share) * _DISTANCES**2)[:, None, None]
    gap = _DISTANCES[:, None, None] * np.sqrt(variance)
    grid = (scores.grid - scores.values.mean()) / (spread or 1)

    def log_ratios(grid: Array) -> Array:
        """(distances, characters, cells), against no flash being a target."""
        count = np.sum(~np.isnan(grid), axis=1)
        evidence = gap * (np.nansum(grid, axis=1) + count * gap * (share - 0.5)) / variance
        return layout.cell_totals(evidence)

    no_target = -len(scores.values) / 2 * (np.log(variance) + (1 + (share * gap) ** 2) / variance)
    fit = no_target.ravel() + np.logaddexp.reduce(log_ratios(grid), axis=2).sum(axis=1)
    used = np.arange(grid.shape[1]) < np.array([s.repetitions for s in selections])[:, None]
    ratios = log_ratios(np.where(used[..., None], grid, np.nan))
    posterior = np.exp(ratios - np.logaddexp.reduce(ratios, axis=2, keepdims=True))
    chosen = posterior[:, np.arange(len(selections)), [s.cell for s in selections]]
    return np.minimum(np.exp(fit - np.logaddexp.reduce(fit)) @ chosen, 1)
