"""Bianchi et al.'s linear support vector machines and M-SVM, solved by liblinear."""

import warnings
from typing import Any, Literal

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.svm import LinearSVC

from p300flow.arrays import Array
from p300flow.decoders.estimator import LinearDecoder
from p300flow.errors import InputError


def solved(solver: LinearSVC, *data: Any, **weights: Any) -> LinearSVC:
    """Fit, and word the solver's warning in terms of our settings."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        solver.fit(*data, **weights)
    if solver.n_iter_ >= solver.max_iter:
        warnings.warn(
            f"its solver stopped after {solver.max_iter} iterations, short of its tolerance. "
            "Raise `max_iterations`, or lower `c`.",
            ConvergenceWarning,
            stacklevel=2,
        )
    return solver


class SVM(LinearDecoder):
    """`svm_l1` has the hinge loss, and `svm_l2` the squared hinge loss."""

    def __init__(
        self,
        loss: Literal["hinge", "squared_hinge"] = "squared_hinge",
        c: float = 1.0,
        tolerance: float = 0.01,
        max_iterations: int = 100_000,
        random_state: int = 0,
    ) -> None:
        self.loss = loss
        self.c = c
        self.tolerance = tolerance
        self.max_iterations = max_iterations
        self.random_state = random_state

    def _solve(self, features: Array, targets: Array, groups: Array | None) -> tuple[Array, float]:
        # With many features the flashes are nearly separable, and the primal solver crawls.
        dual = self.loss == "hinge" or 4 * features.shape[1] > len(features)
        solver = LinearSVC(
            loss=self.loss,
            dual=dual,
            C=self.c,
            # The primal solver's tolerance is relative to the first gradient, so far looser.
            tol=self.tolerance if dual else self.tolerance / 1000,
            max_iter=self.max_iterations,
            random_state=self.random_state,
        )
        solved(solver, features, targets)
        return solver.coef_[0], float(solver.intercept_[0])


class MSVM(LinearDecoder):
    """Needs `groups` in `fit`. C1 is `c`, and C2 is `c` times `difference_weight`."""

    def __init__(
        self,
        c: float = 1.0,
        difference_weight: float = 0.1,
        tolerance: float = 0.01,
        max_iterations: int = 100_000,
        random_state: int = 0,
    ) -> None:
        self.c = c
        self.difference_weight = difference_weight
        self.tolerance = tolerance
        self.max_iterations = max_iterations
        self.random_state = random_state

    def _solve(self, features: Array, targets: Array, groups: Array | None) -> tuple[Array, float]:
        if groups is None or len(groups) != len(features):
            raise InputError("M-SVM needs `groups`: one number for each level of each repetition.")
        groups = np.unique(groups, return_inverse=True)[1]
        if np.bincount(groups[targets]).max() > 1:
            raise InputError("M-SVM needs `groups` with at most one target in each.")
        target_of = np.full(groups.max() + 1, -1)
        target_of[groups[targets]] = np.flatnonzero(targets)
        rivals = np.flatnonzero(~targets & (target_of[groups] >= 0))
        differences = features[target_of[groups[rivals]]] - features[rivals]
        # The last column carries the bias, which cancels in a difference.
        is_flash = np.arange(len(features) + len(rivals)) < len(features)
        rows = np.column_stack([np.concatenate([features, differences]), is_flash])
        solver = LinearSVC(
            loss="hinge",
            dual=True,
            fit_intercept=False,
            C=self.c,
            tol=self.tolerance,
            max_iter=self.max_iterations,
            random_state=self.random_state,
        )
        solved(
            solver,
            rows,
            np.concatenate([targets, np.ones(len(rivals), bool)]),
            sample_weight=np.where(is_flash, 1.0, self.difference_weight),
        )
        return solver.coef_[0, :-1], float(solver.coef_[0, -1])
