import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from p300flow.neurosky.features import features, fft_peak, in_time, spectral, statistics
from p300flow.neurosky.mixtures import FIFTY, columns_of

TIMES = np.arange(1024) / 512


def sine(hz):
    return 10 * np.sin(2 * np.pi * hz * TIMES)[None]


def test_statistics_by_hand():
    found = {name: row[0] for name, row in statistics(np.array([[1.0, 2, 2, 7]])).items()}
    by_hand = {"mean": 3, "median": 2, "sum": 12, "rms": 14.5**0.5, "max": 7, "min": 1, "range": 6}
    by_hand |= {"variance": 22 / 3, "std": (22 / 3) ** 0.5}
    by_hand |= {"kurtosis": 68.5 / 5.5**2, "skewness": 13.5 / 5.5**1.5}
    assert found.pop("mode") == pytest.approx(2, abs=0.03)
    assert found == pytest.approx(by_hand)


@given(st.lists(st.integers(-2048, 2047), min_size=3, max_size=50, unique=True))
def test_moments_match_scipy(values):
    found = statistics(np.array([values], float))
    assert found["kurtosis"][0] == pytest.approx(stats.kurtosis(values, fisher=False))
    assert found["skewness"][0] == pytest.approx(stats.skew(values), abs=1e-9)


@pytest.mark.parametrize(
    ("band", "hz"), [("delta", 2), ("theta", 6), ("alpha", 10), ("beta", 20), ("gamma", 37)]
)
def test_a_sine_lands_in_its_rhythm_with_its_amplitude(band, hz):
    peaks = {name: fft_peak(rows)[0, 2 * hz] for name, rows in in_time(sine(hz), 512).items()}
    assert peaks.pop("raw") == pytest.approx(10)
    assert peaks.pop(band) == pytest.approx(10, rel=0.1) and max(peaks.values()) < 1


def test_spectral_features_by_hand():
    found = spectral(sine(10) + sine(30), 512)
    assert found["centroid"][0] == pytest.approx(20)
    assert found["psd"][0] == pytest.approx(100 / (513 * 0.5))  # the power, over 513 half hertz
    assert spectral(np.array([[np.e, -np.e] * 8]), 512)["log_energy"][0] == pytest.approx(2)


def test_features_are_finite_for_a_flat_window_and_a_low_rate():
    assert np.isfinite(list(features(np.zeros((1, 25)), 50).values())).all()


def test_the_fifty_include_those_that_the_paper_names():
    columns = {name: columns_of(**mixture) for name, mixture in FIFTY.items()}
    assert len(set(map(frozenset, columns.values()))) == 50
    assert set().union(*columns.values()) == set(features(sine(10), 512))
    # Her best mixture has 30 inputs, and these are the other sizes that she reports.
    assert len(columns["raw_beta_gamma-ten"]) == 30
    assert set(map(len, columns.values())) >= {10, 12, 15, 16, 20, 21, 24, 28, 40, 42, 60, 120}
