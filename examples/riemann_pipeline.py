"""A pyRiemann pipeline as a decoder. It holds only library objects, so its model opens anywhere."""

from pyriemann.estimation import XdawnCovariances
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import Pipeline


def make_pipeline(n_filters: int = 4) -> Pipeline:
    """Return an unfitted classifier of (flashes, channels, times).

    Args:
        n_filters: The number of Xdawn spatial filters for each class.
    """
    # Without shrinkage, the covariance of an epoch with few samples is singular.
    covariances = XdawnCovariances(nfilter=n_filters, estimator="oas")
    steps = [
        ("covariances", covariances),
        ("tangent_space", TangentSpace()),
        ("regression", LogisticRegression(max_iter=1000)),
    ]
    return Pipeline(steps)
