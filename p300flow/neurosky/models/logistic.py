"""scikit-learn's multinomial logistic regression, kept as plain arrays."""

from collections.abc import Mapping
from typing import Any

from p300flow.arrays import Array


def fit(x: Array, y: Array, settings: Mapping[str, Any], seed: int) -> dict[str, Array]:
    """The weights for scaled features `x` (windows, features) and classes `y` (windows,) from 0."""
    from sklearn.linear_model import LogisticRegression  # slow to load

    fitted = LogisticRegression(C=settings["c"], max_iter=1000).fit(x, y)
    return {"coefficients": fitted.coef_, "intercepts": fitted.intercept_}


def predict(weights: Mapping[str, Array], x: Array, settings: Mapping[str, Any]) -> Array:
    """The class (windows,), from 0, of scaled features `x` (windows, features)."""
    scores = x @ weights["coefficients"].T + weights["intercepts"]
    return (scores[:, 0] > 0).astype(int) if scores.shape[1] == 1 else scores.argmax(axis=1)
