import numpy as np
import pytest
import pyxdf
from bedside import Scripted, description, file_scores, small_speller
from builders import make_run, write_bci2000
from hypothesis import given, settings
from hypothesis import strategies as st

from p300flow.live.scoring import FlashScorer
from p300flow.live.sources.skew import Skew
from p300flow.live.sources.source import Description, Marker
from p300flow.live.stream.channels import Channels
from p300flow.live.stream.quality import quality
from p300flow.live.stream.stream import Stream

RATE = 250


def played(source, path=None):
    placed, faults = [], set()
    with Stream.opened(source, Channels.of(source.description, {}), path) as stream:
        while not stream.has_ended:
            placed += stream.step()
            faults.add(stream.fault)
    return stream, placed, faults - {""}


def noise(count):
    return np.random.default_rng(0).normal(0, 10, (count, 3))


@settings(max_examples=15)
@given(
    drift=st.floats(-0.005, 0.005),
    jitter_s=st.floats(0, 0.008),
    burst=st.sampled_from([1, 12]),
    n_lost=st.sampled_from([0, 40, 700]),
    seed=st.integers(0, 1000),
)
def test_markers_find_their_samples_and_only_real_gaps_count(drift, jitter_s, burst, n_lost, seed):
    rng, true_s = np.random.default_rng(seed), 5e5 + np.arange(30 * RATE) / RATE * (1 + drift)
    stamps = true_s + np.repeat(rng.normal(0, jitter_s, len(true_s) // burst), burst)
    stamps[2000:2050] = true_s[2050]  # the sender stalls, and then catches up
    kept, wanted = np.ones(len(stamps), bool), np.array([1500, 2100, 3900, 5500, 7000])
    kept[4000 : 4000 + n_lost] = False
    samples = np.column_stack([np.arange(len(stamps)), noise(len(stamps))[:, 1:]])
    markers = [Marker("screen", "flash", stamp) for stamp in true_s[wanted]]
    source = Scripted(description(RATE), samples[kept], stamps[kept], markers, seed)
    stream, placed, faults = played(source)
    found = [stream.samples(one.place, one.place + 1)[0, 0] for one in placed]
    np.testing.assert_allclose(found, wanted, atol=2.5)
    assert len(faults) == bool(n_lost) and stream.is_sound(0, stream.count) == (not n_lost)


def test_a_clock_that_is_set_back_is_a_gap():
    stamps = np.arange(10 * RATE) / RATE
    stamps[5 * RATE :] -= 1000
    marker = Marker("screen", "flash", stamps[8 * RATE])
    stream, _, faults = played(Scripted(description(RATE), noise(len(stamps)), stamps))
    assert faults == {"1 s of EEG are missing"}
    stream.mark(marker)
    assert [one.place for one in stream.step()] == [9 * RATE]


def test_markers_on_another_clock_are_a_fault():
    stamps = 1.7e9 + np.arange(3 * RATE) / RATE
    source = Scripted(description(RATE), noise(len(stamps)), stamps)
    stream = Stream(source, Channels.of(source.description, {}), None)
    stream.step()
    source._markers = [Marker("screen", "flash", 5000.0)]
    assert stream.step() == [] and "not both stamped" in stream.fault


@pytest.mark.parametrize("ahead_s", [0, 1.7e9, -4000])
def test_stamps_of_a_senders_own_clock_are_put_on_ours(ahead_s):
    rng, skew, errors = np.random.default_rng(0), Skew(), []
    for true_s in 5000 + np.arange(2000) / 20:
        stamp = true_s + ahead_s + bool(ahead_s) * 1e-4 * (true_s - 5000)  # it drifts, too
        now = true_s + 0.002 + rng.exponential(0.01)
        errors.append(skew.corrected(np.array([stamp]), now, True)[0] - true_s)
    assert np.abs(errors[100:]).max() <= (0.004 if ahead_s else 0)


def test_a_wrong_rate_is_a_fault():
    stamps = np.arange(15 * RATE) / 240
    _, _, faults = played(Scripted(description(RATE), noise(len(stamps)), stamps))
    assert any("comes at 240 Hz" in fault for fault in faults)


def test_the_recording_holds_what_came_and_names_stay_text(tmp_path):
    own = Description("a<b>&\0", RATE, ("Fz", "</label>", "µ"), ("EEG",) * 3, ("",) * 3)
    samples, stamps = noise(3 * RATE).astype(np.float32), 7 + np.arange(3 * RATE) / RATE
    played(Scripted(own, samples, stamps, [Marker("<m>", "ü\n&", 8.0)]), tmp_path / "a.xdf")
    eeg, markers = pyxdf.load_xdf(tmp_path / "a.xdf", dejitter_timestamps=False)[0]
    np.testing.assert_array_equal(eeg["time_series"], samples)
    np.testing.assert_allclose(eeg["time_stamps"], stamps, rtol=0, atol=1e-9)
    channels = eeg["info"]["desc"][0]["channels"][0]["channel"]
    assert [channel["label"][0] for channel in channels] == list(own.channels)
    assert (markers["time_series"], markers["time_stamps"].tolist()) == ([["ü\n&"]], [8.0])


def test_quality_tells_good_noisy_and_flat_apart():
    samples = np.column_stack([noise(3 * RATE) * [1, 20, 0], noise(3 * RATE)[:, 0]])
    samples[:, 0] += 5000 + np.arange(3 * RATE)  # an offset that drifts is no noise
    own = description(RATE, ("Fz", "Cz", "Pz", "Oz"))
    found = quality(played(Scripted(own, samples, np.arange(3 * RATE) / RATE))[0])
    assert [one["verdict"] for one in found] == ["good", "noisy", "flat", "good"]
    assert found[0]["size"] == pytest.approx(10, abs=1)


@pytest.mark.parametrize(
    ("rate", "keys"),
    [
        (64, {"causal": True, "window_s": (-0.1, 0.7), "notch_hz": 25}),
        (100, {"causal": True, "band_hz": (None, 10), "channels": ["Pz", "Fz"]}),
        (64, {"causal": False}),
    ],
)
def test_flash_by_flash_scores_are_those_of_the_file(tmp_path, rate, keys):
    speller, run = small_speller(tmp_path, **keys), make_run("TEA", 3, rate=rate, seed=1)
    source, scores = Scripted.of_run(run), []
    stream = Stream(source, Channels.of(source.description, {}).for_model(speller.model), None)
    scorer = FlashScorer(speller.model, stream)
    while not stream.has_ended:
        for one in stream.step():
            scorer.add(one.place, one.place in run.onsets[::36], None)
        scores += [score for _, score in scorer.scores()]
    expected = file_scores(speller, write_bci2000(tmp_path / "run.dat", run))
    if keys["causal"]:
        np.testing.assert_allclose(scores, expected, atol=1e-5)
    else:
        assert np.corrcoef(scores, expected)[0, 1] > 0.95
