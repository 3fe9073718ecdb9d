"""Ail et al.'s networks: how they are built, trained, run and stored."""

import logging
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from p300flow.arrays import Array
from p300flow.decoders.discriminants import auc
from p300flow.decoders.networks.backend import keras, start, tf
from p300flow.decoders.networks.record import ARCHITECTURES, KERNEL
from p300flow.decoders.networks.settings import PaperNetworkKeys
from p300flow.errors import InputError
from p300flow.files.packing import save_network
from p300flow.files.storage import atomic

logger = logging.getLogger(__name__)

_BATCH = 16  # plots scored at a time
_WORTH_COMPILING = 5_000_000  # weights; XLA then updates them in a third of the time
_CONSTANT = 1e-4  # the range of the sigmoid's outputs below which it tells nothing apart


def build(architecture: str, size: int, n_planes: int, dropout: float = 0.0) -> keras.Model:
    """An untrained network of `ARCHITECTURES`. It takes (plots, size, size, planes) of 0 to 255."""
    sizes, layers = ARCHITECTURES[architecture], keras.layers
    stack = [
        keras.Input((size, size, n_planes), name="plots"),
        layers.Rescaling(1 / 255, name="to_unit"),
    ]
    for n, filters in enumerate(sizes.filters, 1):
        stack += [
            layers.Conv2D(filters, KERNEL, padding="same", activation="relu", name=f"conv_{n}"),
            layers.MaxPool2D(padding="same", name=f"pool_{n}"),
        ]
    stack += [layers.Flatten(name="flatten"), layers.Dropout(dropout, name="dropout")]
    stack += [layers.Dense(k, "relu", name=f"dense_{n}") for n, k in enumerate(sizes.dense, 1)]
    stack += [layers.Dense(1, name="logit"), layers.Activation("sigmoid", name="target")]
    return keras.Sequential(stack, name=architecture)


def as_input(images: Array) -> Array:
    """From (plots, planes, height, width)."""
    return np.moveaxis(images, 1, -1).astype(np.float32)


class Scorer:
    """Scores with the logit, which ranks as the sigmoid does but cannot tie by saturating."""

    def __init__(self, network: keras.Model) -> None:
        self._network = network
        self._logit = keras.Model(network.inputs[0], network.get_layer("logit").output)

    def load(self, path: Path) -> None:
        """Read the weights of a .keras file, and nothing else of it."""
        try:
            self._network.load_weights(path)
        except (OSError, ValueError, KeyError, zipfile.BadZipFile):
            raise InputError(
                f"{path}: it does not hold the weights of {self._network.name}. Fit it again."
            ) from None

    def __call__(self, images: Any) -> Array:
        """`images` can be sliced into (plots, planes, height, width)."""
        batches = (as_input(images[at : at + _BATCH]) for at in range(0, len(images), _BATCH))
        return np.concatenate([np.empty(0), *(self._logit(b).numpy()[:, 0] for b in batches)])

    def of_tensor(self, pixels: Any) -> Any:
        """The same within TensorFlow, which can then take the gradient."""
        return self._logit(tf.transpose(pixels, (0, 2, 3, 1)))


def save(network: keras.Model, path: Path) -> None:
    """Save a network in Keras's format, whole or not at all."""
    with atomic(path) as scratch:
        save_network(network, scratch)


@dataclass(frozen=True)
class Examples:
    """Some plots of a tensor, which stays on the disk."""

    images: Any  # (plots, planes, height, width), or what can be indexed as that
    places: Array
    planes: list[int]
    targets: Array  # of those places

    def __len__(self) -> int:
        return len(self.places)

    def __getitem__(self, which: Any) -> Array:
        return self.images[np.ix_(self.places[which], self.planes)]


