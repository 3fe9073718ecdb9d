"""`pooled`: other subjects' decoders as a prior for this one's."""

import numpy as np

from p300flow.arrays import Array
from p300flow.decoders.discriminants import Moments, bayesian_ridge, matrix_power
from p300flow.decoders.estimator import LinearDecoder
from p300flow.decoders.linear.pool import Pool
from p300flow.decoders.model import Hyperplane
from p300flow.errors import InputError
from p300flow.recordings.epochs import Epochs

_UNEXPLAINED = 0.8  # the share of the labels' variance that single flashes leave unexplained
_ALIGNMENT_RIDGE = 1e-3
_GAIN_SD = 0.5  # of the pool's mean as a whole, so that an unusual subject can soon outweigh it


def _prior_covariance(weights: Array) -> Array:
    """How members differ from their mean, as a product over channels and times. A few members
    tell little of that, so the estimate leans on the identity and on the mean's own size."""
    n, mean = len(weights), weights.mean(axis=0)
    deviations = weights - mean
    variance = (np.sum(deviations**2) + np.sum(mean**2)) / weights.size
    factors = []
    for scatter in (np.einsum(s, deviations, deviations) for s in ("nct,ndt->cd", "nct,ncs->ts")):
        shape = scatter * len(scatter) / max(np.trace(scatter), np.finfo(float).tiny)
        factors.append(((n - 1) * shape + np.eye(len(scatter))) / n)
    return variance * np.kron(*factors) + _GAIN_SD**2 * np.outer(mean, mean)


class Pooled(LinearDecoder):
    """Aligns the channels by whitening, then takes the posterior mean of the weights.

    `prior_weights` is (members, channels, times), each the `aligned_coef_` of a fit without any.
    """

    def __init__(self, prior_weights: Array | None = None, use_labels: bool = True) -> None:
        self.prior_weights = prior_weights
        self.use_labels = use_labels

    def _solve(self, features: Array, targets: Array, groups: Array | None) -> tuple[Array, float]:
        epochs = features.reshape(-1, *self.shape_)
        covariance = np.einsum("nct,ndt->cd", epochs, epochs) / epochs[:, 0].size
        whitening = matrix_power(covariance + _ALIGNMENT_RIDGE * np.eye(len(covariance)), -0.5)
        moments = Moments.of((whitening @ epochs).reshape(len(epochs), -1), targets)
        if self.prior_weights is None:
            weights = bayesian_ridge(moments)[0]
        else:
            members = self.prior_weights[:, self.live_]
            weights = members.mean(axis=0).ravel()
            if self.use_labels:
                prior, noise = _prior_covariance(members), _UNEXPLAINED * moments.total / moments.n
                weights = weights + np.linalg.solve(
                    prior @ moments.scatter + noise * np.eye(len(weights)),
                    prior @ (moments.products - moments.scatter @ weights),
                )
        self.aligned_coef_ = np.zeros((len(self.live_), self.shape_[1]))
        self.aligned_coef_[self.live_] = weights.reshape(self.shape_)
        return whitening @ weights.reshape(self.shape_), float(-moments.mean @ weights)

    def fit_model(
        self, epochs: Epochs, pool: Pool | None = None, use_labels: bool = True
    ) -> Hyperplane:
        if pool is None:
            raise InputError("`pooled` needs a pool. Give the path of one that a study has saved.")
        self.use_labels, self.prior_weights = use_labels, pool.only(epochs.features).weights
        targets = epochs.schedule.flashes["target"]
        self.fit(epochs.data, targets if self.use_labels else np.arange(len(targets)) % 2)
        subjects = list(dict.fromkeys(member["subject"] for member in pool.members))
        return self._hyperplane(epochs, pool=subjects)
