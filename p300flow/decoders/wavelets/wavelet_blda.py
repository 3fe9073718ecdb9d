"""`wavelet_blda` (Perseh and Kiamini): BLDA on the wavelet coefficients with the best F-scores."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from p300flow.arrays import Array
from p300flow.decoders.decoder import LinearDecoder, TrainingSet
from p300flow.decoders.description import PAPERS, Description
from p300flow.decoders.discriminants import Moments, f_scores
from p300flow.decoders.linear.blda import HOFFMANN
from p300flow.decoders.model import Hyperplane
from p300flow.decoders.ridge import bayesian_ridge
from p300flow.decoders.settings import DecoderEntry, DecoderSettings
from p300flow.decoders.wavelets.features import (
    Fold,
    best,
    validation_folds,
    wavelet_basis,
)
from p300flow.decoders.wavelets.settings import PAPERS_PREPROCESSING, WaveletKeys
from p300flow.errors import InputError
from p300flow.paradigm.schedule import Schedule
from p300flow.recordings.epochs import Epochs


def _strongest(scores: Array, share: float) -> Array:
    return np.sort(np.argsort(-scores, kind="stable")[: max(1, round(len(scores) * (1 - share)))])


def _merit(fold: Fold, share: float) -> Array:
    kept = _strongest(fold.f_scores, share)
    weights = bayesian_ridge(fold.training.only(kept))[0]
    return fold.merit((fold.features[:, kept] @ weights)[:, None])[:, 0]


class WaveletBLDA(LinearDecoder):
    """The transform is linear, so the result is again a hyperplane by channel and time.

    Choosing among several `drop_shares` needs the characters, and so `fit_model`; `fit` alone
    takes their median.

    Args:
        sampling_rate: Of the epochs, in Hz.
        wavelet, top_hz, n_details: As for `wavelet_basis`.
        drop_shares: The shares of the weakest coefficients to try dropping.
        folds, n_averaged: The folds of that trial, and the repetitions averaged in it.
    """

    _schedule: Schedule | None = None

    def __init__(
        self,
        sampling_rate: float | None = None,
        wavelet: str = "db4",
        top_hz: float = 15.0,
        n_details: int = 2,
        drop_shares: Sequence[float] = (0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6),
        folds: int = 5,
        n_averaged: int = 3,
    ) -> None:
        self.sampling_rate = sampling_rate
        self.wavelet = wavelet
        self.top_hz = top_hz
        self.n_details = n_details
        self.drop_shares = drop_shares
        self.folds = folds
        self.n_averaged = n_averaged

    def describe(self) -> Description:
        which = "the strongest" if any(self.drop_shares) else "all"
        return Description(
            f"Bayesian linear discriminant analysis @hoffmann of {which} {self.wavelet} wavelet "
            f"coefficients up to about {self.top_hz:g} Hz @perseh",
            HOFFMANN | PAPERS,
        )

    def _solve(self, training: TrainingSet) -> tuple[Array, float]:
        if self.sampling_rate is None:
            raise InputError("WaveletBLDA needs the `sampling_rate` of its epochs.")
        (n_channels, n_times), targets = training.shape, training.targets
        basis = wavelet_basis(
            n_times, self.sampling_rate, self.wavelet, self.top_hz, self.n_details
        )
        coefficients = (training.features.reshape(-1, n_times) @ basis).reshape(len(targets), -1)
        self.share_, self.share_scores_ = float(np.median(self.drop_shares)), []
        if self._schedule is not None and len(self.drop_shares) > 1:
            folds = validation_folds(coefficients, self._schedule, self.folds, self.n_averaged)
            merits = np.mean(
                [[_merit(f, share) for share in self.drop_shares] for f in folds], axis=0
            )
            self.share_, self.share_scores_ = (
                self.drop_shares[best(merits.T)],
                merits[:, 0].tolist(),
            )
        kept = _strongest(f_scores(coefficients, targets), self.share_)
        moments = Moments.of(coefficients[:, kept], targets)
        weights = np.zeros(coefficients.shape[1])
        weights[kept] = bayesian_ridge(moments)[0]
        self.n_coefficients_ = len(weights)
        return weights.reshape(n_channels, -1) @ basis.T, float(-moments.mean @ weights[kept])

    def fit_model(self, epochs: Epochs, moments: Moments | None = None) -> Hyperplane:
        self.sampling_rate, self._schedule = epochs.features.sampling_rate, epochs.schedule
        model = super().fit_model(epochs)
        self._schedule = None
        scores = self.share_scores_ or [None] * len(self.drop_shares)
        rows = [
            {"share_dropped": share, "score": score, "chosen": share == self.share_}
            | {"n_coefficients": self.n_coefficients_}
            for share, score in zip(self.drop_shares, scores, strict=True)
        ]
        return replace(model, training={"tables": {"coefficients": rows}})


class WholeWaveletSettings(WaveletKeys, DecoderSettings):
    select_channels: bool = Field(True, description="Use the channels of `channel_selection`.")


class WaveletSettings(WholeWaveletSettings):
    drop_shares: list[Annotated[float, Field(ge=0, lt=1)]] = Field(
        [0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6],
        min_length=1,
        description="The shares of the weakest coefficients to try dropping. `[0]` keeps all.",
    )


STRONGEST_COEFFICIENTS = DecoderEntry(WaveletBLDA, WaveletSettings, {}, PAPERS_PREPROCESSING)
ALL_COEFFICIENTS = DecoderEntry(
    WaveletBLDA, WholeWaveletSettings, {"drop_shares": [0]}, PAPERS_PREPROCESSING
)
