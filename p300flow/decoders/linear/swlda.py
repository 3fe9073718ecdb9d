"""Stepwise linear discriminant analysis, with BCI2000's defaults."""

import warnings

import numpy as np
from scipy.special import fdtrc

from p300flow.arrays import Array
from p300flow.decoders.decoder import LinearDecoder, TrainingSet
from p300flow.decoders.description import Description

_COLLINEAR = 1e-8  # share of a feature's variance that the chosen ones must leave unexplained
_SOURCES = {
    "krusienski": "Krusienski DJ, Sellers EW, McFarland DJ, Vaughan TM, Wolpaw JR (2008). Toward "
    "enhanced P300 speller performance. Journal of Neuroscience Methods 167(1), 15-21."
}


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

    def _step(
        self, chosen: list[int], scatter: Array, products: Array, total: float, n: int
    ) -> list[int]:
        """Remove the weakest feature if it fails its test, or else add the best that passes."""
        inverse = np.linalg.inv(scatter[np.ix_(chosen, chosen)])
        weights = inverse @ products[chosen]
        residual = max(total - weights @ products[chosen], total * _COLLINEAR)
        freedom = n - len(chosen) - 1
        if chosen:
            losses = weights**2 / np.diag(inverse)
            if fdtrc(1, freedom, losses.min() / residual * freedom) > self.p_remove:
                return [feature for place, feature in enumerate(chosen) if place != losses.argmin()]
        if len(chosen) >= self.max_features or freedom < 2:
            return chosen
        left = np.diag(scatter) - np.sum(scatter[chosen] * (inverse @ scatter[chosen]), axis=0)
        free = left > _COLLINEAR * np.diag(scatter)
        gains = free * (products - weights @ scatter[chosen]) ** 2 / np.where(free, left, 1)
        f = gains.max() / max(residual - gains.max(), total * _COLLINEAR) * (freedom - 1)
        return [*chosen, int(gains.argmax())] if fdtrc(1, freedom - 1, f) < self.p_enter else chosen

    def _solve(self, training: TrainingSet) -> tuple[Array, float]:
        moments = training.moments
        scatter, products = moments.scatter, 2 * moments.target_sum
        mean_label = 2 * moments.n_targets / moments.n - 1
        total = moments.n * (1 - mean_label**2)
        chosen: list[int] = []
        visited = set()
        while frozenset(chosen) not in visited:
            visited.add(frozenset(chosen))
            chosen = self._step(chosen, scatter, products, total, moments.n)
        if not chosen:
            warnings.warn("no feature passed `p_enter`, so all scores are equal", stacklevel=2)
        weights = np.zeros(len(products))
        weights[chosen] = np.linalg.solve(scatter[np.ix_(chosen, chosen)], products[chosen])
        return weights, float(mean_label - moments.mean @ weights)
