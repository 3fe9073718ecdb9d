"""Bayesian linear discriminant analysis (Hoffmann et al. 2008)."""

from p300flow.arrays import Array
from p300flow.decoders.discriminants import Moments, bayesian_ridge
from p300flow.decoders.estimator import LinearDecoder


class BLDA(LinearDecoder):
    """Ridge regression whose strength, `ridge_`, maximises the evidence.

    It equals scikit-learn's BayesianRidge without hyperpriors, but works on the scatter matrix,
    which is several times faster than that estimator's SVD.
    """

    def __init__(self, tolerance: float = 1e-6, max_iterations: int = 500) -> None:
        self.tolerance = tolerance
        self.max_iterations = max_iterations

    def _solve(self, features: Array, targets: Array, groups: Array | None) -> tuple[Array, float]:
        moments = Moments.of(features, targets)
        weights, self.ridge_ = bayesian_ridge(moments, self.tolerance, self.max_iterations)
        return weights, float(-moments.mean @ weights)
