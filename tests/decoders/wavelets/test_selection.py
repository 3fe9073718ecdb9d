import numpy as np
import pytest
import pywt
from planted import planted
from pydantic import ValidationError
from sklearn.linear_model import Ridge

from p300flow.decoders.discriminants import Moments, f_scores
from p300flow.decoders.ridge import bayesian_ridge
from p300flow.decoders.wavelets.features import Fold, validation_folds, wavelet_basis
from p300flow.decoders.wavelets.selection import select_channels
from p300flow.decoders.wavelets.settings import ChannelSelection
from p300flow.decoders.wavelets.sweep import SweptRidge
from p300flow.decoders.wavelets.wavelet_blda import WaveletBLDA
from p300flow.errors import InputError


def select(epochs, **settings):
    return select_channels(epochs, ChannelSelection(**settings))


def test_f_score_by_hand():
    # Means 4 and 1, overall 2.2; variances 2 and 1: (1.8 ** 2 + 1.2 ** 2) / 3.
    data = np.array([[3, 7], [5, 7], [0, 7], [1, 7], [2, 7]], float)
    assert f_scores(data, np.arange(5) < 2) == pytest.approx([1.56, 0])


def test_the_papers_41_coefficients():
    signal = np.random.default_rng(0).normal(size=168)
    with pytest.warns(UserWarning, match="too high"):
        a5, d5, d4, *_ = pywt.wavedec(signal, "db4", level=5)
    basis = wavelet_basis(168, 240, "db4", 15, 2)
    assert basis.shape == (168, 41)
    np.testing.assert_allclose(signal @ basis, np.concatenate([a5, d5, d4]), atol=1e-12)


@pytest.mark.parametrize("rate", [120, 250, 256, 512, 1000])
def test_coefficients_cover_the_same_band_at_any_rate(rate):
    times = np.arange(2 * rate) / rate
    basis = wavelet_basis(len(times), rate, "db4", 15, 2)
    slow, fast = (np.sin(2 * np.pi * hz * times) * np.hanning(len(times)) for hz in (9, 30))
    assert np.sum((slow @ basis) ** 2) > 0.9 * slow @ slow
    assert np.sum((fast @ basis) ** 2) < 0.02 * fast @ fast


@pytest.fixture
def fold():
    rng = np.random.default_rng(0)
    targets = np.arange(150) % 6 == 0
    features = rng.normal(size=(150, 24)) @ rng.normal(size=(24, 24)) + 2 * targets[:, None]
    moments = Moments.of(features[:120], targets[:120])
    return features, targets, Fold(moments, None, features[120:] - moments.mean, targets[120:])


def test_updates_equal_a_plain_refit(fold):
    features, targets, own = fold
    fit = SweptRidge(own, 6, ridge=35.0)

    def refit(active):
        kept = features[:, np.repeat(active, 4)]
        ridge = Ridge(alpha=35.0).fit(kept[:120], np.where(targets[:120], 6, -1.2))
        return ridge.predict(kept[120:])

    for channel in [2, 0, 5, 2, 3, 1, 0]:
        for candidate in range(6):
            expected = refit(fit.active ^ (np.arange(6) == candidate))
            np.testing.assert_allclose(fit.outputs_if_toggled(candidate), expected, atol=1e-8)
        fit.toggle(channel)
        np.testing.assert_allclose(fit.outputs(), refit(fit.active), atol=1e-8)


def test_the_ridge_follows_blda_as_channels_leave(fold):
    own = fold[2]
    fit = SweptRidge(own, 6)
    for channel in range(4):
        fit.toggle(channel)
    fit.retune()
    assert fit.ridge == pytest.approx(bayesian_ridge(own.training.only(np.arange(16, 24)))[1], 0.3)


def test_validation_score_by_hand():
    targets, outputs = np.array([1, 1, 1, 0, 0, 0], bool), np.array([[1, 1, -1, 1, -1, -1]]).T
    assert Fold(None, None, None, targets).merit(outputs)[0] == [2 / (2 + 1 + 1)]


