"""`shrinkage_lda`: scikit-learn's shrinkage LDA, the usual baseline (Blankertz et al. 2011)."""

from p300flow.arrays import Array
from p300flow.decoders.decoder import LinearDecoder, TrainingSet
from p300flow.decoders.description import Description
from p300flow.decoders.settings import DecoderEntry, Traits

_SOURCES = {
    "blankertz": "Blankertz B, Lemm S, Treder M, Haufe S, Müller KR (2011). Single-trial analysis "
    "and classification of ERP components: a tutorial. NeuroImage 56(2), 814-825."
}


class ShrinkageLDA(LinearDecoder):
    """Each class's covariance is shrunk by Ledoit and Wolf's rule. It has nothing to set."""

    def describe(self) -> Description:
        text = "linear discriminant analysis with Ledoit-Wolf shrinkage @blankertz"
        return Description(text, _SOURCES)

    def _solve(self, training: TrainingSet) -> tuple[Array, float]:
        from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

        lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
        lda.fit(training.features, training.targets)
        return lda.coef_[0], float(lda.intercept_[0])


ENTRY = DecoderEntry(ShrinkageLDA, traits=Traits(quadratic=True))
