"""LDA with a block-Toeplitz covariance (Sosulski and Tangermann 2022)."""

import numpy as np
from pydantic import Field

from p300flow.arrays import Array
from p300flow.decoders.decoder import LinearDecoder, TrainingSet
from p300flow.decoders.description import Description
from p300flow.decoders.discriminants import block_toeplitz
from p300flow.decoders.settings import DecoderEntry, DecoderSettings, Traits

_LEAST_SHRINKAGE = 1e-8
_SOURCES = {
    "sosulski": "Sosulski J, Tangermann M (2022). Introducing block-Toeplitz covariance matrices "
    "to remaster linear discriminant analysis for event-related potential brain-computer "
    "interfaces. Journal of Neural Engineering 19(6), 066001."
}


class ToeplitzLDA(LinearDecoder):
    """The covariance is shrunk, then averaged along its block diagonals and tapered.

    Args:
        shrinkage: Toward the identity, from 0 to 1. With None it is Ledoit and Wolf's.
    """

    def __init__(self, shrinkage: float | None = None) -> None:
        self.shrinkage = shrinkage

    def describe(self) -> Description:
        text = "linear discriminant analysis with a block-Toeplitz covariance @sosulski"
        return Description(text, _SOURCES)

    def _solve(self, training: TrainingSet) -> tuple[Array, float]:
        from sklearn.covariance import ledoit_wolf_shrinkage, shrunk_covariance

        features, targets, shrinkage = training.features, training.targets, self.shrinkage
        target, other = features[targets].mean(axis=0), features[~targets].mean(axis=0)
        residuals = features - np.where(targets[:, None], target, other)
        if shrinkage is None:
            shrinkage = ledoit_wolf_shrinkage(residuals, assume_centered=True)
        sample = residuals.T @ residuals / len(residuals)
        covariance = shrunk_covariance(sample, max(shrinkage, _LEAST_SHRINKAGE))
        weights = np.linalg.solve(block_toeplitz(covariance, training.shape), target - other)
        return weights, float(-(target + other) @ weights / 2)


class ToeplitzSettings(DecoderSettings):
    shrinkage: float | None = Field(
        None, ge=0, le=1, description="Toward the identity. With `null`, Ledoit and Wolf's."
    )


ENTRY = DecoderEntry(
    ToeplitzLDA,
    ToeplitzSettings,
    preprocessing={"band_hz": (0.5, 16.0), "rate_hz": 40.0},
    traits=Traits(quadratic=True),
)
