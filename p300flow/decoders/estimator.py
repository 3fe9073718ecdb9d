"""What the decoders of single flashes share as scikit-learn estimators."""

from abc import ABC, abstractmethod
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import check_array, check_consistent_length, check_is_fitted

from p300flow.arrays import Array
from p300flow.decoders.discriminants import channel_scales
from p300flow.decoders.model import Hyperplane
from p300flow.errors import InputError
from p300flow.recordings.epochs import Epochs


def as_array(X: Any) -> Array:
    """An array, MNE epochs, or the list of them into which scikit-learn splits those."""
    if isinstance(X, list) and X and hasattr(X[0], "get_data"):
        return np.concatenate([as_array(part) for part in X])
    if hasattr(X, "get_data"):
        X = X.get_data(picks=[i for i, kind in enumerate(X.get_channel_types()) if kind == "eeg"])
    return check_array(X, allow_nd=True, dtype=[np.float64, np.float32])


class FlashDecoder(ClassifierMixin, BaseEstimator, ABC):
    """Takes (flashes, channels, times) or MNE epochs; the larger class is the target."""

    def _prepare(self, X: ArrayLike, y: ArrayLike) -> tuple[Array, Array]:
        """The epochs with three axes, and whether each is a target."""
        data, labels = as_array(X), np.asarray(y)
        check_consistent_length(data, labels)
        self.classes_, self.input_shape_ = np.unique(labels), data.shape[1:]
        if len(self.classes_) != 2:
            raise InputError(
                "training needs both target and non-target flashes. Add calibration characters, "
                "or raise `artifact_limit`."
            )
        return data.reshape(len(data), data.shape[1], -1), labels == self.classes_[1]

    @abstractmethod
    def _score(self, epochs: Array) -> Array: ...

    def decision_function(self, X: ArrayLike) -> Array:
        check_is_fitted(self)
        data = as_array(X)
        if data.shape[1:] != self.input_shape_:
            raise InputError(f"the epochs have shape {data.shape[1:]}, not {self.input_shape_}.")
        return self._score(data.reshape(len(data), data.shape[1], -1))

    def predict(self, X: ArrayLike) -> Array:
        is_target = self.decision_function(X) > 0
        return self.classes_[is_target.astype(int)]


class LinearDecoder(FlashDecoder):
    """Each channel is standardised on the training epochs, so no setting depends on the unit.

    `coef_` (channels, times) and `intercept_` apply to the epochs as given.
    """

    @abstractmethod
    def _solve(self, features: Array, targets: Array, groups: Array | None) -> tuple[Array, float]:
        """Weights and bias for boolean targets and standardised (flashes, features), which are
        `shape_` (live channels, times) laid flat."""

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        """`groups` numbers the sets of flashes that compete: one level in one repetition."""
        epochs, targets = self._prepare(X, y)
        mean, scale = channel_scales(epochs)
        self.live_ = live = scale > 0
        scaled = epochs[:, live] - mean[live, None]
        scaled *= scale[live, None]
        self.shape_ = scaled.shape[1:]
        weights, bias = self._solve(
            scaled.reshape(len(epochs), -1), targets, None if groups is None else np.asarray(groups)
        )
        coef = np.zeros(epochs.shape[1:])
        coef[live] = weights.reshape(self.shape_) * scale[live, None]
        self.coef_ = coef.reshape(self.input_shape_)
        self.intercept_ = float(bias - coef.sum(axis=1) @ mean)
        return self

    def _score(self, epochs: Array) -> Array:
        return epochs.reshape(len(epochs), -1) @ self.coef_.ravel() + self.intercept_

    def _hyperplane(self, epochs: Epochs, **record: Any) -> Hyperplane:
        bias = np.array(self.intercept_)
        return Hyperplane(weights=self.coef_, bias=bias, features=epochs.features, training=record)

    def fit_model(self, epochs: Epochs) -> Hyperplane:
        """Fit on labelled epochs, and return what the workflow stores."""
        flashes = epochs.schedule.flashes
        groups = np.unique(flashes[["character", "repetition", "level"]], return_inverse=True)[1]
        return self.fit(epochs.data, flashes["target"], groups)._hyperplane(epochs)
