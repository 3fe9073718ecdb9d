"""What a decoder is. Each is one file with a subclass of these, and one line in the catalogue.

Planning, reports and spelling import that file, so it imports scikit-learn, pyRiemann and
TensorFlow only inside the functions that need them.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from p300flow.arrays import Array
from p300flow.decoders.description import Description
from p300flow.decoders.discriminants import Moments, channel_scales
from p300flow.decoders.model import Hyperplane, Model
from p300flow.errors import InputError
from p300flow.recordings.epochs import Epochs

# Beyond this, moments take more memory than their epochs. Folds then share none, and only a
# decoder that needs the moments of all features forms them.
MOST_MOMENT_FEATURES = 1700
ONE_CLASS = (
    "training needs both target and non-target flashes, and has one class. Add calibration "
    "characters, or raise `artifact_limit`."
)


class Decoder(ABC):
    """Its constructor takes the settings of its entry."""

    @abstractmethod
    def describe(self) -> Description:
        """Its part of the methods in a report."""

    @abstractmethod
    def fit_model(self, epochs: Epochs, *aids: Any, **named_aids: Any) -> Model:
        """Learn from labelled epochs, and return what the workflow stores and scores with.

        It is given those of these aids that it names: `moments`, `fold`, and what `Pooled` and
        `PaperNetworks` take.
        """

    def recorded(self, arguments: dict[str, Any]) -> dict[str, Any]:
        """Return what a model keeps of the `arguments` of this decoder, as plain JSON."""
        return arguments

    def import_code(self) -> None:  # noqa: B027
        """Import the user's code that its models need, if there is any."""

    @property
    def takes_moments(self) -> bool:
        """Whether it learns from `Moments` alone, and so can be handed those that folds share."""
        return False


class FlashDecoder(Decoder):
    """A decoder that also works on bare arrays. `estimators` makes it one of scikit-learn's."""

    def _prepare(self, X: ArrayLike, y: ArrayLike) -> tuple[Array, Array]:
        """The epochs with three axes, and whether each is a target: of the larger class."""
        data, labels = np.asarray(X), np.asarray(y)
        self.classes_, self.input_shape_ = np.unique(labels), data.shape[1:]
        if len(self.classes_) != 2:
            raise InputError(ONE_CLASS)
        return self._with_three_axes(data), labels == self.classes_[1]

    def _with_three_axes(self, data: Array) -> Array:
        return data.reshape(len(data), data.shape[1], -1)

    @abstractmethod
    def _score(self, epochs: Array) -> Array: ...

    def decision_function(self, X: ArrayLike) -> Array:
        """One score for each of (flashes, channels, times); larger is more like a target."""
        data = np.asarray(X)
        if data.shape[1:] != self.input_shape_:
            raise InputError(f"the epochs have shape {data.shape[1:]}, not {self.input_shape_}.")
        return self._score(self._with_three_axes(data))


@dataclass(frozen=True)
class TrainingSet:
    """Epochs as a linear decoder sees them: each channel standardised, and flat ones left out.

    Attributes:
        epochs: (flashes, channels, times), as they were given.
        targets: (flashes,) of bool.
        groups: (flashes,), as for `LinearDecoder.fit`.
        raw: The moments of `epochs`, if the decoder `takes_moments` and they are small enough.
    """

    epochs: Array
    targets: Array
    groups: Array | None = None
    raw: Moments | None = None

    @cached_property
    def scaling(self) -> tuple[Array, Array]:
        """As from `channel_scales`."""
        if self.raw is None:
            return channel_scales(self.epochs)
        return self.raw.channel_scales(self.epochs.shape[1])

    @property
    def live(self) -> Array:
        """Whether each channel is in use."""
        return self.scaling[1] > 0

    @property
    def shape(self) -> tuple[int, int]:
        """(live channels, times), which laid flat are the features."""
        return int(self.live.sum()), self.epochs.shape[2]

    @cached_property
    def features(self) -> Array:
        """(flashes, features)"""
        mean, scale = (own[self.live, None] for own in self.scaling)
        scaled = self.epochs[:, self.live] - mean
        scaled *= scale
        return scaled.reshape(len(scaled), -1)

    @cached_property
    def moments(self) -> Moments:
        """Of `features`."""
        if self.raw is None:
            return Moments.of(self.features, self.targets)
        mean, scale = (np.repeat(own, self.epochs.shape[2]) for own in self.scaling)
        return self.raw.standardised(mean, scale)

    @property
    def midpoint(self) -> Array:
        """(features,), halfway between the class means. It forms no scatter matrix."""
        if self.raw is not None:
            return self.moments.midpoint
        means = [side @ self.features / side.sum() for side in (self.targets, ~self.targets)]
        return np.asarray(np.mean(means, axis=0))


class LinearDecoder(FlashDecoder):
    """Each channel is standardised on the training epochs, so no setting depends on the unit.

    Attributes:
        coef_: (channels, times). With `intercept_`, it applies to the epochs as given.
    """

    @abstractmethod
    def _solve(self, training: TrainingSet) -> tuple[Array, float]:
        """A weight for each of the training set's features, and the bias."""

    def _fit(self, X: ArrayLike, y: ArrayLike, groups: Any, raw: Moments | None = None) -> Self:
        epochs, targets = self._prepare(X, y)
        if raw is None and self.takes_moments and epochs[0].size <= MOST_MOMENT_FEATURES:
            raw = Moments.of(epochs.reshape(len(epochs), -1), targets)
        training = TrainingSet(epochs, targets, None if groups is None else np.asarray(groups), raw)
        weights, bias = self._solve(training)
        (mean, scale), live = training.scaling, training.live
        coef = np.zeros(epochs.shape[1:])
        coef[live] = weights.reshape(training.shape) * scale[live, None]
        self.coef_ = coef.reshape(self.input_shape_)
        self.intercept_ = float(bias - coef.sum(axis=1) @ mean)
        return self

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        """Learn the hyperplane.

        Args:
            X: (flashes, channels, times), in any unit.
            y: (flashes,) of two labels, of which the larger marks the targets.
            groups: (flashes,) that number the flashes which compete: one level in one repetition.
        """
        return self._fit(X, y, groups)

    def _score(self, epochs: Array) -> Array:
        return epochs.reshape(len(epochs), -1) @ self.coef_.ravel() + self.intercept_

    def _hyperplane(self, epochs: Epochs, **record: Any) -> Hyperplane:
        bias = np.array(self.intercept_)
        return Hyperplane(weights=self.coef_, bias=bias, features=epochs.features, training=record)

    def fit_model(self, epochs: Epochs, moments: Moments | None = None) -> Hyperplane:
        """`moments` are those of `epochs`, where they are already known."""
        flashes = epochs.schedule.flashes
        names = ("character", "repetition", "level")
        places = [flashes[name] - flashes[name].min(initial=0) for name in names]
        groups = np.ravel_multi_index(places, [own.max(initial=0) + 1 for own in places])
        return self._fit(epochs.data, flashes["target"], groups, moments)._hyperplane(epochs)
