"""The arithmetic that decoders share: AUC, scaling, covariances and Bayesian ridge regression."""

from dataclasses import dataclass

import numpy as np

from p300flow.arrays import Array
from p300flow.errors import InputError

_FLAT = 1e-7  # of a channel's own offset: what float32 rounding leaves of a constant

_TINY = 1e-12
_LEAST, _LEAST_IF_WIDE, _MOST = 1e-6, 0.1, 1e4  # of the ridge, in the scatter's mean eigenvalue


def auc(scores: Array, is_target: Array) -> float:
    """The chance that a target outscores a non-target, ties counting half; NaN without both."""
    targets, others = scores[is_target], np.sort(scores[~is_target])
    if len(targets) == 0 or len(others) == 0:
        return np.nan
    beaten = np.searchsorted(others, targets, "left") + np.searchsorted(others, targets, "right")
    return float(beaten.mean() / (2 * len(others)))


def channel_scales(epochs: Array) -> tuple[Array, Array]:
    """The mean of each channel, and the factor that standardises it; 0 for a flat one."""
    mean, spread = np.zeros((2, epochs.shape[1]))
    for place in range(epochs.shape[1]):  # one at a time, to spare memory
        mean[place] = epochs[:, place].mean(dtype=np.float64)
        spread[place] = epochs[:, place].std(dtype=np.float64)
    live = spread > _FLAT * np.abs(mean)
    if not live.any():
        raise InputError("every channel is flat in the calibration characters. Check the file.")
    return mean, live / np.where(live, spread, 1)


def class_residuals(features: Array, targets: Array) -> tuple[Array, Array, Array]:
    """Each flash less its class's mean; the difference of the means; and their midpoint."""
    target, other = features[targets].mean(axis=0), features[~targets].mean(axis=0)
    return (
        features - np.where(targets[:, None], target, other),
        target - other,
        (target + other) / 2,
    )


def block_toeplitz(covariance: Array, shape: tuple[int, ...]) -> Array:
    """Average over all pairs of times that are equally far apart, and taper linearly with that
    distance (Sosulski and Tangermann 2022). The result stays positive semidefinite."""
    n_channels, n_times = shape
    blocks = covariance.reshape(n_channels, n_times, n_channels, n_times)
    sums = [np.trace(blocks, -lag, axis1=1, axis2=3) for lag in range(1 - n_times, n_times)]
    lags = np.subtract.outer(np.arange(n_times), np.arange(n_times)) + n_times - 1
    return (
        (np.stack(sums, axis=-1) / n_times)[:, :, lags]
        .transpose(0, 2, 1, 3)
        .reshape(covariance.shape)
    )


def matrix_power(symmetric: Array, power: float) -> Array:
    """Of a positive semidefinite matrix; directions with no variance stay at zero."""
    values, basis = np.linalg.eigh(symmetric)
    kept = values > 1e-10 * values.max()
    return (basis[:, kept] * values[kept] ** power) @ basis[:, kept].T


@dataclass(frozen=True)
class Moments:
    """All that a regression on BLDA's labels needs of (flashes, features)."""

    scatter: Array  # of the centred features
    products: Array  # with the labels
    total: float  # the labels' sum of squares
    mean: Array
    n: int

    @classmethod
    def of(cls, features: Array, targets: Array) -> "Moments":
        n = len(targets)
        labels = np.where(targets, n / targets.sum(), -n / (~targets).sum())  # their mean is 0
        mean = features.mean(axis=0)
        centred = features - mean
        return cls(centred.T @ centred, centred.T @ labels, float(labels @ labels), mean, n)

    def only(self, kept: Array) -> "Moments":
        scatter = self.scatter[np.ix_(kept, kept)]
        return Moments(scatter, self.products[kept], self.total, self.mean[kept], self.n)


def evidence_update(gamma: float, norm: float, residual: float, moments: Moments) -> float:
    """MacKay's next alpha / beta, from the effective number of weights, their squared length and
    the squared error.

    Labels that nothing predicts drive it to infinity. A perfect fit drives it to 0, and with as
    many features as flashes any labels are fitted perfectly. So it is held within bounds.
    """
    alpha = (gamma + _TINY) / (norm + _TINY**2)
    ridge = alpha * max(residual, 0) / (moments.n - gamma)
    n_features = len(moments.scatter)
    least = _LEAST_IF_WIDE if n_features >= moments.n - 1 else _LEAST
    unit = max(np.trace(moments.scatter) / n_features, _TINY)
    return float(np.clip(ridge, least * unit, _MOST * unit))


def bayesian_ridge(
    moments: Moments, tolerance: float = 1e-6, max_iterations: int = 500
) -> tuple[Array, float]:
    """The weights, and the ridge: the prior's precision alpha over the noise's precision beta."""
    eigenvalues, basis = np.linalg.eigh(moments.scatter)
    eigenvalues = eigenvalues.clip(0)
    projections = basis.T @ moments.products
    ridge = moments.total / moments.n
    for _ in range(max_iterations):
        weights = projections / (eigenvalues + ridge)
        residual = moments.total - 2 * weights @ projections + eigenvalues @ weights**2
        gamma = np.sum(eigenvalues / (eigenvalues + ridge))
        previous, ridge = ridge, evidence_update(gamma, weights @ weights, residual, moments)
        if abs(ridge - previous) <= tolerance * ridge:
            break
    return basis @ (projections / (eigenvalues + ridge)), float(ridge)
