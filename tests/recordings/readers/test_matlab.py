"""The MATLAB layouts of the public sets, in each version of the format."""

import numpy as np
import pytest
from builders import epochs_of, labelled, make_run, text_of
from layouts import (
    steps_of,
    two_step_run,
    write_berlin,
    write_bnci,
    write_competition2,
    write_competition3,
)

from p300flow.errors import InputError
from p300flow.recordings.load import load
from p300flow.recordings.readers.detect import read_recording

each_version = pytest.mark.parametrize("version", ["5", "7", "7.3"])
AS_STORED = {"band_hz": None, "decimation": 1}


def assert_cut_at_onsets(epochs, run):
    assert np.array_equal(epochs.data[:, :, 0], run.signal[run.onsets]) and not epochs.lost
    assert np.array_equal(epochs.schedule.flashes["target"], run.flag[run.onsets])
    assert text_of(epochs) == run.text


@each_version
@pytest.mark.parametrize("write", [write_competition2, write_competition3])
def test_competitions(tmp_path, write, version):
    run = make_run("W_9", rate=240)
    assert_cut_at_onsets(epochs_of(write(tmp_path / "a.mat", run, version), **AS_STORED), run)


@pytest.mark.parametrize(("text", "n_channels"), [("A", 3), ("AB", 1), ("A", 1)])
def test_competition3_with_axes_of_length_one(tmp_path, text, n_channels):
    run = make_run(text, rate=240, n_channels=n_channels)
    assert_cut_at_onsets(epochs_of(write_competition3(tmp_path / "a.mat", run), **AS_STORED), run)


def test_competition3_filters_each_character_alone(tmp_path):
    run = make_run("AB", rate=240)
    before = epochs_of(write_competition3(tmp_path / "a.mat", run)).data
    run.signal[run.onsets[48] :] += 1000
    assert epochs_of(write_competition3(tmp_path / "a.mat", run)).data == pytest.approx(
        before, abs=1e-3
    )


def test_another_labs_rate_is_not_assumed_silently(tmp_path):
    path = write_competition3(tmp_path / "a.mat", make_run(rate=128), labelled=False)
    assert "240 Hz was assumed" in read_recording(path).warnings[0]
    recording, result = load(path, {"sampling_rate": 128}, "CAT")
    assert result.schedule.repetition_s.tolist() == [3, 3, 3] and not recording.warnings


@each_version
def test_als(tmp_path, version):
    run = make_run("2BACI", rate=256)
    epochs = epochs_of(write_bnci(tmp_path / "a.mat", [run], version), **AS_STORED)
    assert_cut_at_onsets(epochs, run)
    assert (epochs.features.channels, epochs.features.unit) == (["Fz", "Cz", "Pz"], "uV")


@each_version
def test_three_runs_of_009(tmp_path, version):
    runs = [make_run(text, rate=256, seed=n) for n, text in enumerate(["AB", "CD", "EF"])]
    path = write_bnci(tmp_path / "a.mat", runs, version)
    assert text_of(labelled(path, runs=[1, 2])) == "ABCD"
    assert_cut_at_onsets(epochs_of(path, {"runs": [3]}, **AS_STORED), runs[2])
    with pytest.raises(InputError, match="no character in run 4, as it holds 3 runs"):
        labelled(path, runs=[4])


@each_version
@pytest.mark.parametrize("shared", [True, False])
def test_two_step_sets(tmp_path, version, shared):
    runs = [two_step_run(steps_of("HEY")), two_step_run(steps_of("Z,<"), start_s=60, seed=1)]
    path = write_berlin(tmp_path / "a.mat", runs, 100, shared, not shared, version)
    recording, result = load(path, {}, runs=[2])
    assert (recording.channels, len(recording.segments)) == (("Fz", "Cz", "Pz"), 2 - shared)
    assert text_of(result) == "Z,<" and result.schedule.layout.n_symbols == 30
    assert np.array_equal(result.events["sample"], runs[1][0])
    assert np.array_equal(result.schedule.flashes["target"], runs[1][2])
    assert result.pauses_s == pytest.approx([2 + 4 - 2 * 0.2] * 4)
    assert result.schedule.repetition_s == pytest.approx(12 * 0.2)
