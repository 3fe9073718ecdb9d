"""Two linear discriminants that use the layout of an epoch as channels by times."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve

from p300flow.arrays import Array
from p300flow.decoders.discriminants import Moments, block_toeplitz, matrix_power
from p300flow.decoders.ridge import bayesian_ridge

_ROUNDS = 2
_SMOOTHING_SAMPLES = 1.5
_RESPONSE_DIRECTIONS = 4
_SPATIAL_RIDGE = 0.01  # as a share of a channel's mean variance


def _unit_trace(matrix: Array) -> Array:
    return matrix * len(matrix) / max(np.trace(matrix), np.finfo(float).tiny)


def spatial_basis(epochs: Array, targets: Array, n_components: int) -> Array:
    """Find the mixtures of channels that a discriminant needs.

    They are the principal components, which carry the noise to be cancelled, and the few spatial
    filters that best show the difference of the classes, which may be too weak to be among those.

    Args:
        epochs: (flashes, channels, times), each channel centred.
        targets: (flashes,) of bool.
        n_components: Fewer than the channels.

    Returns:
        (channels, components), with orthonormal columns.
    """
    n_flashes, n_channels, n_times = epochs.shape
    covariance = np.zeros((n_channels, n_channels))
    for time in range(n_times):  # one at a time, to spare memory
        samples = np.ascontiguousarray(epochs[:, :, time])
        covariance += samples.T @ samples / (n_flashes * n_times)
    variances, components = np.linalg.eigh(covariance)  # the weakest come first

    contrast = np.where(targets, 1 / targets.sum(), -1 / (~targets).sum())
    difference = np.tensordot(contrast, epochs, axes=1)
    whitening = components / np.sqrt(variances + _SPATIAL_RIDGE * variances.mean())
    patterns = np.linalg.svd(whitening.T @ difference, full_matrices=False)[0]
    filters = whitening @ patterns[:, :_RESPONSE_DIRECTIONS]

    strongest = components[:, ::-1][:, : n_components - filters.shape[1]]
    return np.linalg.qr(np.hstack([strongest, filters]))[0]


@dataclass(frozen=True)
class Statistics:
    """Of one set of training epochs. The fewer flashes there are for each feature, the more a
    covariance leans on its block-Toeplitz form."""

    shape: tuple[int, int]
    within: Array  # the covariance within the classes
    stationary: Array
    difference: Array  # of the class means
    ridge: float  # the one that BLDA chooses, for each flash
    scarcity: float  # features for each flash
    difference_noise: float  # the variance of `difference`, as a share of `within`

    @classmethod
    def of(cls, moments: Moments, shape: tuple[int, int]) -> "Statistics":
        """From the moments of features that are `shape` (channels, times) laid flat."""
        n = moments.n
        difference, balance = moments.products / n, n / moments.total
        within = moments.scatter / n - balance * np.outer(difference, difference)
        ridge = float(np.clip(bayesian_ridge(moments)[1] / n, 1e-6, 1e3))
        stationary = block_toeplitz(within, shape)
        return cls(shape, within, stationary, difference, ridge, len(within) / n, 1 / (n * balance))

    def _weights(self, lean: float, penalty: Array, difference: Array) -> Array:
        covariance = lean * self.stationary + (1 - lean) * self.within + penalty
        return solve(covariance, difference.ravel(), assume_a="pos").reshape(self.shape)

    def separable_prior(self) -> Array:
        """Weights (channels, times), refitted with a prior that favours the channel patterns and
        time courses of the last fit."""
        lean, (n_channels, n_times) = min(1.0, self.scarcity), self.shape
        weights = self._weights(lean, 0.5 * self.ridge * np.eye(len(self.within)), self.difference)
        distances = np.subtract.outer(np.arange(n_times), np.arange(n_times))
        smoothing = np.exp(-0.5 * (distances / _SMOOTHING_SAMPLES) ** 2)
        for _ in range(_ROUNDS if weights.any() else 0):
            power = smoothing @ (weights**2).mean(axis=0) / smoothing.sum(axis=1)
            spatial = 0.7 * _unit_trace(weights @ weights.T) + 0.3 * np.eye(n_channels)
            temporal = 0.5 * _unit_trace(weights.T @ weights) + 0.5 * _unit_trace(np.diag(power))
            temporal += 1e-6 * np.eye(n_times)
            precision = np.kron(np.linalg.inv(spatial), np.linalg.inv(temporal))
            weights = self._weights(lean, 0.7 * self.ridge * precision, self.difference)
        return weights

    def low_rank(self) -> Array:
        """Weights (channels, times), from only those components of the response that stand out
        from its own noise."""
        n_channels, n_times = self.shape
        blocks = self.within.reshape(self.shape * 2)
        spatial = np.einsum("atbt->ab", blocks) / n_times + 1e-3 * np.eye(n_channels)
        temporal = np.einsum("ab,asbt->st", np.linalg.inv(spatial), blocks) / n_channels
        padded = [
            spatial + 0.5 * self.ridge * np.eye(n_channels),
            temporal + (0.3 * np.trace(temporal) / n_times + 1e-9) * np.eye(n_times),
        ]
        left, right = (matrix_power(matrix, -0.5) for matrix in padded)
        u, sizes, vt = np.linalg.svd(left @ self.difference.reshape(self.shape) @ right, False)
        variance = np.trace(left @ spatial @ left) * np.trace(right @ temporal @ right)
        noise = self.difference_noise * variance / min(self.shape)
        kept = sizes * np.clip(1 - noise / np.maximum(sizes**2, 1e-30), 0, 1)
        kept[0] = max(kept[0], 0.1 * sizes[0])
        left, right = (matrix_power(matrix, 0.5) for matrix in padded)
        penalty = 0.25 * self.ridge * np.eye(len(self.within))
        return self._weights(min(0.9, 3 * self.scarcity), penalty, left @ (u * kept) @ vt @ right)
