"""Whether a calibration has recorded enough.

A decoder separates the flashes that it was fitted on better than the best one could, and new
flashes worse. More characters narrow the two in on that best one, so their ratio tells how much
is left to gain.
"""

from dataclasses import dataclass

import numpy as np

from p300flow.arrays import Array
from p300flow.recordings.epochs import Epochs, concatenate

_FEWEST, _FOLDS = 5, 5  # characters, and folds of them
_ENOUGH = 0.8  # the ratio of the held-out separation to the fitted one
_WEAK_AUC = 0.7


@dataclass(frozen=True)
class Progress:
    """`auc` is of held-out flashes, and `ratio` as described above."""

    n_characters: int
    auc: float
    ratio: float

    @property
    def is_enough(self) -> bool:
        return self.ratio >= _ENOUGH and self.auc >= _WEAK_AUC

    @property
    def summary(self) -> str:
        verdict = "More characters would still help."
        if self.is_enough:
            verdict = "Enough has been recorded."
        elif self.auc < _WEAK_AUC:
            verdict = "The response is weak: check the electrodes, and that the task is understood."
        return f"Flash AUC {self.auc:.2f} on {self.n_characters} held-out characters. {verdict}"


def separation(scores: Array, is_target: Array) -> float:
    """How many standard deviations lie between the scores of targets and of the others."""
    targets, others = scores[is_target], scores[~is_target]
    return float((targets.mean() - others.mean()) / np.sqrt((targets.var() + others.var()) / 2))


def progress(characters: list[Epochs]) -> Progress | None:
    """By cross-validation of `auto` on the labelled epochs of each character; None if too few."""
    from sklearn.metrics import roc_auc_score

    from p300flow.decoders.linear.auto import Auto

    if len(characters) < _FEWEST:
        return None
    epochs = concatenate(characters, None)
    is_target, scores = epochs.schedule.flashes["target"] == 1, np.empty(len(epochs.data))
    fitted = []
    for training, _ in epochs.schedule.folds(_FOLDS):
        own = np.isin(epochs.schedule.rows, training)
        values = Auto().fit(epochs.data[own], is_target[own]).decision_function(epochs.data)
        scores[~own] = values[~own]
        fitted.append(separation(values[own], is_target[own]))
    ratio = separation(scores, is_target) / float(np.mean(fitted))
    return Progress(len(characters), float(roc_auc_score(is_target, scores)), ratio)
