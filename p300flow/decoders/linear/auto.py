"""`auto`: structured discriminants at two time resolutions, blended or chosen."""

from typing import Any, Literal

import numpy as np
from sklearn.metrics import roc_auc_score

from p300flow.arrays import Array
from p300flow.decoders.estimator import LinearDecoder
from p300flow.decoders.linear.structured import Statistics
from p300flow.decoders.model import Hyperplane
from p300flow.paradigm.schedule import character_folds
from p300flow.recordings.epochs import Epochs

_FEWEST_TIMES = 10  # a coarser resolution would blur the response away
_MOST_FEATURES = 1200  # the cost grows with their cube
_CHOICE_FOLDS = 4


def _decimations(n_channels: int, n_times: int) -> list[int]:
    finest = max(1, min(-(-n_channels * n_times // _MOST_FEATURES), n_times // _FEWEST_TIMES))
    return [finest] + ([2 * finest] if n_times // (2 * finest) >= _FEWEST_TIMES else [])


def _members(epochs: Array, targets: Array) -> tuple[list[dict[str, Any]], Array]:
    """Each member with its share of a blend, and its weights, scaled to scores of unit spread."""
    n_times, members, weights = epochs.shape[2], [], []
    decimations = _decimations(*epochs.shape[1:])
    for k in decimations:
        averaging = np.eye(-(-n_times // k))[np.arange(n_times) // k]
        averaging /= averaging.sum(axis=0)
        statistics = Statistics.of(epochs @ averaging, targets)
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
    """`members_` records what went into the hyperplane.

    `choose` takes the one member with the best cross-validated AUC, over folds of `groups`,
    here the characters from 0, or else of consecutive flashes. `clip_sd` limits artifacts in
    the training epochs.
    """

    def __init__(
        self, combine: Literal["blend", "choose"] = "blend", clip_sd: float | None = None
    ) -> None:
        self.combine = combine
        self.clip_sd = clip_sd

    @staticmethod
    def _best(epochs: Array, targets: Array, characters: Array) -> int | None:
        areas = []
        for training, _ in character_folds(characters.max() + 1, _CHOICE_FOLDS):
            own = np.isin(characters, training)
            if all(len(set(targets[side])) == 2 for side in (own, ~own)):
                scores = (
                    _members(epochs[own], targets[own])[1] @ epochs[~own].reshape(sum(~own), -1).T
                )
                areas.append([roc_auc_score(targets[~own], member) for member in scores])
        return int(np.mean(areas, axis=0).argmax()) if areas else None

    def _solve(self, features: Array, targets: Array, groups: Array | None) -> tuple[Array, float]:
        epochs = features.reshape(-1, *self.shape_)
        if self.clip_sd:
            epochs = epochs.clip(-self.clip_sd, self.clip_sd)
        self.members_, weights = _members(epochs, targets)
        characters = np.arange(len(epochs)) if groups is None else groups
        if (
            self.combine == "choose"
            and (best := self._best(epochs, targets, characters)) is not None
        ):
            self.members_ = [m | {"share": float(i == best)} for i, m in enumerate(self.members_)]
        blend = np.array([member["share"] for member in self.members_]) @ weights
        scores = features @ blend
        return blend, float(-(scores[targets].mean() + scores[~targets].mean()) / 2)

    def fit_model(self, epochs: Epochs) -> Hyperplane:
        self.fit(epochs.data, epochs.schedule.flashes["target"], epochs.schedule.rows)
        return self._hyperplane(epochs, tables={"blends": self.members_})
