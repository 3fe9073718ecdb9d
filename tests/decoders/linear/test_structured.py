"""The decoders that use the layout of an epoch, and all decoders as scikit-learn estimators."""

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from planted import planted
from scipy.stats import norm
from sklearn.base import clone
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import GroupKFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from p300flow import BLDA, SVM, SWLDA, Auto, ToeplitzLDA, WaveletBLDA, XdawnTS
from p300flow.decoders.discriminants import block_toeplitz

OWN = [Auto(), Auto("choose"), Auto(clip_sd=3), ToeplitzLDA(), XdawnTS(), WaveletBLDA(30.0)]
HEIGHTS = [0.8, 0.5, 0]


def arrays(heights=HEIGHTS, **shape):
    epochs = planted(heights, **shape)
    return epochs.data, epochs.schedule.flashes["target"]


def test_block_toeplitz_by_hand():
    # Lag 0 has mean 4; lag 1 has mean 1.5, tapered by 2/3; lag 2 has 0.9, tapered by 1/3.
    covariance = np.array([[3, 1, 0.9], [1, 4, 2], [0.9, 2, 5]])
    expected = [[4, 1, 0.3], [1, 4, 1], [0.3, 1, 4]]
    np.testing.assert_allclose(block_toeplitz(covariance, (1, 3)), expected)


@given(st.integers(1, 3), st.integers(1, 5), st.integers(0, 99))
def test_block_toeplitz_is_the_cross_correlation_of_each_pair(n_channels, n_times, seed):
    epoch = np.random.default_rng(seed).normal(size=(n_channels, n_times))
    result = block_toeplitz(np.outer(epoch, epoch), epoch.shape)
    blocks = result.reshape(epoch.shape * 2)
    for a, s, b, t in np.ndindex(blocks.shape):
        products = np.correlate(epoch[a], epoch[b], "full")
        assert blocks[a, s, b, t] == pytest.approx(products[s - t + n_times - 1] / n_times)
    assert np.linalg.eigvalsh(result).min() > -1e-9


@pytest.mark.parametrize("decoder", OWN, ids=repr)
def test_comes_near_the_best_possible_auc(decoder):
    times = np.arange(21) / 30
    distance = np.linalg.norm(np.outer(HEIGHTS, np.exp(-0.5 * ((times - 0.3) / 0.06) ** 2)))
    data, targets = arrays(n_characters=30, seed=1)
    scores = clone(decoder).fit(*arrays(n_characters=20)).decision_function(data)
    # Covariances discard each epoch's mean, which carries some of the response here.
    slack = 0.08 if isinstance(decoder, XdawnTS) else 0.03
    assert roc_auc_score(targets, scores) == pytest.approx(norm.cdf(distance / 2**0.5), abs=slack)


@pytest.mark.parametrize("decoder", OWN, ids=repr)
def test_unit_flat_and_duplicated_channels_do_not_matter(decoder):
    data, targets = arrays()
    scores = clone(decoder).fit(data, targets).decision_function(data)
    volts = np.concatenate([data * 1e-6, np.zeros_like(data[:, :1])], axis=1)
    same = clone(decoder).fit(volts, targets).decision_function(volts)
    np.testing.assert_allclose(same, scores, atol=0.02 * scores.std())
    doubled = data[:, [0, 1, 2, 0]]
    near = clone(decoder).fit(doubled, targets).decision_function(doubled)
    assert np.corrcoef(near, scores)[0, 1] > 0.85


def test_auto_records_its_members():
    epochs = planted(HEIGHTS)
    for combine, n_used in (("blend", 4), ("choose", 1)):
        members = Auto(combine).fit_model(epochs).training["tables"]["blends"]
        assert sum(member["share"] for member in members) == pytest.approx(1)
        assert sum(member["share"] > 0 for member in members) == n_used


@pytest.mark.parametrize("decoder", [BLDA(), SVM(), SWLDA(), OWN[0], *OWN[3:]], ids=repr)
def test_pipelines_cross_validation_and_mne_epochs(decoder):
    epochs = planted([2.5, 1], n_characters=4, repetitions=4)
    targets = epochs.schedule.flashes["target"]
    info = mne.create_info(["a", "b", "trigger"], 30, ["eeg", "eeg", "stim"])
    trigger = np.broadcast_to(targets[:, None, None], epochs.data[:, :1].shape)
    held = mne.EpochsArray(np.hstack([epochs.data, trigger]), info, verbose="error")
    folds = {"groups": epochs.schedule.rows, "cv": GroupKFold(2), "scoring": "roc_auc"}
    pipeline = make_pipeline(FunctionTransformer(np.negative), decoder)
    plain = cross_val_score(pipeline, epochs.data, targets, error_score="raise", **folds)
    assert plain.min() > 0.9
    from_mne = cross_val_score(decoder, held, targets, error_score="raise", **folds)
    assert from_mne == pytest.approx(plain, abs=0.01)
