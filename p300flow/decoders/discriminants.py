"""The arithmetic that decoders share: AUC, scaling, covariances and moments."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from p300flow.arrays import Array
from p300flow.errors import InputError

_FLAT = 1e-7  # of a channel's own offset: what float32 rounding leaves of a constant


def auc(scores: Array, is_target: Array) -> float:
    """The chance that a target outscores a non-target, ties counting half; NaN without both.

    Args:
        scores: (flashes,)
        is_target: (flashes,) of bool.
    """
    targets, others = scores[is_target], np.sort(scores[~is_target])
    if len(targets) == 0 or len(others) == 0:
        return np.nan
    beaten = np.searchsorted(others, targets, "left") + np.searchsorted(others, targets, "right")
    return float(beaten.mean() / (2 * len(others)))


def f_scores(data: Array, targets: Array) -> Array:
    """Perseh and Kiamini's (2), with both terms of its numerator squared: from `data` (flashes,
    ...) and `targets` (flashes,) of bool to (...)."""
    classes, mean = (data[targets], data[~targets]), data.mean(axis=0, dtype=np.float64)
    between = sum((own.mean(axis=0, dtype=np.float64) - mean) ** 2 for own in classes)
    within = sum(own.var(axis=0, ddof=min(1, len(own) - 1), dtype=np.float64) for own in classes)
    return np.divide(between, within, out=np.zeros_like(mean), where=np.asarray(within) > 0)


def _factors(mean: Array, spread: Array) -> Array:
    live = spread > _FLAT * np.abs(mean)
    if not live.any():
        raise InputError("every channel is flat in the calibration characters. Check the file.")
    return live / np.where(live, spread, 1)


def channel_scales(epochs: Array) -> tuple[Array, Array]:
    """Of (flashes, channels, times): each channel's mean, and the factor that standardises it,
    which is 0 for a flat one."""
    mean, spread = np.zeros((2, epochs.shape[1]))
    for place in range(epochs.shape[1]):  # one at a time, to spare memory
        mean[place] = epochs[:, place].mean(dtype=np.float64)
        spread[place] = epochs[:, place].std(dtype=np.float64)
    return mean, _factors(mean, spread)


def block_toeplitz(covariance: Array, shape: tuple[int, ...]) -> Array:
    """Average over all pairs of times that are equally far apart, and taper linearly with that
    distance (Sosulski and Tangermann 2022). The result stays positive semidefinite.

    Args:
        covariance: (features, features), where the features are `shape` laid flat.
        shape: (channels, times)
    """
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
    """All that a regression on two classes needs of (flashes, features).

    Attributes:
        scatter: (features, features), of the centred features.
        target_sum: (features,), the sum of the centred features over the targets.
        mean: (features,)
        n: The number of flashes, of which `n_targets` are targets.
    """

    scatter: Array
    target_sum: Array
    mean: Array
    n: int
    n_targets: int

    @classmethod
    def of(cls, features: Array, targets: Array) -> "Moments":
        """From (flashes, features), and (flashes,) of bool."""
        mean = features.mean(axis=0, dtype=np.float64)
        centred = features - mean
        return cls(centred.T @ centred, targets @ centred, mean, len(targets), int(targets.sum()))

    @classmethod
    def joined(cls, parts: Sequence["Moments"]) -> "Moments":
        """Of the flashes of all `parts`. Nothing is subtracted, so no precision is lost."""
        sizes, n_targets = np.array([(part.n, part.n_targets) for part in parts]).T
        means = np.array([part.mean for part in parts])
        mean = sizes @ means / sizes.sum()
        shifts = means - mean
        scatter = sum((part.scatter for part in parts), (shifts.T * sizes) @ shifts)
        target_sum = sum((part.target_sum for part in parts), n_targets @ shifts)
        return cls(scatter, target_sum, mean, int(sizes.sum()), int(n_targets.sum()))

    @property
    def total(self) -> float:
        """The sum of squares of BLDA's labels: n / targets and -n / non-targets, of mean 0."""
        return self.n**3 / (self.n_targets * (self.n - self.n_targets))

    @property
    def products(self) -> Array:
        """Of each feature with those labels; n times the difference of the class means."""
        return self.target_sum * (self.total / self.n)

    @property
    def midpoint(self) -> Array:
        """Halfway between the class means."""
        return (
            self.mean + self.target_sum * (1 / self.n_targets - 1 / (self.n - self.n_targets)) / 2
        )

    def only(self, kept: Array) -> "Moments":
        """Of the features at these places."""
        scatter = self.scatter[np.ix_(kept, kept)]
        return Moments(scatter, self.target_sum[kept], self.mean[kept], self.n, self.n_targets)

    def mapped(self, linear: Callable[[Array], Array]) -> "Moments":
        """Of the features after a `linear` map from (rows, features) to (rows, ...)."""

        def flat(rows: Array) -> Array:
            return linear(rows).reshape(len(rows), -1)

        target_sum, mean = flat(np.array([self.target_sum, self.mean]))
        return replace(self, scatter=flat(flat(self.scatter).T), target_sum=target_sum, mean=mean)

    def channel_scales(self, n_channels: int) -> tuple[Array, Array]:
        """As `channel_scales` of the epochs whose samples these features are."""
        means, within = self.mean.reshape(n_channels, -1), np.diag(self.scatter) / self.n
        variance = within.reshape(n_channels, -1).mean(axis=1) + means.var(axis=1)
        return means.mean(axis=1), _factors(means.mean(axis=1), np.sqrt(variance))

    def standardised(self, mean: Array, scale: Array) -> "Moments":
        """Of (features - mean) x scale, without the features whose scale is 0."""
        scaled = replace(self, mean=self.mean - mean).mapped(lambda rows: rows * scale)
        return scaled if scale.all() else scaled.only(np.flatnonzero(scale))
