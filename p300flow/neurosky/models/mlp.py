"""Rusanu's network of one hidden layer, trained by L-BFGS.

scikit-learn's has neither sigmoid outputs for several classes nor a quadratic cost.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy.optimize import minimize

from p300flow.arrays import Array


def _sigmoid(values: Array) -> Array:
    return 0.5 + 0.5 * np.tanh(0.5 * values)


# Each function, and its slope in terms of its own value.
_ACTIVATIONS: dict[str, tuple[Callable[[Array], Array], Callable[[Array], Array]]] = {
    "sigmoid": (_sigmoid, lambda value: value * (1 - value)),
    "tanh": (np.tanh, lambda value: 1 - value * value),
    "relu": (lambda values: np.maximum(values, 0), lambda value: value > 0),
}


def _output_cost(sums: Array, targets: Array, output: str, cost: str) -> tuple[float, Array]:
    """The cost of all windows, and its gradient by `sums` (classes, windows)."""
    if output == "softmax":
        shifted = sums - sums.max(axis=0)
        logs = shifted - np.log(np.exp(shifted).sum(axis=0))
        outputs = np.exp(logs)
    else:
        outputs = _sigmoid(sums)
    errors = outputs - targets
    if cost == "cross_entropy":
        # Sigmoid outputs need the term for the wrong classes too, or all would go to 1.
        losses = -targets * logs if output == "softmax" else np.logaddexp(0, sums) - targets * sums
        return float(losses.sum(dtype=float)), errors
    others = (errors * outputs).sum(axis=0) if output == "softmax" else errors * outputs
    return float((errors * errors).sum(dtype=float)), 2 * outputs * (errors - others)


def _layers(weights: Array, n_inputs: int, n_hidden: int) -> tuple[Array, Array]:
    """Both matrices, as views. Their last columns are the biases."""
    split = n_hidden * (n_inputs + 1)
    return weights[:split].reshape(n_hidden, -1), weights[split:].reshape(-1, n_hidden + 1)


def cost_and_gradient(
    weights: Array, inputs: Array, targets: Array, settings: Mapping[str, Any]
) -> tuple[float, Array]:
    """The mean over windows, for `inputs` (features, windows) and `targets` (classes, windows)."""
    activate, slope = _ACTIVATIONS[settings["activation"]]
    first, second = _layers(weights.astype(inputs.dtype), len(inputs), settings["hidden"])
    hidden = activate(first[:, :-1] @ inputs + first[:, -1:])
    sums = second[:, :-1] @ hidden + second[:, -1:]
    total, by_sums = _output_cost(sums, targets, settings["output"], settings["cost"])
    by_hidden = (second[:, :-1].T @ by_sums) * slope(hidden)
    gradient = np.empty_like(weights)
    for layer, own, errors, below in zip(
        (first, second),
        _layers(gradient, len(inputs), settings["hidden"]),
        (by_hidden, by_sums),
        (inputs, hidden),
        strict=True,
    ):
        total += 0.5 * settings["penalty"] * float(np.sum(layer[:, :-1] ** 2))
        own[:, :-1] = errors @ below.T + settings["penalty"] * layer[:, :-1]
        own[:, -1] = errors.sum(axis=1)
    return total / inputs.shape[1], gradient / inputs.shape[1]


def fit(x: Array, y: Array, settings: Mapping[str, Any], seed: int) -> dict[str, Array]:
    """Learn classes `y` (windows,), from 0, from scaled features `x` (windows, features).

    Returns:
        `hidden` (neurons, features + 1) and `output` (classes, neurons + 1), with biases last.
    """
    n_inputs, n_hidden, n_classes = x.shape[1], settings["hidden"], y.max() + 1
    weights = np.random.default_rng(seed).uniform(
        -1, 1, n_hidden * (n_inputs + 1) + n_classes * (n_hidden + 1)
    )
    for layer in _layers(weights, n_inputs, n_hidden):
        layer *= np.sqrt(6 / sum(layer.shape))  # Glorot's range
    inputs = np.ascontiguousarray(x.T, np.float32)
    targets = (y == np.arange(n_classes)[:, None]).astype(np.float32)
    found = minimize(
        cost_and_gradient,
        weights,
        (inputs, targets, settings),
        method="L-BFGS-B",
        jac=True,
        options={"ftol": settings["tolerance"], "maxiter": settings["max_iterations"]},
    )
    first, second = _layers(found.x, n_inputs, n_hidden)
    return {"hidden": first, "output": second}


def predict(weights: Mapping[str, Array], x: Array, settings: Mapping[str, Any]) -> Array:
    """The class (windows,), from 0, of scaled features `x` (windows, features)."""
    first, second = weights["hidden"], weights["output"]
    hidden = _ACTIVATIONS[settings["activation"]][0](x @ first[:, :-1].T + first[:, -1])
    return (hidden @ second[:, :-1].T + second[:, -1]).argmax(axis=1)
