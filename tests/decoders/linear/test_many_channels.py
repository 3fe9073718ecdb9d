"""`auto` on caps of many channels, where it may not form the covariance of all features."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from planted import planted
from scipy.stats import norm
from sklearn.metrics import roc_auc_score

from p300flow.decoders.discriminants import Moments
from p300flow.decoders.linear.auto import Auto

N_SOURCES = 20
DISTANCE = 3.0  # Mahalanobis, between the class means


def correlated_epochs(n_flashes, n_channels, n_times):
    """Make epochs whose response lies under strong noise that the channels share."""
    random = np.random.default_rng(0)
    mixing = random.normal(size=(n_channels, N_SOURCES))
    covariance = mixing @ mixing.T + np.eye(n_channels)
    wave = np.exp(-0.5 * ((np.linspace(0, 0.8, n_times) - 0.35) / 0.08) ** 2)
    response = np.outer(random.normal(size=n_channels), wave)
    response *= DISTANCE / np.sqrt(np.sum(response * np.linalg.solve(covariance, response)))

    targets = np.arange(n_flashes) % 6 == 0
    epochs = np.linalg.cholesky(covariance) @ random.normal(size=(n_flashes, n_channels, n_times))
    epochs[targets] += response
    return epochs.astype(np.float32), targets


def test_auto_comes_near_the_best_possible_auc_on_256_channels():
    epochs, targets = correlated_epochs(2400, n_channels=256, n_times=10)
    decoder = Auto().fit(epochs[:1200], targets[:1200])
    scores = decoder.decision_function(epochs[1200:])
    best = norm.cdf(DISTANCE / np.sqrt(2))
    assert roc_auc_score(targets[1200:], scores) == pytest.approx(best, abs=0.05)


def test_auto_takes_less_memory_than_one_covariance_of_all_features():
    epochs, targets = correlated_epochs(300, n_channels=256, n_times=26)
    covariance_bytes = 8 * (256 * 26) ** 2
    tracemalloc.start()
    try:
        Auto().fit(epochs, targets)
        peak_bytes = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak_bytes < covariance_bytes / 2


def test_auto_learns_from_given_moments_and_not_from_the_sample_beside_them():
    # A cohort hands over the moments of all its flashes, but the epochs of only a few.
    epochs, targets = correlated_epochs(600, n_channels=100, n_times=4)
    moments = Moments.of(epochs.reshape(600, -1), targets)
    sample = planted([0.0] * 100, n_characters=1)
    sample = replace(sample, data=sample.data[:, :, :4])
    model = Auto().fit_model(sample, moments)
    np.testing.assert_allclose(model.weights, Auto().fit(epochs, targets).coef_)
