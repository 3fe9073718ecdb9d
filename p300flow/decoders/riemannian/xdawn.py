"""`xdawn_ts`: Xdawn filters, covariances in their tangent space, and logistic regression."""

from dataclasses import dataclass, replace
from typing import Any, Self, cast

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, PositiveFloat, PositiveInt

from p300flow.arrays import Array
from p300flow.decoders.decoder import FlashDecoder
from p300flow.decoders.description import Description
from p300flow.decoders.discriminants import channel_scales
from p300flow.decoders.model import Model
from p300flow.decoders.settings import DecoderEntry, DecoderSettings
from p300flow.errors import InputError
from p300flow.recordings.epochs import Epochs

_SOURCES = {
    "rivet": "Rivet B, Souloumiac A, Attina V, Gibert G (2009). xDAWN algorithm to enhance evoked "
    "potentials: application to brain-computer interface. IEEE Transactions on Biomedical "
    "Engineering 56(8), 2035-2043."
}


def _covariances(epochs: Array, filters: Array, prototypes: Array, shrinkage: float) -> Array:
    """Of the filtered epochs stacked under the class prototypes. Shrinkage keeps them positive
    definite even where an epoch has fewer samples than there are rows."""
    repeated = np.broadcast_to(prototypes, (len(epochs), *prototypes.shape))
    stacked = np.concatenate([repeated, filters @ epochs], axis=1)
    stacked -= stacked.mean(axis=2, keepdims=True)
    sample = stacked @ stacked.transpose(0, 2, 1) / stacked.shape[2]
    variance = np.trace(sample, axis1=1, axis2=2)[:, None, None] / sample.shape[1]
    return (1 - shrinkage) * sample + shrinkage * variance * np.eye(sample.shape[1])


@dataclass(frozen=True, kw_only=True)
class TangentModel(Model):
    """A hyperplane in the tangent space of each epoch's covariance."""

    kind = "tangent"
    filters: Array  # (filters, channels)
    prototypes: Array  # (filters, times)
    shrinkage: float
    reference: Array  # the mean covariance, where the tangent space touches
    weights: Array
    bias: float

    def score(self, data: Array, n_averaged: int = 1) -> Array:
        from pyriemann.geometry.tangentspace import tangent_space

        if len(data) == 0:
            return np.empty(0)
        matrices = _covariances(data, self.filters, self.prototypes, self.shrinkage)
        return tangent_space(matrices, self.reference) @ self.weights + self.bias


class XdawnTS(FlashDecoder):
    """Xdawn (Rivet et al. 2009) and the tangent space, by pyRiemann. Two axes are one channel.

    Args:
        n_filters: Spatial filters for the target response.
        shrinkage: Of each epoch's covariance toward the identity, from 0 to 1.
        c: The inverse strength of the logistic regression's penalty.
    """

    def __init__(self, n_filters: int = 4, shrinkage: float = 0.02, c: float = 0.1) -> None:
        self.n_filters = n_filters
        self.shrinkage = shrinkage
        self.c = c

    def describe(self) -> Description:
        return Description(
            f"logistic regression (C = {self.c:g}) in the tangent space of covariances after "
            f"{self.n_filters} xDAWN filters @rivet",
            _SOURCES,
        )

    def _with_three_axes(self, data: Array) -> Array:
        return data[:, None] if data.ndim == 2 else super()._with_three_axes(data)

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Learn from `X` and `y`, which are as for `LinearDecoder.fit`."""
        from pyriemann.spatialfilters import Xdawn
        from pyriemann.tangentspace import TangentSpace
        from sklearn.linear_model import LogisticRegression

        epochs, targets = self._prepare(X, y)
        if epochs.shape[2] < 2:
            raise InputError("a covariance needs several samples, and a channel has 1 feature(s).")
        scale = channel_scales(epochs)[1]
        scaling = np.diag(scale)[scale > 0]
        xdawn = Xdawn(min(self.n_filters, len(scaling)), classes=[True], estimator="oas")
        xdawn.fit(scaling @ epochs, targets)
        # Unit variance for every filtered signal and prototype, so that shrinkage treats all alike.
        filters = xdawn.filters_ @ scaling
        filters /= (filters @ epochs).std(axis=(0, 2))[:, None]
        prototypes = xdawn.evokeds_ / xdawn.evokeds_.std(axis=1, keepdims=True).clip(1e-30)
        space = TangentSpace(metric={"mean": "logeuclid", "map": "riemann"})
        vectors = space.fit_transform(_covariances(epochs, filters, prototypes, self.shrinkage))
        logistic = LogisticRegression(C=self.c, class_weight="balanced", max_iter=1000)
        logistic.fit(vectors, targets)
        self.model_ = TangentModel(
            filters=filters,
            prototypes=prototypes,
            shrinkage=self.shrinkage,
            reference=space.reference_,
            weights=logistic.coef_[0],
            bias=float(logistic.intercept_[0]),
            features=cast(Any, None),  # an array alone does not say what its axes mean
            training={},
            fitted_scores=logistic.decision_function(vectors),
        )
        return self

    def _score(self, epochs: Array) -> Array:
        return self.model_.score(epochs)

    def fit_model(self, epochs: Epochs) -> TangentModel:
        if epochs.data.shape[2] < 3:
            raise InputError("xdawn_ts needs at least three samples an epoch. Lower `decimation`.")
        self.fit(epochs.data, epochs.schedule.flashes["target"])
        return replace(self.model_, features=epochs.features)


class XdawnSettings(DecoderSettings):
    n_filters: PositiveInt = Field(4, description="Xdawn filters for the target response.")
    shrinkage: float = Field(0.02, gt=0, le=1, description="Of each epoch's covariance.")
    c: PositiveFloat = Field(0.1, description="Inverse strength of the logistic penalty.")


ENTRY = DecoderEntry(
    XdawnTS, XdawnSettings, preprocessing={"band_hz": (0.5, 16.0), "rate_hz": 40.0}
)
