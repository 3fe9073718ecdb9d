"""Which channels are taken for EEG, in every format."""

from dataclasses import replace

import layouts
import mne
import numpy as np
import pytest
from builders import epochs_of, labelled, make_run, write_bci2000, write_fif
from layouts import GENERAL, offset_markers, raw_of, write_bnci, write_csv, write_edf
from rule_scripts import cut_split
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import roc_auc_score

from p300flow.recordings.epochs import concatenate, conform
from p300flow.recordings.giveaways import guarded
from p300flow.recordings.readers.detect import open_recording, read_recording
from p300flow.recordings.reading import Reading
from p300flow.recordings.splits import Source, SplitFiles
from p300flow.recordings.survey import survey

RUN, NOISE = make_run(), make_run("NOISY_", 8, height=0)
MARKERS, N = offset_markers(RUN), len(RUN.signal)
RNG = np.random.default_rng(0)


def kinds(recording):
    return {own.name: own.kind for own in recording.verdicts}


def test_names_and_behaviour(tmp_path):
    named = "VEOG EXG3 Erg1 Plet Temp RAW_CQ EEG.RawCq CQ.AF3 POW.AF3.Theta GyroX"
    columns = {name: RNG.normal(size=N) for name in [*named.split(), "M1", "E7", "EEG.PO7"]}
    columns |= {"Sekunde": np.arange(N) / 64, "Durchgang": np.arange(N) // 960 + 1}
    columns |= {"trial": 1, "Pegel": RNG.integers(1, 4, N), "Leitung": RUN.code, "Ch9": 5}
    signal = dict(zip(("Fz", "Cz", "Pz"), RUN.signal.T, strict=True))
    path = write_csv(tmp_path / "a.csv", RUN.signal[:, :0], 64, times=None, **signal | columns)
    recording = open_recording(path, Reading(sampling_rate=64))
    assert recording.channels == ("Fz", "Cz", "Pz", "M1", "E7", "EEG.PO7", "Ch9")
    assert np.array_equal(recording.marks["Leitung"]["sample"], RUN.onsets)
    reasons = {own.name: own.reason for own in recording.verdicts}
    assert reasons.keys() == signal.keys() | columns.keys()
    assert "rising" in reasons["Sekunde"] and "hardly" in reasons["Durchgang"]
    assert [warning.split()[1] for warning in recording.warnings] == [
        "Sekunde",
        "Durchgang",
        "Pegel",
    ]


def test_spare_inputs_are_eeg_where_there_is_no_other(tmp_path):
    path = raw_of(RUN.signal, 64, MARKERS, ["EXG1", "EXG2", "EOG"]).save(tmp_path / "a_raw.fif")[0]
    assert open_recording(path).channels == ("EXG1", "EXG2")


def test_bci2000_and_epochs_are_judged_too(tmp_path):
    names = ["Cz", "EOG", "Trigger"]
    for path in (
        write_bci2000(tmp_path / "a.dat", RUN, ChannelNames="list 3 " + " ".join(names)),
        write_fif(tmp_path / "a-epo.fif", RUN, names=names),
    ):
        assert list(kinds(open_recording(path)).values()) == ["eeg", "other", "trigger"]


def test_a_bad_channel_is_left_out_unless_it_is_named(tmp_path):
    folder = tmp_path / "sub-1" / "eeg"
    folder.mkdir(parents=True)
    path = write_edf(folder / "sub-1_task-a_eeg.edf", RUN.signal, 64, MARKERS)
    rows = "name\ttype\tstatus\nFz\tEEG\tbad\nCz\tEEG\tgood\nPz\tVEOG\tn/a\n"
    (tmp_path / "task-a_channels.tsv").write_text(rows)
    assert kinds(open_recording(path)) == {"Fz": "bad", "Cz": "eeg", "Pz": "other"}
    assert epochs_of(path).warnings == [
        f"{path.name}: channel Fz was left out, as it is marked as bad"
    ]
    named = epochs_of(path, channels=["Pz", "cz", "Fz"], band_hz=None, decimation=1)
    assert named.data[0, :, 0] == pytest.approx(RUN.signal[64, ::-1], abs=0.01)
    assert [warning.split(": ")[1][:24] for warning in named.warnings] == [
        "channel Fz is used as as",
        "channel Pz is used as as",
    ]


def test_names_may_be_given_for_the_eeg_or_for_all_channels(tmp_path):
    path = write_edf(tmp_path / "a.edf", RUN.signal, 64, Trigger=RUN.code)
    for names in (["C3", "EOG", "C4"], ["C3", "EOG", "C4", "Marker"]):
        assert open_recording(path, Reading(channel_names=names)).channels == ("C3", "C4")


def test_runs_go_together_whichever_has_a_bad_channel(tmp_path):
    parts = []
    for seed, bad in enumerate(["Fz", "Pz"]):
        run = make_run(seed=seed)
        raw = raw_of(run.signal, 64, offset_markers(run))
        raw.info["bads"] = [bad]
        parts.append(epochs_of(raw.save(tmp_path / f"{seed}_raw.fif")[0]))
    both = concatenate(parts, None)
    assert both.features.channels == ["Cz", "Pz", "Fz"]
    assert both.data[[0, -1]].any(axis=2).tolist() == [[True, True, False], [True, False, True]]


def leaks(run, rng):
    """A trigger line and an eye channel that follow the targets, with noise on them."""
    response = np.convolve(np.diff(run.flag, prepend=0) > 0, np.r_[[0] * 14, np.hanning(13)])
    noise = rng.normal(0, 1, (2, len(run.flag)))
    return [300 * run.flag + 20 * noise[0], 80 * response[: len(run.flag)] + 10 * noise[1]]


def write_any(path, run, names):
    if path.suffix == ".dat":
        return write_bci2000(path, run, ChannelNames=f"list {len(names)} " + " ".join(names))
    if path.name.endswith("-epo.fif"):
        return write_fif(path, run, names=names)
    if path.suffix == ".mat":
        return write_bnci(path, [replace(run, rate=256)])
    return GENERAL[path.name](path, run.signal, run.rate, offset_markers(run))


@pytest.mark.parametrize("file", [*GENERAL, "a.dat", "a-epo.fif", "a.mat"])
def test_noise_with_a_leak_under_any_name_is_at_chance(tmp_path, monkeypatch, file):
    rng = np.random.default_rng(len(file) + ord(file[-1]))
    names = ["Fz", "Cz", "Pz", *rng.permutation(["Oz", "P4", "E5", "Ch9", "Blau"])[:2].tolist()]
    monkeypatch.setattr(layouts, "NAMES", names)
    monkeypatch.setattr(raw_of, "__defaults__", ((), names))
    run = replace(NOISE, signal=np.column_stack([NOISE.signal, *leaks(NOISE, rng)]))
    epochs = epochs_of(write_any(tmp_path / file, run, names), {"text": run.text})

    def auc(own):
        x, y = own.data.reshape(len(own.data), -1), own.schedule.flashes["target"]
        decoder = LinearDiscriminantAnalysis("lsqr", 0.3).fit(x[:288], y[:288])
        return roc_auc_score(y[288:], decoder.decision_function(x[288:]))

    assert auc(epochs) > 0.99 and abs(auc(guarded(epochs)) - 0.5) < 0.12
    assert guarded(epochs).features.channels == names[:3]


@pytest.mark.parametrize("height", [25, 400])
def test_a_strong_response_is_no_leak(tmp_path, height):
    run = make_run("NOISY_", 8, n_channels=4, height=height)
    assert not guarded(epochs_of(write_bci2000(tmp_path / "a.dat", run))).warnings


def test_only_calibration_labels_judge_and_the_test_follows(tmp_path):
    def split(name, seed, is_leaky):
        run, rng = make_run(seed=seed), np.random.default_rng(seed)
        last = leaks(run, rng)[0] if is_leaky else rng.normal(0, 20, N)
        path = write_bci2000(tmp_path / f"{seed}.dat", replace(run, signal=np.c_[run.signal, last]))
        return cut_split(SplitFiles(name, [Source(str(path))]), tmp_path / "epochs"), path

    (train, path), (test, _) = split("train", 0, True), split("test", 1, True)
    assert "channel PO7 was left out, as it separates the targets before" in train.warnings[0]
    assert len(test.features.channels) == 4 and not test.warnings
    assert np.array_equal(conform(test, train.features, "train").data, test.data[:, :3])
    assert len(split("train", 2, False)[0].features.channels) == 4
    assert survey(read_recording(path), labelled(path))[1][3].kind == "other"
    named = guarded(epochs_of(path, channels=["Cz", "Pz", "PO7"]))
    assert named.features.channels[2] == "PO7" and "used as asked" in named.warnings[0]


def test_real_emotiv(data):
    path = data / "field" / "emotiv" / "run1_raw.fif"
    recording = open_recording(path)
    assert list(recording.channels) == mne.io.read_raw(path, verbose="error").ch_names[:14]
    assert recording.other_channels == ("time", "STIM", "target", "value", "is_col")
    assert [np.sum(recording.marks["STIM"]["name"] == name) for name in "12"] == [32, 168]
