"""The training of `plotnet`, in TensorFlow."""

import logging
from typing import Any

import numpy as np

from p300flow.arrays import Array
from p300flow.decoders.discriminants import Moments, matrix_power
from p300flow.decoders.linear.structured import Statistics
from p300flow.decoders.networks.backend import keras, start, tf
from p300flow.decoders.networks.plotnet import PlotNetKeys, branches
from p300flow.errors import InputError

logger = logging.getLogger(__name__)

_BATCHES_AN_EPOCH, _BATCH, _WIDTH = 20, 128, 5
_DECAY = {"dense": 0.1, "spatial": 0.01, "temporal": 0.01, "readout": 0.01}


def _whitener(scatter: Array) -> Array:
    padding = 1e-3 * np.trace(scatter) / len(scatter)
    return matrix_power(scatter + padding * np.eye(len(scatter)), -0.5)


def _whiteners(ink: Array, targets: Array) -> list[Any]:
    """Of all features together, of the channels, and of the times. Weights are learnt behind
    these, since EEG is so correlated that gradient descent would otherwise take far longer."""
    n, n_channels, n_times = ink.shape
    spreads = ink.std(axis=(0, 2))
    scales = (spreads > 0) / np.where(spreads > 0, spreads, 1)
    unit = ink * scales[:, None]
    known = Statistics.of(Moments.of(unit.reshape(n, -1), targets), (n_channels, n_times))
    lean = min(0.9, 2 * known.scarcity)
    covariance = lean * known.stationary + (1 - lean) * known.within
    whole = matrix_power(covariance + known.ridge * np.eye(len(covariance)), -0.5)
    channels = _whitener(np.tensordot(unit, unit, ((0, 2), (0, 2))) / (n * n_times))
    rows = (channels @ unit).reshape(-1, n_times)
    matrices = (
        np.repeat(scales, n_times)[:, None] * whole,
        scales[:, None] * channels,
        _whitener(rows.T @ rows / (n * n_channels)),
    )
    return [tf.constant(matrix, tf.float32) for matrix in matrices]


def _variables(shape: tuple[int, ...], n_filters: int, rng: np.random.Generator) -> dict[str, Any]:
    n_channels, n_times = shape
    first = {
        "dense": np.zeros(n_channels * n_times),
        "spatial": rng.normal(0, 0.3 / np.sqrt(n_channels), (n_channels, n_filters)),
        "temporal": rng.normal(0, 0.2, (_WIDTH, n_filters)) + np.eye(_WIDTH)[_WIDTH // 2, :, None],
        "offsets": np.zeros(n_filters),
        "readout": np.zeros((n_filters, n_times)),
        "biases": np.zeros(2),
    }
    return {name: tf.Variable(values, dtype=tf.float32) for name, values in first.items()}


def train(
    ink: Array, targets: Array, settings: PlotNetKeys, seed: int
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The weights for `branches`, and the network's record. `ink` is what `read_ink` gives."""
    start(seed)
    rng, mean = np.random.default_rng(seed), ink.mean(axis=0)
    whole, channels, times = _whiteners((ink - mean).astype(np.float64), targets)
    learnt = _variables(mean.shape, settings.filters, rng)
    n_steps = settings.epochs * _BATCHES_AN_EPOCH
    rate = keras.optimizers.schedules.CosineDecay(settings.learning_rate, n_steps)
    optimizer = keras.optimizers.Adam(rate, beta_2=0.99)
    optimizer.build(list(learnt.values()))
    labels = np.repeat([0, 1], _BATCH // 2).astype(np.float32)

    def weights() -> dict[str, Any]:
        return learnt | {
            "mean": tf.constant(mean),
            "whitening": times,
            "dense": tf.reshape(tf.linalg.matvec(whole, learnt["dense"]), mean.shape),
            "spatial": channels @ learnt["spatial"],
        }

    def step(batch: Any, kept: Any) -> Any:
        # Each branch has a loss of its own, so that they err apart and their mean gains.
        with tf.GradientTape() as tape:
            logits = branches(tf, weights(), batch, kept)
            losses = [tf.nn.sigmoid_cross_entropy_with_logits(labels, own) for own in logits]
            decay = sum(c * tf.reduce_sum(learnt[name] ** 2) for name, c in _DECAY.items())
            total = tf.reduce_mean(sum(losses)) + decay
        variables = list(learnt.values())
        optimizer.apply_gradients(zip(tape.gradient(total, variables), variables, strict=True))
        return sum(logits) / 2

    compiled, curve = tf.function(step, autograph=False), []
    classes = [np.flatnonzero(targets == side) for side in (False, True)]
    for epoch in range(1, settings.epochs + 1):
        margins = []
        for _ in range(_BATCHES_AN_EPOCH):
            batch = ink[np.concatenate([rng.choice(own, _BATCH // 2) for own in classes])]
            kept = rng.random((settings.filters, _BATCH, ink.shape[2])) >= settings.dropout
            logits = compiled(batch, kept / np.float32(1 - settings.dropout)).numpy()
            margins.append(logits * (2 * labels - 1))
        loss, accuracy = np.logaddexp(0, -np.array(margins)).mean(), np.mean(np.array(margins) > 0)
        logger.info(
            "Epoch %d of %d: loss %.4f, accuracy %.3f.", epoch, settings.epochs, loss, accuracy
        )
        if not np.isfinite(loss):
            raise InputError("the training of plotnet has diverged. Lower its `learning_rate`.")
        curve.append({"epoch": epoch, "loss": float(loss), "accuracy": float(accuracy)})
    record = {"curve": curve, "n_parameters": sum(int(tf.size(own)) for own in learnt.values())}
    return {name: own.numpy() for name, own in weights().items()}, record
