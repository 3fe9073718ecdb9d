"""Choose a mixture and a model's settings by cross-validation on training windows."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits

from p300flow.arrays import Array
from p300flow.neurosky.features import matrix
from p300flow.neurosky.models.model import Classifier
from p300flow.neurosky.scoring import metrics

_LEAST_FOR_WORKERS = 2000  # windows x settings; with less, starting a worker costs what it saves


def _by_recording(names: Array, recordings: Array, n_folds: int) -> Array:
    """The largest first, each goes to the fold that has least of its classes so far."""
    _, classes = np.unique(names, return_inverse=True)
    _, owners = np.unique(recordings, return_inverse=True)
    counts = np.zeros((owners.max() + 1, classes.max() + 1))
    np.add.at(counts, (owners, classes), 1)
    shares = counts / counts.sum(axis=0)
    filled, fold_of = np.zeros((n_folds, shares.shape[1])), np.zeros(len(shares), int)
    for owner in np.argsort(-counts.sum(axis=1), kind="stable"):
        fold_of[owner] = np.lexsort((filled.sum(axis=1), filled @ shares[owner]))[0]
        filled[fold_of[owner]] += shares[owner]
    return fold_of[owners]


def _by_stretch(names: Array, n_folds: int) -> Array:
    """Each class is cut into consecutive stretches, so that few neighbours are parted."""
    folds = np.zeros(len(names), int)
    for name in np.unique(names):
        own = np.flatnonzero(names == name)
        folds[own] = np.arange(len(own)) * n_folds // len(own)
    return folds


def assign_folds(names: Array, recordings: Array, n_folds: int) -> tuple[Array, str]:
    """Each window's fold (windows,), and what the folds are made of: `recordings` or `windows`.

    There are enough recordings if every class still has one to train on in every fold. Two
    recordings give two folds, whatever `n_folds` is.

    Args:
        names, recordings: each window's class and recording, both (windows,).
    """
    folds = _by_recording(names, recordings, n_folds)
    if all(len(set(folds[names == name])) > 1 for name in np.unique(names)):
        return folds, "recordings"
    return _by_stretch(names, n_folds), "windows"


@dataclass(frozen=True)
class Trial:
    """A mixture with some settings, and their cross-validated score from 0 to 1."""

    mixture: str
    n_features: int
    score: float
    settings: dict[str, Any]
    n_windows: int = 0
    n_correct: int = 0


@dataclass(frozen=True)
class Search:
    """What to try for one kind of model, and the metric and average by which to choose."""

    kind: str
    choices: Mapping[str, Any]  # a list holds values to try
    mixtures: Mapping[str, list[str]]  # the feature columns of each
    n_folds: int
    n_searches: int | None  # None tries all combinations
    metric: str
    average: str
    seed: int

    def combinations(self) -> list[dict[str, Any]]:
        """The settings to try, each with one value for every key."""
        lists = [given if isinstance(given, list) else [given] for given in self.choices.values()]
        grid = [dict(zip(self.choices, values, strict=True)) for values in product(*lists)]
        drawn = np.random.default_rng(self.seed).permutation(len(grid))[: self.n_searches]
        return [grid[at] for at in sorted(drawn)]

    def _trial(
        self, mixture: str, settings: dict[str, Any], x: Array, names: Array, folds: Array
    ) -> Trial:
        predicted = np.empty_like(names)
        for fold in np.unique(folds):
            held = folds == fold
            fitted = Classifier.fit(self.kind, settings, x[~held], names[~held], self.seed)
            predicted[held] = fitted.predict(x[held])
        score = metrics(names, predicted, self.average)[self.metric]
        return Trial(mixture, x.shape[1], score, settings, len(x), int(np.sum(predicted == names)))

    def _best_trial(self, mixture: str, x: Array, names: Array, folds: Array) -> Trial:
        with threadpool_limits(1):  # sums then add up in one order, however many cores there are
            trials = [self._trial(mixture, own, x, names, folds) for own in self.combinations()]
        return max(trials, key=lambda trial: trial.score)

    def rank(
        self, table: Mapping[str, Array], names: Array, recordings: Array, workers: int = 1
    ) -> list[Trial]:
        """The best trial of each mixture, best first. Ties go to fewer features.

        Args:
            table: each feature (windows,) by its name.
            names, recordings: each window's class and recording, both (windows,).
            workers: the most processes to use. The result does not depend on it.
        """
        folds, _ = assign_folds(names, recordings, self.n_folds)
        if len(set(folds)) == 1:  # one window for each class leaves nothing to hold out
            folds = np.arange(len(names)) % self.n_folds
        is_large = len(names) * len(self.combinations()) >= _LEAST_FOR_WORKERS
        trials = Parallel(workers if is_large else 1, max_nbytes=None)(
            delayed(self._best_trial)(mixture, matrix(table, columns), names, folds)
            for mixture, columns in self.mixtures.items()
        )
        return sorted(trials, key=lambda trial: (-trial.score, trial.n_features))

    def fit(self, trial: Trial, table: Mapping[str, Array], names: Array) -> Classifier:
        """The trial's classifier, trained on all of `table` and `names`."""
        x = matrix(table, self.mixtures[trial.mixture])
        with threadpool_limits(1):
            return Classifier.fit(self.kind, trial.settings, x, names, self.seed)
