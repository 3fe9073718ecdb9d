"""EEGNet in Keras, as a scikit-learn classifier.

Lawhern et al. 2018, "EEGNet: a compact convolutional neural network for EEG-based brain-computer
interfaces", Journal of Neural Engineering 15, 056013. Its sizes assume epochs at 128 Hz.
"""

from typing import Self

import keras
import numpy as np
from keras import layers
from keras.constraints import MaxNorm
from sklearn.base import BaseEstimator, ClassifierMixin

BATCH_SIZE = 64
# With the default of 0.99, the running means need more steps than a short calibration gives.
MOMENTUM = 0.9


class EEGNet(ClassifierMixin, BaseEstimator):
    """Classifies epochs of (flashes, channels, times), with at least 32 times.

    Args:
        n_temporal: The number of temporal filters, the paper's F1.
        n_spatial: The number of spatial filters for each temporal one, the paper's D.
        kernel_length: The length of a temporal filter in samples: half of the sampling rate.
        dropout: The share of units that are dropped in training.
        n_passes: How many times training goes through all epochs.
    """

    def __init__(
        self,
        n_temporal: int = 8,
        n_spatial: int = 2,
        kernel_length: int = 64,
        dropout: float = 0.5,
        n_passes: int = 50,
    ) -> None:
        self.n_temporal = n_temporal
        self.n_spatial = n_spatial
        self.kernel_length = kernel_length
        self.dropout = dropout
        self.n_passes = n_passes

    def _network(self, n_channels: int, n_times: int) -> keras.Model:
        """Return the untrained network, whose one output is the log odds of a target."""
        n_maps = self.n_temporal * self.n_spatial
        temporal = layers.Conv2D(
            self.n_temporal, (1, self.kernel_length), padding="same", use_bias=False
        )
        spatial = layers.DepthwiseConv2D(
            (n_channels, 1),
            depth_multiplier=self.n_spatial,
            depthwise_constraint=MaxNorm(1.0),
            use_bias=False,
        )
        separable = layers.SeparableConv2D(n_maps, (1, 16), padding="same", use_bias=False)
        return keras.Sequential(
            [
                keras.Input((n_channels, n_times, 1)),
                temporal,
                layers.BatchNormalization(momentum=MOMENTUM),
                spatial,
                layers.BatchNormalization(momentum=MOMENTUM),
                layers.Activation("elu"),
                layers.AveragePooling2D((1, 4)),
                layers.Dropout(self.dropout),
                separable,
                layers.BatchNormalization(momentum=MOMENTUM),
                layers.Activation("elu"),
                layers.AveragePooling2D((1, 8)),
                layers.Dropout(self.dropout),
                layers.Flatten(),
                layers.Dense(1, kernel_constraint=MaxNorm(0.25)),
            ]
        )

    def _images(self, X: np.ndarray) -> np.ndarray:
        """Return (flashes, channels, times, 1), on a scale that does not depend on the unit."""
        return (X / self.scale_)[..., np.newaxis].astype(np.float32)

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        """Train the network. `y` is 1 for a target flash, and 0 for any other."""
        self.classes_ = np.array([0, 1])
        self.scale_ = float(X.std())
        target_share = float(y.mean())
        self.network_ = self._network(n_channels=X.shape[1], n_times=X.shape[2])
        loss = keras.losses.BinaryCrossentropy(from_logits=True)
        self.network_.compile(optimizer="adam", loss=loss)
        self.network_.fit(
            self._images(X),
            y,
            batch_size=BATCH_SIZE,
            epochs=self.n_passes,
            class_weight={0: 0.5 / (1 - target_share), 1: 0.5 / target_share},
            verbose=0,
        )
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        """Return one score for each flash, which is larger for a target."""
        return self.network_.predict(self._images(X), batch_size=256, verbose=0)[:, 0]

    def predict(self, X: np.ndarray) -> np.ndarray:
        """Return 1 for each flash that is more like a target, and else 0."""
        return (self.decision_function(X) > 0).astype(int)
