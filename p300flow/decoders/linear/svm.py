"""Bianchi et al.'s linear support vector machines and M-SVM. As in the paper's Algorithm 1, the
bias is one more weight, and is regularised with the rest."""

import warnings
from typing import Literal

import numpy as np
from pydantic import Field, PositiveFloat, PositiveInt

from p300flow.arrays import Array
from p300flow.cautions import Caution
from p300flow.decoders.decoder import LinearDecoder, TrainingSet
from p300flow.decoders.description import PAPERS, Description
from p300flow.decoders.linear.hinge import minimise_hinge
from p300flow.decoders.settings import DecoderEntry, DecoderSettings, Traits
from p300flow.errors import InputError


def _signed(training: TrainingSet) -> Array:
    """Each flash's features and a 1 for the bias, times its label of +1 or -1."""
    rows = np.column_stack([training.features, np.ones(len(training.targets))])
    rows *= np.where(training.targets, 1.0, -1.0)[:, None]
    return rows


def _hyperplane(
    rows: Array, costs: Array, squared: bool, decoder: "SVM | MSVM"
) -> tuple[Array, float]:
    # A tenth, so as to come at least as near the optimum as liblinear does at that tolerance.
    limits = decoder.tolerance / 10, decoder.max_iterations
    weights, reached = minimise_hinge(rows, costs, squared, *limits)
    if not reached:
        text = (
            f"its solver stopped after {decoder.max_iterations} iterations, short of its "
            "tolerance. Raise `max_iterations`, or lower `c`."
        )
        warnings.warn(Caution("solver_stopped", text), stacklevel=2)
    return weights[:-1], float(weights[-1])


class SVM(LinearDecoder):
    """A linear support vector machine.

    Args:
        loss: `hinge` for `svm_l1`, and `squared_hinge` for `svm_l2`.
        c: The cost of a margin violation, on standardised channels.
        tolerance: In units of the margin, as liblinear's.
        max_iterations: The most steps of Newton's method.
        random_state: Has no effect, as the solver draws nothing.
    """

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
        return Description(f"a linear SVM with {loss} loss and C = {self.c:g} @bianchi", PAPERS)

    def _solve(self, training: TrainingSet) -> tuple[Array, float]:
        if self.loss not in ("hinge", "squared_hinge") or not self.c > 0:
            raise InputError(
                "an SVM needs a `c` above 0, and `hinge` or `squared_hinge` as `loss`."
            )
        costs = np.full(len(training.targets), float(self.c))
        return _hyperplane(_signed(training), costs, self.loss == "squared_hinge", self)


class MSVM(LinearDecoder):
    """Problem (24)-(28): the hinge loss on flashes, and on each target's lead over the others of
    its `groups`, which `fit` therefore needs.

    Args:
        c: The paper's C1, on standardised channels.
        difference_weight: C2 as a share of C1.
        tolerance, max_iterations, random_state: As for `SVM`.
    """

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
        targets, groups = training.targets, training.groups
        if not (self.c > 0 and self.difference_weight >= 0):
            raise InputError("M-SVM needs a `c` above 0, and no negative `difference_weight`.")
        if groups is None:
            warnings.warn("without `groups`, M-SVM has no differences and is svm_l1", stacklevel=4)
            groups = np.arange(len(targets))
        if len(groups) != len(targets):
            raise InputError("M-SVM needs `groups`: one number for each level of each repetition.")
        groups = np.unique(groups, return_inverse=True)[1]
        if np.bincount(groups[targets]).max() > 1:
            raise InputError("M-SVM needs `groups` with at most one target in each.")
        target_of = np.full(groups.max() + 1, -1)
        target_of[groups[targets]] = np.flatnonzero(targets)
        rivals = np.flatnonzero(~targets & (target_of[groups] >= 0) & (self.difference_weight > 0))
        # A rival's row is negated, so this sum is their difference, in which the bias cancels.
        flashes = _signed(training)
        rows = np.concatenate([flashes, flashes[target_of[groups[rivals]]] + flashes[rivals]])
        shares = np.repeat([1.0, self.difference_weight], [len(flashes), len(rivals)])
        return _hyperplane(rows, self.c * shares, False, self)


class SvmSettings(DecoderSettings):
    c: PositiveFloat = Field(1.0, description="Cost of a margin violation, the paper's C1.")
    tolerance: PositiveFloat = Field(0.01, description="Of the solver, in units of the margin.")
    max_iterations: PositiveInt = Field(100_000, description="Most iterations of the solver.")


class MsvmSettings(SvmSettings):
    difference_weight: PositiveFloat = Field(0.1, description="C2 as a share of C1.")


SVM_L1 = DecoderEntry(SVM, SvmSettings, {"loss": "hinge"})
SVM_L2 = DecoderEntry(SVM, SvmSettings, {"loss": "squared_hinge"})
M_SVM = DecoderEntry(MSVM, MsvmSettings, traits=Traits(needs_levels=True))
