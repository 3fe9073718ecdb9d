"""`auto`: structured discriminants at two time resolutions, blended or chosen."""

from collections.abc import Callable
from functools import partial
from typing import Any, Literal

import numpy as np
from pydantic import Field, PositiveFloat

from p300flow.arrays import Array
from p300flow.decoders.decoder import LinearDecoder, TrainingSet
from p300flow.decoders.description import Description
from p300flow.decoders.discriminants import Moments, auc
from p300flow.decoders.linear.structured import Statistics, spatial_basis
from p300flow.decoders.model import Hyperplane
from p300flow.decoders.settings import DecoderEntry, DecoderSettings
from p300flow.paradigm.schedule import character_folds
from p300flow.recordings.epochs import Epochs

_FEWEST_TIMES = 10  # a coarser resolution would blur the response away
_MOST_FEATURES = 1200  # the cost grows with their cube
_MOST_CHANNELS = 96  # more are projected on this many components
_CHOICE_FOLDS = 4

Member = dict[str, Any]  # a row of blends.tsv


def _decimations(n_channels: int, n_times: int) -> list[int]:
    finest = max(1, min(-(-n_channels * n_times // _MOST_FEATURES), n_times // _FEWEST_TIMES))
    return [finest] + ([2 * finest] if n_times // (2 * finest) >= _FEWEST_TIMES else [])


def _averaging(n_times: int, k: int) -> Array:
    """Make the (times, coarser times) matrix that takes the mean of each k samples."""
    averaging = np.eye(-(-n_times // k))[np.arange(n_times) // k]
    return np.asarray(averaging / averaging.sum(axis=0))


def _decimated(averaging: Array, features: Array) -> Array:
    """Map (rows, channels x times) to (rows, channels x coarser times)."""
    coarse = features.reshape(-1, len(averaging)) @ averaging
    return coarse.reshape(len(features), -1)


def _members(
    moments_at: Callable[[Array], Moments], shape: tuple[int, int]
) -> tuple[list[Member], Array]:
    """Fit each member of the blend.

    Args:
        moments_at: Gives the moments of the epochs after an `_averaging` of their times.
        shape: (channels, times) before that.

    Returns:
        Each member with its share, and the weights (members, channels x times), scaled to scores
        of unit spread.
    """
    n_channels, n_times = shape
    members, weights = [], []
    decimations = _decimations(n_channels, n_times)
    for k in decimations:
        averaging = _averaging(n_times, k)
        statistics = Statistics.of(moments_at(averaging), (n_channels, averaging.shape[1]))
        low_rank = min(0.5, 2 * statistics.scarcity)
        for method, share in (("separable_prior", 1 - low_rank), ("low_rank", low_rank)):
            coarse = getattr(statistics, method)()
            spread = np.sqrt(max(coarse.ravel() @ statistics.within @ coarse.ravel(), 1e-30))
            weights.append((coarse @ averaging.T).ravel() / spread)
            members.append(
                {"method": method, "decimation": k, "ridge": statistics.ridge}
                | {"share": share / len(decimations)}
            )
    return members, np.array(weights)


def _members_of_moments(moments: Moments, shape: tuple[int, int]) -> tuple[list[Member], Array]:
    """Fit the members from the moments of all features, where those are already known."""

    def moments_at(averaging: Array) -> Moments:
        if averaging.shape[1] == shape[1]:
            return moments
        return moments.mapped(partial(_decimated, averaging))

    return _members(moments_at, shape)


def _members_of_epochs(epochs: Array, targets: Array) -> tuple[list[Member], Array]:
    """Fit the members from standardised (flashes, channels, times).

    Channels and times are reduced first, so no matrix grows with the square of all features.
    """
    n_channels, n_times = epochs.shape[1:]
    if n_channels > _MOST_CHANNELS:
        basis = spatial_basis(epochs, targets, _MOST_CHANNELS)
        members, weights = _members_of_epochs(basis.T @ epochs, targets)
        on_channels = basis @ weights.reshape(len(members), -1, n_times)
        return members, on_channels.reshape(len(members), -1)

    def moments_at(averaging: Array) -> Moments:
        return Moments.of(_decimated(averaging, epochs), targets)

    return _members(moments_at, (n_channels, n_times))


class Auto(LinearDecoder):
    """Up to four hyperplanes, which `members_` records.

    Args:
        combine: `blend` adds them. `choose` takes the one with the best cross-validated AUC, over
            folds of `groups`, here the characters from 0, or else of consecutive flashes.
        clip_sd: Clip the training epochs at this many standard deviations, against artifacts.
    """

    def __init__(
        self, combine: Literal["blend", "choose"] = "blend", clip_sd: float | None = None
    ) -> None:
        self.combine = combine
        self.clip_sd = clip_sd

    def describe(self) -> Description:
        text = f"linear discriminants with structured covariances (combined by `{self.combine}`)"
        return Description(text)

    @property
    def takes_moments(self) -> bool:
        return self.combine == "blend" and not self.clip_sd

    def _clipped(self, training: TrainingSet) -> Array:
        """Give the standardised (flashes, channels, times) that the members learn from."""
        epochs = training.features.reshape(-1, *training.shape)
        return epochs.clip(-self.clip_sd, self.clip_sd) if self.clip_sd else epochs

    def _best(self, training: TrainingSet) -> int | None:
        """Find the member with the best mean AUC; None if no fold has both classes."""
        epochs = self._clipped(training)
        targets = training.targets
        characters = np.arange(len(targets)) if training.groups is None else training.groups
        areas = []
        for places, _ in character_folds(characters.max() + 1, _CHOICE_FOLDS):
            learns = np.isin(characters, places)
            if all(len(set(targets[side])) == 2 for side in (learns, ~learns)):
                weights = _members_of_epochs(epochs[learns], targets[learns])[1]
                held_out = epochs.reshape(len(epochs), -1)[~learns]
                areas.append([auc(held_out @ member, targets[~learns]) for member in weights])
        return int(np.mean(areas, axis=0).argmax()) if areas else None

    def _solve(self, training: TrainingSet) -> tuple[Array, float]:
        # Given moments, the epochs may be only a sample of the flashes, and must not be used.
        if training.raw is not None and self.takes_moments:
            self.members_, weights = _members_of_moments(training.moments, training.shape)
        else:
            self.members_, weights = _members_of_epochs(self._clipped(training), training.targets)
        best = self._best(training) if self.combine == "choose" else None
        if best is not None:
            self.members_ = [m | {"share": float(i == best)} for i, m in enumerate(self.members_)]
        blend = np.array([member["share"] for member in self.members_]) @ weights
        return blend, float(-training.midpoint @ blend)

    def fit_model(self, epochs: Epochs, moments: Moments | None = None) -> Hyperplane:
        self._fit(epochs.data, epochs.schedule.flashes["target"], epochs.schedule.rows, moments)
        return self._hyperplane(epochs, tables={"blends": self.members_})


class AutoSettings(DecoderSettings):
    combine: Literal["blend", "choose"] = Field(
        "blend", description="`blend` the members, or `choose` one by cross-validation."
    )
    clip_sd: PositiveFloat | None = Field(
        None, description="Clip the training epochs at this many standard deviations."
    )


ENTRY = DecoderEntry(Auto, AutoSettings, preprocessing={"rate_hz": 32.0})
