"""`pooled`: other subjects' decoders as a prior for this one's."""

import warnings

import numpy as np
from pydantic import Field

from p300flow.arrays import Array
from p300flow.cautions import Caution
from p300flow.decoders.decoder import LinearDecoder, TrainingSet
from p300flow.decoders.description import Description
from p300flow.decoders.discriminants import Moments, matrix_power
from p300flow.decoders.linear.pool import Pool
from p300flow.decoders.model import Hyperplane
from p300flow.decoders.ridge import bayesian_ridge
from p300flow.decoders.settings import DecoderEntry, DecoderSettings, Traits
from p300flow.errors import InputError, located
from p300flow.recordings.controls import shuffled
from p300flow.recordings.epochs import Epochs
from p300flow.recordings.twins import subject_prints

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

    Args:
        prior_weights: (members, channels, times), each the `aligned_coef_` of a fit without any.
        use_labels: Without them, the weights are the members' mean.
    """

    def __init__(self, prior_weights: Array | None = None, use_labels: bool = True) -> None:
        self.prior_weights = prior_weights
        self.use_labels = use_labels

    def describe(self) -> Description:
        return Description(
            "a linear decoder whose prior is that of other subjects, after whitening"
        )

    @property
    def takes_moments(self) -> bool:
        return True

    def _solve(self, training: TrainingSet) -> tuple[Array, float]:
        own, shape, live = training.moments, training.shape, training.live
        squares = own.scatter / own.n + np.outer(own.mean, own.mean)
        covariance = np.einsum("ctdt->cd", squares.reshape(shape * 2)) / shape[1]
        whitening = matrix_power(covariance + _ALIGNMENT_RIDGE * np.eye(len(covariance)), -0.5)
        moments = own.mapped(lambda rows: whitening @ rows.reshape(-1, *shape))
        if self.prior_weights is None:
            weights = bayesian_ridge(moments)[0]
        else:
            members = self.prior_weights[:, live]
            weights = members.mean(axis=0).ravel()
            if self.use_labels:
                prior, noise = _prior_covariance(members), _UNEXPLAINED * moments.total / moments.n
                weights = weights + np.linalg.solve(
                    prior @ moments.scatter + noise * np.eye(len(weights)),
                    prior @ (moments.products - moments.scatter @ weights),
                )
        self.aligned_coef_ = np.zeros(training.epochs.shape[1:])
        self.aligned_coef_[live] = weights.reshape(shape)
        return whitening @ weights.reshape(shape), float(-moments.mean @ weights)

    def fit_model(
        self,
        epochs: Epochs,
        moments: Moments | None = None,
        pool: Pool | None = None,
        use_labels: bool = True,
        shuffled: bool = False,
    ) -> Hyperplane:
        """Learn from `epochs` and from other subjects.

        Args:
            moments: Those of `epochs`, where they are already known.
            pool: The other subjects.
            use_labels: Without them, `epochs` serve only to align the channels.
            shuffled: Take what the members learnt from shuffled labels, for that control.
        """
        if pool is None:
            raise InputError("`pooled` needs a pool. Give the path of one that a study has saved.")
        pool = pool.only(epochs.features)
        self.use_labels, self.prior_weights = use_labels, pool.weights
        if new := np.array(epochs.features.channels)[~pool.weights.any(axis=(0, 2))].tolist():
            text = f"no one in its pool has the channel {', '.join(new)}"
            warnings.warn(Caution("channel_not_in_pool", text), stacklevel=2)
        if shuffled and pool.shuffled is not None:
            self.prior_weights = pool.shuffled
        elif shuffled:
            message = "its saved pool is too old to be shuffled, so this control is not at chance"
            advice = "Run the study of the pool again"
            warnings.warn(Caution("old_pool", f"{message}. {advice}"), stacklevel=2)
        targets = epochs.schedule.flashes["target"]
        if not use_labels:
            targets, moments = np.arange(len(targets)) % 2, None
        self._fit(epochs.data, targets, None, moments)
        # A model is handed on, so it names nobody in the pool.
        subjects = {member["subject"] for member in pool.members}
        return self._hyperplane(epochs, n_pool_subjects=len(subjects))


def pool_of_one(calibration: Epochs, names: dict[str, str]) -> Pool:
    """Return a pool of one member, whom `names` give as `dataset`, `subject` and `condition`."""
    schedule = calibration.schedule
    prints = subject_prints(schedule)
    control = shuffled(schedule, np.random.default_rng(prints))
    with located(schedule.characters[0].file):
        true = Pooled().fit(calibration.data, schedule.flashes["target"]).aligned_coef_
        chance = Pooled().fit(calibration.data, control.flashes["target"]).aligned_coef_
    member = names | {"fingerprints": prints, "simulated": calibration.simulated}
    return Pool(true[None], [member], calibration.features, chance[None])


class PooledSettings(DecoderSettings):
    pool: str | None = Field(
        None, description="A saved pool's path. With `null`, the data set's other subjects."
    )


ENTRY = DecoderEntry(Pooled, PooledSettings, traits=Traits(pooled=True, quadratic=True))
