"""Rusanu's four metrics, and the windows that they count.

A search scores thousands of small cases, for which scikit-learn's metrics cost more than a fit.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from p300flow.arrays import Array
from p300flow.neurosky.labels import is_count


def scored(model: str, windows: Sequence[Mapping[str, Any]]) -> tuple[Array, Array]:
    """The label and the prediction (windows,) of each usable, labelled row of `windows`.

    The counter has none unless every label is a count.
    """
    rows = [row for row in windows if row["quality"] == "ok" and row["label"]]
    if model == "counter" and not all(is_count(row["label"]) for row in rows):
        rows = []
    return np.array([row["label"] for row in rows]), np.array([row["predicted"] for row in rows])


def confusion(truth: Array, predicted: Array) -> tuple[list[str], Array]:
    """The classes, and counts (true classes, predicted classes) of both arrays (windows,)."""
    classes, indices = np.unique(np.concatenate([truth, predicted]), return_inverse=True)
    counts = np.zeros((len(classes), len(classes)), int)
    np.add.at(counts, (indices[: len(truth)], indices[len(truth) :]), 1)
    return classes.tolist(), counts


def metrics(truth: Array, predicted: Array, average: str) -> dict[str, float]:
    """Accuracy, precision, recall and F1, from 0 to 1, of classes (windows,).

    `average` is weighted, micro or macro. A class that is never predicted has a precision of 0.
    """
    _, counts = confusion(truth, predicted)
    hits, n_true, n_predicted = np.diag(counts), counts.sum(axis=1), counts.sum(axis=0)
    accuracy = float(hits.sum() / counts.sum())
    by_class = {
        "precision": hits / np.maximum(n_predicted, 1),
        "recall": hits / np.maximum(n_true, 1),
        "f1": 2 * hits / (n_true + n_predicted),
    }
    weights = n_true if average == "weighted" else None
    return {"accuracy": accuracy} | {
        name: accuracy if average == "micro" else float(np.average(values, weights=weights))
        for name, values in by_class.items()
    }
