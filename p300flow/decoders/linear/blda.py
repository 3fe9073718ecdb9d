"""Bayesian linear discriminant analysis (Hoffmann et al. 2008)."""

from pydantic import Field, PositiveFloat, PositiveInt

from p300flow.arrays import Array
from p300flow.decoders.decoder import LinearDecoder, TrainingSet
from p300flow.decoders.description import Description
from p300flow.decoders.ridge import bayesian_ridge
from p300flow.decoders.settings import DecoderEntry, DecoderSettings, Traits

HOFFMANN = {
    "hoffmann": "Hoffmann U, Vesin JM, Ebrahimi T, Diserens K (2008). An efficient P300-based "
    "brain-computer interface for disabled subjects. Journal of Neuroscience Methods 167(1), "
    "115-125."
}


class BLDA(LinearDecoder):
    """Ridge regression whose strength, `ridge_`, maximises the evidence.

    It equals scikit-learn's BayesianRidge without hyperpriors, but works on the scatter matrix,
    which is several times faster than that estimator's SVD.

    Args:
        tolerance: The relative change of the ridge at which to stop.
        max_iterations: The most updates of the ridge.
    """

    def __init__(self, tolerance: float = 1e-6, max_iterations: int = 500) -> None:
        self.tolerance = tolerance
        self.max_iterations = max_iterations

    def describe(self) -> Description:
        return Description("Bayesian linear discriminant analysis @hoffmann", HOFFMANN)

    @property
    def takes_moments(self) -> bool:
        return True

    def _solve(self, training: TrainingSet) -> tuple[Array, float]:
        moments = training.moments
        weights, self.ridge_ = bayesian_ridge(moments, self.tolerance, self.max_iterations)
        return weights, float(-moments.mean @ weights)


class BldaSettings(DecoderSettings):
    tolerance: PositiveFloat = Field(1e-6, description="Relative change at which to stop.")
    max_iterations: PositiveInt = Field(500, description="Most updates of the two precisions.")


ENTRY = DecoderEntry(BLDA, BldaSettings, traits=Traits(quadratic=True))
