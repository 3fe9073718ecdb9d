import numpy as np
import pytest
from scipy.signal import resample_poly

from p300flow.neurosky.labels import read_labels
from p300flow.neurosky.models.counter import (
    THRESHOLD,
    candidates,
    count,
    find_blinks,
    tuned_threshold,
)
from p300flow.neurosky.readers.read import read_trace
from p300flow.neurosky.simulation import background, blink_shape, cued_signal

TIMES = np.arange(8 * 512) / 512
NOISE = background(len(TIMES), np.random.default_rng(0))


def blinks_in(data, name):
    return find_blinks(read_trace(data / "neurosky" / name).signal(), 512)


def test_three_blinks_and_not_the_start_up_spike(data):
    assert blinks_in(data, "three-single-blinks.dat") == pytest.approx([6.9, 9.7, 11.4], abs=0.1)


@pytest.mark.parametrize(
    ("name", "fewest", "most"),
    [("rest.dat", 0, 6), ("eyes-closed.dat", 0, 1), ("blink-bursts.dat", 91, 101)],
)
def test_real_minutes(data, name, fewest, most):
    assert fewest <= len(blinks_in(data, name)) <= most


@pytest.mark.parametrize(
    ("rate", "gain", "offset"), [(250, 1, 0), (250, -1e9, 500), (64, 1, 0), (1000, -1, 0)]
)
def test_blinker_at_any_rate_unit_or_polarity(data, rate, gain, offset):
    signal = resample_poly(read_trace(data / "blinker" / "session.csv").signal(), rate, 250)
    truth = [int(one.label) for one in read_labels(data / "blinker" / "labels.tsv")]
    windows = (gain * signal + offset).reshape(36, -1)
    assert np.mean(count(candidates(windows, rate), THRESHOLD) == truth) >= 0.94


@pytest.mark.parametrize("counts", [[0, 1, 2, 3] * 10, [0] * 40, [3] * 40])
@pytest.mark.parametrize("sign", [1, -1])
def test_simulated_captures_of_mixed_and_of_single_classes(counts, sign):
    signal = sign * cued_signal(counts, 600, 2, np.random.default_rng(0))
    found = count(candidates(signal[1024:].reshape(40, -1), 512), THRESHOLD)
    assert np.mean(found == counts) >= 0.95


def test_drift_of_an_amplifier_with_no_high_pass():
    drift = 1e5 - 500 * TIMES + 400 * np.sin(TIMES)
    signal = NOISE + drift + 600 * (blink_shape(TIMES - 2) + blink_shape(TIMES - 5))
    assert find_blinks(signal, 512) == pytest.approx([2, 5], abs=0.05)


def test_real_knocks_do_not_turn_the_polarity_and_a_wide_spike_is_no_blink(data):
    # Model-labelled: a start-up spike at 2.1 s, then these peaks; the sensor is knocked at 108 s.
    assert blinks_in(data, "damaged.dataLog.txt")[:3] == pytest.approx([2.8, 6.8, 10.4], abs=0.1)


def test_a_hard_blink_that_clips_and_has_a_second_lobe_is_one():
    signal = np.clip(NOISE + 3000 * blink_shape(TIMES - 4, lobe=0.3), -2048, 2047)
    assert find_blinks(signal, 512) == pytest.approx([4], abs=0.05)


def test_a_long_blink_with_separate_closing_and_opening_is_one():
    signal = NOISE + 800 * blink_shape(TIMES - 4) - 450 * blink_shape(TIMES - 4.7, pace=1.5)
    assert find_blinks(signal, 512) == pytest.approx([4], abs=0.05)


def test_spikes_hum_and_flat_lines_are_no_blinks():
    spiky = NOISE + 2000 * (np.abs(TIMES - 4) < 0.008) + 300 * np.sin(2 * np.pi * 60 * TIMES)
    assert not len(find_blinks(spiky, 512)) and not len(find_blinks(np.zeros(1024), 512))


def test_labels_move_the_threshold_only_if_that_counts_better():
    peaks = [(np.array([0.5, 1.0]), np.array([4.5, 3.0]))]
    assert 3 < tuned_threshold(peaks, np.array([1])) <= 4.5
    assert tuned_threshold(peaks, np.array([0])) == THRESHOLD
