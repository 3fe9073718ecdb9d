"""`auto`: structured discriminants at two time resolutions, blended or chosen."""

from functools import partial
from typing import Any, Literal

import numpy as np
from pydantic import Field, PositiveFloat

from p300flow.arrays import Array
from p300flow.decoders.decoder import LinearDecoder, TrainingSet
from p300flow.decoders.description import Description
from p300flow.decoders.discriminants import Moments, auc
from p300flow.decoders.linear.structured import Statistics
from p300flow.decoders.model import Hyperplane
from p300flow.decoders.settings import DecoderEntry, DecoderSettings
from p300flow.paradigm.schedule import character_folds
from p300flow.recordings.epochs import Epochs

_FEWEST_TIMES = 10  # a coarser resolution would blur the response away
_MOST_FEATURES = 1200  # the cost grows with their cube
_CHOICE_FOLDS = 4


def _decimations(n_channels: int, n_times: int) -> list[int]:
    finest = max(1, min(-(-n_channels * n_times // _MOST_FEATURES), n_times // _FEWEST_TIMES))
    return [finest] + ([2 * finest] if n_times // (2 * finest) >= _FEWEST_TIMES else [])


def _decimated(averaging: Array, features: Array) -> Array:
    return features.reshape(len(features), -1, len(averaging)) @ averaging


def _members(moments: Moments, shape: tuple[int, int]) -> tuple[list[dict[str, Any]], Array]:
    """Each member with its share of a blend, and its weights, scaled to scores of unit spread."""
    n_times, members, weights = shape[1], [], []
    decimations = _decimations(*shape)
    for k in decimations:
        averaging = np.eye(-(-n_times // k))[np.arange(n_times) // k]
        averaging /= averaging.sum(axis=0)
        coarse = moments if k == 1 else moments.mapped(partial(_decimated, averaging))
        statistics = Statistics.of(coarse, (shape[0], averaging.shape[1]))
        low_rank = min(0.5, 2 * statistics.scarcity)
        for method, share in (("separable_prior", 1 - low_rank), ("low_rank", low_rank)):
            own = getattr(statistics, method)()
            spread = np.sqrt(max(own.ravel() @ statistics.within @ own.ravel(), 1e-30))
            weights.append((own @ averaging.T).ravel() / spread)
            members.append(
                {"method": method, "decimation": k, "ridge": statistics.ridge}
                | {"share": share / len(decimations)}
            )
    return members, np.array(weights)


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
        limit = self.clip_sd or np.inf
        return training.features.clip(-limit, limit)

    def _best(self, training: TrainingSet) -> int | None:
        features, targets, areas = self._clipped(training), training.targets, []
        characters = np.arange(len(targets)) if training.groups is None else training.groups
        for places, _ in character_folds(characters.max() + 1, _CHOICE_FOLDS):
            own = np.isin(characters, places)
            if all(len(set(targets[side])) == 2 for side in (own, ~own)):
                weights = _members(Moments.of(features[own], targets[own]), training.shape)[1]
                areas.append([auc(features[~own] @ member, targets[~own]) for member in weights])
        return int(np.mean(areas, axis=0).argmax()) if areas else None

    def _solve(self, training: TrainingSet) -> tuple[Array, float]:
        moments = training.moments
        learnt = Moments.of(self._clipped(training), training.targets) if self.clip_sd else moments
        self.members_, weights = _members(learnt, training.shape)
        if self.combine == "choose" and (best := self._best(training)) is not None:
            self.members_ = [m | {"share": float(i == best)} for i, m in enumerate(self.members_)]
        blend = np.array([member["share"] for member in self.members_]) @ weights
        return blend, float(-moments.midpoint @ blend)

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
