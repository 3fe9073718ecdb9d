"""Bianchi et al.'s linear support vector machines and M-SVM, solved by liblinear."""

import warnings
from typing import Any, Literal

import numpy as np

from p300flow.arrays import Array
from p300flow.decoders.decoder import LinearDecoder, TrainingSet
from p300flow.decoders.description import PAPERS, Description
from p300flow.errors import InputError

_FAN = {
    "fan": "Fan RE, Chang KW, Hsieh CJ, Wang XR, Lin CJ (2008). LIBLINEAR: a library for large "
    "linear classification. Journal of Machine Learning Research 9, 1871-1874."
}


def solved(solver: Any, *data: Any, **weights: Any) -> Any:
    """Fit, and word the solver's warning in terms of our settings."""
    from sklearn.exceptions import ConvergenceWarning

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

    def describe(self) -> Description:
        loss = self.loss.replace("_", " ")
        return Description(f"a linear SVM with {loss} loss and C = {self.c:g} @fan", _FAN)

    def _solve(self, training: TrainingSet) -> tuple[Array, float]:
        from sklearn.svm import LinearSVC

        features, targets = training.features, training.targets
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

    def describe(self) -> Description:
        text = f"the M-SVM with C1 = {self.c:g} and C2 = {self.difference_weight:g} C1 @bianchi"
        return Description(text, PAPERS)

    def _solve(self, training: TrainingSet) -> tuple[Array, float]:
        from sklearn.svm import LinearSVC

        features, targets, groups = training.features, training.targets, training.groups
        if groups is None:
            warnings.warn("without `groups`, M-SVM has no differences and is svm_l1", stacklevel=4)
            groups = np.arange(len(features))
        if len(groups) != len(features):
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
