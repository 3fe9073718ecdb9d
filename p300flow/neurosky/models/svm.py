"""scikit-learn's SVC, kept as plain arrays so that a model needs no pickle."""

from collections.abc import Mapping
from itertools import combinations
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from p300flow.arrays import Array


def fit(x: Array, y: Array, settings: Mapping[str, Any], seed: int) -> dict[str, Array]:
    """The weights for scaled features `x` (windows, features) and classes `y` (windows,) from 0."""
    from sklearn.svm import SVC  # slow to load, and a saved model does without it

    gamma = 1 / (x.shape[1] * (x.var() or 1))
    svc = SVC(C=settings["c"], kernel=settings["kernel"], gamma=gamma).fit(x, y)
    sign = -1 if len(svc.classes_) == 2 else 1  # scikit-learn turns a lone pair round
    return {
        "gamma": np.array(gamma),
        "vectors": svc.support_vectors_,
        "vector_classes": y[svc.support_],
        "duals": sign * svc.dual_coef_,
        "intercepts": sign * svc.intercept_,
    }


def predict(weights: Mapping[str, Array], x: Array, settings: Mapping[str, Any]) -> Array:
    """The class (windows,) of scaled features `x` (windows, features). Each pair has one vote."""
    vectors, duals, owners = weights["vectors"], weights["duals"], weights["vector_classes"]
    if settings["kernel"] == "rbf":
        kernel = np.exp(-weights["gamma"] * cdist(x, vectors, "sqeuclidean"))
    else:
        kernel = x @ vectors.T
    votes = np.zeros((len(x), len(duals) + 1), int)
    pairs = combinations(range(len(duals) + 1), 2)
    for (one, other), intercept in zip(pairs, weights["intercepts"], strict=True):
        pair_duals = duals[other - 1] * (owners == one) + duals[one] * (owners == other)
        votes[np.arange(len(x)), np.where(kernel @ pair_duals + intercept > 0, one, other)] += 1
    return votes.argmax(axis=1)
