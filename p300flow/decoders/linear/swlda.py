"""Stepwise linear discriminant analysis, with BCI2000's defaults."""

import warnings
from typing import Self

import numpy as np
from pydantic import Field, PositiveInt, model_validator
from scipy.linalg.blas import dger
from scipy.special import fdtrc

from p300flow.arrays import Array
from p300flow.cautions import Caution
from p300flow.decoders.decoder import LinearDecoder, TrainingSet
from p300flow.decoders.description import Description
from p300flow.decoders.settings import DecoderEntry, DecoderSettings, Traits

_COLLINEAR = 1e-8  # share of a feature's variance that the chosen ones must leave unexplained
_SOURCES = {
    "krusienski": "Krusienski DJ, Sellers EW, McFarland DJ, Vaughan TM, Wolpaw JR (2008). Toward "
    "enhanced P300 speller performance. Journal of Neuroscience Methods 167(1), 15-21."
}


def _sweep(matrix: Array, feature: int) -> None:
    """Enter a feature into the regression, or take it out, in place.

    `matrix` starts as the scatter of the features and, last, the labels. Its diagonal then holds
    what the chosen features leave unexplained of each other one, and is negative for themselves.
    """
    row = matrix[feature].copy()
    pivot = row.item(feature)
    dger(-1 / pivot, row, row, a=matrix.T, overwrite_a=True)
    row /= abs(pivot)
    row[feature] = -1 / pivot
    matrix[feature] = matrix[:, feature] = row


class SWLDA(LinearDecoder):
    """Least squares on labels of +1 and -1. Features enter and leave by their partial F test.

    Args:
        p_enter: A feature enters below this p-value.
        p_remove: A feature leaves above this p-value.
        max_features: The most features in the model.
    """

    def __init__(
        self, p_enter: float = 0.1, p_remove: float = 0.15, max_features: int = 60
    ) -> None:
        self.p_enter = p_enter
        self.p_remove = p_remove
        self.max_features = max_features

    def describe(self) -> Description:
        return Description(
            f"stepwise linear discriminant analysis (entry at p < {self.p_enter:g}, removal at p > "
            f"{self.p_remove:g}, at most {self.max_features} features) @krusienski",
            _SOURCES,
        )

    @property
    def takes_moments(self) -> bool:
        return True

    def _next(self, matrix: Array, chosen: frozenset[int], floors: Array, n: int) -> int | None:
        """The weakest chosen feature if it fails its test, or else the best other that passes.
        Below its `floors`, what is left of a feature or of the labels is rounding."""
        left, least, freedom = matrix.diagonal(), floors.item(-1), n - len(chosen) - 1
        residual, squares = max(left.item(-1), least), matrix[-1] ** 2
        if chosen:
            own = np.fromiter(chosen, int, len(chosen))
            losses = squares[own] / -left[own]
            worst = losses.argmin()
            if fdtrc(1, freedom, losses.item(worst) / residual * freedom) > self.p_remove:
                return int(own[worst])
        if len(chosen) < self.max_features and freedom >= 2:
            gains = squares / np.where(left > floors, left, np.inf)
            gain = gains.item(best := int(gains[:-1].argmax()))
            f = gain / max(residual - gain, least) * (freedom - 1)
            if fdtrc(1, freedom - 1, f) < self.p_enter:
                return best
        return None

    def _chosen(self, scatter: Array, products: Array, total: float, n: int) -> list[int]:
        matrix = np.block([[scatter, products[:, None]], [products, total]])
        matrix = np.ascontiguousarray(matrix, float)  # or BLAS would sweep a copy
        floors, chosen, visited = _COLLINEAR * matrix.diagonal(), frozenset[int](), set()
        while chosen not in visited:
            visited.add(chosen)
            if (feature := self._next(matrix, chosen, floors, n)) is not None:
                _sweep(matrix, feature)
                chosen ^= {feature}
        return sorted(chosen)

    def _solve(self, training: TrainingSet) -> tuple[Array, float]:
        moments = training.moments
        scatter, products = moments.scatter, 2 * moments.target_sum
        mean_label = 2 * moments.n_targets / moments.n - 1
        total = moments.n * (1 - mean_label**2)
        if not (chosen := self._chosen(scatter, products, total, moments.n)):
            message = "no feature passed `p_enter`, so all scores are equal"
            advice = "Raise it, or add calibration characters"
            warnings.warn(Caution("no_features", f"{message}. {advice}"), stacklevel=2)
        weights = np.zeros(len(products))
        weights[chosen] = np.linalg.solve(scatter[np.ix_(chosen, chosen)], products[chosen])
        return weights, float(mean_label - moments.mean @ weights)


class SwldaSettings(DecoderSettings):
    p_enter: float = Field(0.1, gt=0, lt=1, description="A feature enters below this p-value.")
    p_remove: float = Field(0.15, gt=0, le=1, description="A feature leaves above this p-value.")
    max_features: PositiveInt = Field(60, description="Most features in the model.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.p_enter > self.p_remove:
            raise ValueError("`p_enter` must not exceed `p_remove`")
        return self


ENTRY = DecoderEntry(SWLDA, SwldaSettings, traits=Traits(quadratic=True))