def balanced(targets: Array, method: str, rng: np.random.Generator) -> Array:
    """Places with as many targets as non-targets."""
    few, many = sorted((np.flatnonzero(targets), np.flatnonzero(~targets)), key=len)
    if method == "duplicate":
        return np.concatenate([np.resize(rng.permutation(few), len(many)), many])
    return np.concatenate([few, rng.choice(many, len(few), replace=False)])


def _sigmoid(logits: Array) -> Array:
    return (1 + np.tanh(logits / 2)) / 2


def _measures(outputs: Array, targets: Array) -> tuple[float, float]:
    """Squared error and accuracy, with both classes weighing the same."""
    errors = [np.abs(outputs - targets)[targets == side] for side in np.unique(targets)]
    loss = np.mean([np.mean(own**2) for own in errors])
    return float(loss), float(np.mean([np.mean(own < 0.5) for own in errors]))


def _is_constant(score: Scorer, training: Examples, validation_logits: Array) -> bool:
    """Training targets are looked at too, as a sound network may give 0 to all new plots."""
    targets = training[np.flatnonzero(training.targets)[:16]]
    outputs = _sigmoid(np.concatenate([score(targets), validation_logits]))
    return not np.ptp(outputs) > _CONSTANT  # NaN fails too


def train(
    architecture: str,
    training: Examples,
    validation: Examples,
    settings: PaperNetworkKeys,
    seed: int,
) -> tuple[keras.Model, dict[str, Any]]:
    """The network, and its record: `curve`, `validation_auc`, `validation_loss`, `failed`."""
    keras.backend.clear_session()
    start(seed)
    network = build(architecture, settings.size, len(training.planes), settings.dropout)
    optimizer, score = keras.optimizers.Adam(settings.learning_rate), Scorer(network)
    optimizer.build(network.trainable_variables)

    is_large = network.count_params() > _WORTH_COMPILING
    update = tf.function(optimizer.apply, jit_compile=is_large, autograph=False)

    def step(images: Any, targets: Any) -> Any:
        with tf.GradientTape() as tape:
            outputs = network(images, training=True)[:, 0]
            loss = tf.reduce_mean(tf.square(outputs - targets))
        update(tape.gradient(loss, network.trainable_variables))
        return outputs

    shapes = [tf.TensorSpec(network.input_shape), tf.TensorSpec([None])]
    compiled = tf.function(step, shapes, autograph=False)
    rng = np.random.default_rng(seed)
    places = balanced(training.targets, settings.balance, rng)
    curve: list[dict[str, float]] = []
    best_weights, best_logits = None, np.empty(0)
    for epoch in range(1, settings.epochs + 1):
        order = rng.permutation(places)
        batches = np.split(order, range(settings.batch_size, len(order), settings.batch_size))
        outputs = [
            compiled(as_input(training[b]), training.targets[b].astype(np.float32)) for b in batches
        ]
        logits = score(validation)
        measures = (
            *_measures(np.nan_to_num(np.concatenate(outputs)), training.targets[order]),
            *_measures(np.nan_to_num(_sigmoid(logits)), validation.targets),
        )
        names = ("loss", "accuracy", "validation_loss", "validation_accuracy")
        curve.append({"epoch": epoch} | dict(zip(names, measures, strict=True)))
        message = "Epoch %d of %d: loss %.4f, accuracy %.3f; in validation %.4f, %.3f."
        logger.info(message, epoch, settings.epochs, *measures)
        since_best = epoch - min(curve, key=lambda point: point["validation_loss"])["epoch"]
        if not settings.patience:
            best_logits = logits
        elif since_best == 0:
            best_weights, best_logits = network.get_weights(), logits
        elif since_best == settings.patience:
            break
    if best_weights:
        network.set_weights(best_weights)
    losses = [point["validation_loss"] for point in curve]
    failed = _is_constant(score, training, best_logits)
    return network, {
        "curve": curve,
        "n_parameters": network.count_params(),
        "validation_auc": None if failed else auc(best_logits, validation.targets),
        "validation_loss": min(losses) if settings.patience else losses[-1],
        "failed": failed,
    }
