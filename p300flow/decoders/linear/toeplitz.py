"""LDA with a block-Toeplitz covariance (Sosulski and Tangermann 2022)."""

import numpy as np
from sklearn.covariance import ledoit_wolf_shrinkage, shrunk_covariance

from p300flow.arrays import Array
from p300flow.decoders.discriminants import block_toeplitz, class_residuals
from p300flow.decoders.estimator import LinearDecoder

_LEAST_SHRINKAGE = 1e-8


class ToeplitzLDA(LinearDecoder):
    """`shrinkage` toward the identity comes first; with None it is Ledoit and Wolf's."""

    def __init__(self, shrinkage: float | None = None) -> None:
        self.shrinkage = shrinkage

    def _solve(self, features: Array, targets: Array, groups: Array | None) -> tuple[Array, float]:
        residuals, difference, midpoint = class_residuals(features, targets)
        shrinkage = self.shrinkage
        if shrinkage is None:
            shrinkage = ledoit_wolf_shrinkage(residuals, assume_centered=True)
        sample = residuals.T @ residuals / len(residuals)
        covariance = shrunk_covariance(sample, max(shrinkage, _LEAST_SHRINKAGE))
        weights = np.linalg.solve(block_toeplitz(covariance, self.shape_), difference)
        return weights, float(-midpoint @ weights)
