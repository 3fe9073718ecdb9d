"""Stamps are made from known samples, so the losses, the rate and each marker's place are known."""

from dataclasses import replace

import numpy as np
import pytest
from builders import epochs_of, make_run
from layouts import offset_markers, raw_of, write_csv

from p300flow.errors import InputError
from p300flow.recordings.clock import counted_losses, read_clock
from p300flow.recordings.epochs import concatenate
from p300flow.recordings.readers.detect import open_recording
from p300flow.recordings.survey import survey
from p300flow.recordings.timeline import Timeline

RUN = make_run(rate=128)
MARKERS = offset_markers(RUN)
UNIX_S = 1.6e9


def by_packet(values, times, size):
    return np.repeat(values[: -(-len(times) // size)], size)[: len(times)]


JITTERS = {
    "rounded": lambda t, rng: t.round(3),
    "late packets": lambda t, rng: t + by_packet(rng.uniform(0, 0.001, len(t)), t, 12),
    "rough": lambda t, rng: t + rng.normal(0, 0.005, len(t)),
    "bursts": lambda t, rng: by_packet(t[::60] + rng.exponential(0.004, len(t[::60])), t, 60),
}


def surviving(rng, count, n_places, longest):
    kept = np.ones(count, bool)
    for start in rng.choice(np.arange(100, count - 100, 4 * longest), n_places, replace=False):
        kept[start : start + rng.integers(1, longest + 1)] = False
    return np.flatnonzero(kept)


def losses(epochs):
    return [(one["character"], one["reason"], one["n_flashes"]) for one in epochs.lost]


@pytest.mark.parametrize("jitter", JITTERS)
@pytest.mark.parametrize("rate", [128, 255.57, 512])
def test_jitter_is_no_loss_and_a_gap_is_no_jitter(jitter, rate):
    rng, rows = np.random.default_rng(0), np.arange(30_000)
    stamps = UNIX_S + JITTERS[jitter](rows / rate, rng)
    clock = read_clock(stamps)
    assert not clock.lost.any() and 1 / clock.period_s == pytest.approx(rate, rel=1e-3)
    clock = read_clock(np.delete(stamps, range(12_000, 15_000)))
    assert clock.lost[12_000] == pytest.approx(3000, rel=0.01) == clock.lost.sum()


@pytest.mark.parametrize("jitter", ["rounded", "late packets"])
@pytest.mark.parametrize("seed", range(5))
def test_every_loss_is_found_at_its_place(jitter, seed):
    rng = np.random.default_rng(seed)
    rate, rows = rng.uniform(120, 260), surviving(rng, 20_000, 200, 5)
    clock = read_clock(JITTERS[jitter](np.arange(20_000) / rate, rng)[rows])
    assert np.array_equal(clock.lost[1:], np.diff(rows) - 1)
    assert 1 / clock.period_s == pytest.approx(rate, rel=1e-4)


@pytest.mark.parametrize("nominal", [None, 256])
def test_losses_that_jitter_hides_misplace_no_marker(nominal):
    rng = np.random.default_rng(0)
    rows = surviving(rng, 30_000, 350, 4)
    timeline = Timeline.of_stamps(rows / 256 + rng.uniform(-0.02, 0.02, len(rows)), nominal)
    samples = timeline.segments(rows[:, None] * 1.0)[0][:][:, 0]
    onsets = np.arange(1000, 29_000, 500)
    marks = timeline.at_times(onsets / 256 - timeline.first_stamp_s, ["1"] * len(onsets))
    assert np.abs(samples[marks["sample"]] - onsets).max() < 0.025 * 256
    assert timeline.rate == 256 or not nominal


def test_a_counter_shows_what_bursts_hide():
    rng = np.random.default_rng(0)
    rows = surviving(rng, 20_000, 50, 3)
    stamps = JITTERS["bursts"](np.arange(20_000) / 250, rng)[rows]
    assert np.array_equal(
        read_clock(stamps, counted_losses(rows % 256.0)).lost[1:], np.diff(rows) - 1
    )
    # One that starts anew with each trial shows no loss that the stamps have no room for.
    trials = np.concatenate([np.arange(n) for n in (900.0, 500, 1200, 700)])
    assert not read_clock(np.arange(len(trials)) / 250, counted_losses(trials)).lost.any()
    assert counted_losses(rng.normal(size=100)) is None


def test_a_short_loss_is_bridged_and_a_long_one_cut():
    rows = np.r_[0:40, 43:100, 150:200]
    timeline = Timeline.of_stamps(rows / 100)
    first, second = timeline.segments(rows[:, None] * 1.0)
    assert first[:][:, 0] == pytest.approx(range(100)) and second[3:5][:, 0].tolist() == [153, 154]
    assert [(fault.kind, fault.count) for fault in timeline.faults] == [("gap", 1), ("loss", 1)]
    marks = timeline.at_times(np.array([0.5, 1.2, 1.6]), ["in", "gap", "after"])
    assert marks[["segment", "sample"]].tolist() == [(0, 50), (0, 120), (1, 10)]
    assert timeline.at_samples(np.array([40]), ["a"])["onset_s"] == pytest.approx(0.43)
    # On at the first row after the gap, so it began at some time within it.
    assert timeline.of_levels(1 * (rows == 150))[["segment", "sample"]].tolist() == [(0, 100)]


@pytest.mark.parametrize("cell", ["", "NaN", "n/a", "0", "1e300"])
@pytest.mark.parametrize("row", [0, 700])
def test_a_missing_time_lies_between_its_neighbours(tmp_path, cell, row):
    times = [f"{UNIX_S + n / 128:.4f}" for n in range(len(RUN.signal))]
    times[row] = cell
    recording = open_recording(
        write_csv(tmp_path / "a.csv", RUN.signal, 128, MARKERS, None, time=times)
    )
    assert [(fault.kind, fault.count) for fault in recording.faults] == [("unstamped", 1)]
    assert np.array_equal(recording.marks["marker"]["sample"], RUN.onsets)


def test_a_clock_that_is_reset(tmp_path):
    times = np.arange(len(RUN.signal)) % 3840 / 128
    path = write_csv(tmp_path / "a.csv", RUN.signal, 128, MARKERS, None, time=times)
    epochs = epochs_of(path)
    assert len(epochs.data) == 144 and "set back 1 time" in epochs.warnings[0]
    (tmp_path / "a_events.tsv").write_text("onset\tvalue\n1\t1\n2\t2\n")
    with pytest.raises(InputError, match="clock runs backwards"):
        open_recording(path)


def test_events_follow_an_odd_rate_and_either_origin(tmp_path):
    times = 1000 + np.arange(len(RUN.signal)) / 127.8
    path = write_csv(tmp_path / "a.csv", RUN.signal, 128, times=None, time=times.round(3))
    for origin in (0, 1000):
        rows = [f"{times[at] - origin:.4f}\t{name}" for at, name in MARKERS]
        rows[9:9] = ["n/a\tcomment", "\tanother"]
        (tmp_path / "a_events.tsv").write_text("\n".join(["onset\tvalue", "s\t-", *rows]))
        recording = open_recording(path)
        assert np.array_equal(recording.marks["value"]["sample"], RUN.onsets)
        assert "skipped 2 rows of a_events.tsv with no onset, from line 12" in recording.warnings
        assert (recording.sampling_rate, round(recording.measured_rate, 2)) == (128, 127.8)


@pytest.mark.parametrize("held", [False, True])
def test_a_dropout_costs_its_flashes_and_spoils_no_other(tmp_path, held):
    signal, start = RUN.signal + 4200, RUN.onsets[60] + 1
    signal[start : start + 128] = signal[start] * held
    signal[RUN.onsets[5] + 3 : RUN.onsets[5] + 6] *= held  # short enough to be bridged
    path = write_csv(tmp_path / "a.csv", signal, 128, MARKERS)
    epochs = epochs_of(path)
    # The four that begin in it, and the four whose 0.8 s reach it.
    assert losses(epochs) == [(2, "dropout", 8)] and np.abs(epochs.data).max() < 100
    assert [(f.kind, f.count) for f in survey(open_recording(path), None)[0]] == [
        ("dropout", 2 - held)
    ]


def test_a_signal_with_no_noise_has_no_dropouts(tmp_path):
    signal = np.roll(RUN.flag, 38)[:, None] * np.ones(3)
    assert not epochs_of(write_csv(tmp_path / "a.csv", signal, 128, MARKERS)).lost


def test_runs_of_one_device_go_together_though_their_rates_differ(tmp_path):
    def run(rate, seed):
        own = make_run(rate=250, seed=seed)
        wave = np.cos(2 * np.pi * 2 * np.arange(len(own.signal)) / rate + seed)[:, None] * np.ones(
            3
        )
        path = raw_of(wave, rate, offset_markers(own)).save(tmp_path / f"{seed}_raw.fif")[0]
        return replace(own, rate=rate), epochs_of(path, band_hz=None)

    # Their decimations differ too: by 12 and by 13.
    (_, first), (own, second) = run(249.8, 0), run(250.9, 1)
    both = concatenate([first, second], None)
    times = own.onsets[:, None] / own.rate + np.array(first.features.times_s[1:-1])
    assert both.data[144:, 0, 1:-1] == pytest.approx(np.cos(4 * np.pi * times + 1), abs=0.03)