def test_validation_averages_three_repetitions_of_whole_characters():
    schedule = planted([0], n_characters=10, repetitions=7).schedule
    characters, repetitions = np.eye(10)[schedule.rows], schedule.flashes["repetition"]
    folds = validation_folds(np.column_stack([characters, repetitions]), schedule, 5, 3)
    for place, own in enumerate(folds):
        assert set(own.features[:, :10].argmax(axis=1)) == {2 * place, 2 * place + 1}
        # The two blocks' mean repetitions are 1 and 4, and the seventh is left over.
        assert set(own.features[:, 10]) == {-1.5, 1.5} and own.training.n == 8 * 2 * 12


def test_finds_a_few_informative_channels_among_64():
    heights = np.zeros(64)
    heights[[5, 31, 47, 60]] = 0.6
    found = select(planted(heights, n_characters=30), per_component=8, max_channels=4)
    assert found["channels"] == ["E5", "E31", "E47", "E60"]
    counts = [len(step["channels"]) for step in found["curve"]]
    assert counts == list(range(len(found["after_f_scores"]), 0, -1)) and 8 <= counts[0] <= 24


def test_more_coefficients_than_averages():
    found = select(planted([0, 0, 8, 0, 0], n_characters=2, repetitions=9, rate=64.0))
    assert found["channels"] == ["E2"] and found["curve"][-1]["score"] == 1


def test_flat_duplicated_and_bridged_channels_never_win():
    epochs = planted([0, 1, 0, 0, 0.7])
    epochs.data[:, 0] = 3.3
    epochs.data[:, 2] = epochs.data[:, 1]
    epochs.data[:, 3] = 1.1 * epochs.data[:, 1] + 0.01 * epochs.data[:, 3]
    found = select(epochs)
    assert found["channels"] == found["after_f_scores"] == ["E1", "E4"]
    assert [note.split("left out ")[1] for note in found["warnings"]] == [
        "E0, which is flat",
        "E2, a copy of E1",
        "E3, a copy of E1",
    ]


@pytest.mark.parametrize(
    ("settings", "channels"),
    [
        ({"max_channels": 1}, ["E1"]),
        ({"max_channels": 1, "exclude": ["e1"]}, ["E3"]),
        ({"max_channels": 2, "include": ["E0"]}, ["E0", "E1"]),
        ({"max_channels": 99, "exclude": ["E0", "E2"]}, ["E1", "E3"]),
    ],
)
def test_budget_and_forced_channels(settings, channels):
    assert select(planted([0, 1, 0, 0.6]), **settings)["channels"] == channels


def test_impossible_requests():
    with pytest.raises(InputError, match="Fpz"):
        select(planted([1, 1]), include=["Fpz"])
    with pytest.raises(InputError, match="no channel is left"):
        select(planted([1, 1]), exclude=["E0", "E1"])
    with pytest.raises(ValidationError, match="more than `max_channels`"):
        ChannelSelection(include=["a", "b"], max_channels=1)


def test_a_window_that_misses_a_component_says_so():
    found = select(planted([0, 3], window_s=0.26), max_channels=1)
    assert found["channels"] == ["E1"] and "passed over P300" in found["warnings"][0]


@pytest.mark.parametrize(
    "shape", [{"n_characters": 1}, {"n_characters": 2, "repetitions": 1}, {"rate": 8.0}]
)
def test_adapts_to_little_data(shape):
    epochs = planted([0, 4], **shape)
    assert select(epochs, max_channels=1)["channels"] == ["E1"]
    scores = WaveletBLDA().fit_model(epochs).score(epochs.data)
    assert np.mean((scores > scores.max() / 3) == epochs.schedule.flashes["target"]) > 0.9


def test_the_share_dropped_is_the_best_in_validation():
    model = WaveletBLDA().fit_model(planted([0.6, 0, 0, 0], rate=60.0))
    rows = model.training["tables"]["coefficients"]
    assert [row["share_dropped"] for row in rows] == pytest.approx(np.linspace(0.1, 0.6, 11))
    assert [row["score"] for row in rows if row["chosen"]] == [max(row["score"] for row in rows)]
    assert np.unravel_index(model.weights.argmax(), model.weights.shape)[0] == 0
