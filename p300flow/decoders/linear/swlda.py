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


class _Regression:
    """Least squares on the `chosen` features, kept up to date as they enter and leave.

    Attributes:
        slopes: (chosen, features + 1), from regressing each feature, and last the labels, on them.
        unexplained: (features + 1,), the squared error of each of those regressions.
        products: (features + 1,), of those errors with that of the labels.
        variances: (chosen,), the diagonal of the inverse of their scatter.
    """

    def __init__(self, scatter: Array, products: Array, total: float) -> None:
        self._scatter = np.block([[scatter, products[:, None]], [products, total]])
        self.restart([])

    def restart(self, chosen: list[int]) -> None:
        rows = self._scatter[chosen]
        inverse = np.linalg.inv(rows[:, chosen])
        self.chosen, self.slopes, self.variances = chosen, inverse @ rows, inverse.diagonal()
        self.unexplained = self._scatter.diagonal() - np.sum(rows * self.slopes, axis=0)
        self.products = self._scatter[-1] - self.slopes[:, -1] @ rows

    def add(self, feature: int) -> None:
        """One step of Gauss and Jordan's elimination."""
        row, own = self._scatter[feature], self.slopes[:, feature]
        left = row - row[self.chosen] @ self.slopes
        slopes = left / left[feature]
        self.variances = np.append(self.variances + own**2 / left[feature], 1 / left[feature])
        self.slopes = np.concatenate([self.slopes - own[:, None] * slopes, slopes[None]])
        self.unexplained -= left * slopes
        self.products -= left * slopes[-1]
        self.chosen = [*self.chosen, feature]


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

    def _step(self, fit: _Regression, floors: Array, n: int) -> None:
        """Remove the weakest feature if it fails its test, or else add the best that passes.
        Below its `floors`, what is left of a feature or of the labels is rounding."""
        chosen, residual = fit.chosen, max(fit.unexplained[-1], floors[-1])
        freedom = n - len(chosen) - 1
        if chosen:
            losses = fit.slopes[:, -1] ** 2 / fit.variances
            worst = losses.argmin()
            if fdtrc(1, freedom, losses[worst] / residual * freedom) > self.p_remove:
                fit.restart(chosen[:worst] + chosen[worst + 1 :])
                return
        if len(chosen) < self.max_features and freedom >= 2:
            gains = fit.products**2 / np.where(fit.unexplained > floors, fit.unexplained, np.inf)
            best = int(gains[:-1].argmax())
            f = gains[best] / max(residual - gains[best], floors[-1]) * (freedom - 1)
            if fdtrc(1, freedom - 1, f) < self.p_enter:
                fit.add(best)

    def _solve(self, training: TrainingSet) -> tuple[Array, float]:
        moments = training.moments
        scatter, products = moments.scatter, 2 * moments.target_sum
        mean_label = 2 * moments.n_targets / moments.n - 1
        total = moments.n * (1 - mean_label**2)
        fit, visited = _Regression(scatter, products, total), set()
        floors = _COLLINEAR * fit.unexplained
        while (state := frozenset(fit.chosen)) not in visited:
            visited.add(state)
            self._step(fit, floors, moments.n)
        if not (chosen := fit.chosen):
            message = "no feature passed `p_enter`, so all scores are equal"
            warnings.warn(f"{message}. Raise it, or add calibration characters", stacklevel=2)
        weights = np.zeros(len(products))
        weights[chosen] = np.linalg.solve(scatter[np.ix_(chosen, chosen)], products[chosen])
        return weights, float(mean_label - moments.mean @ weights)
