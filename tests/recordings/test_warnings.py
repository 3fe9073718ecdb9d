"""Warnings keep their codes, from where they are made to where they are stored."""

import re
from dataclasses import replace

import numpy as np
import pytest
from builders import epochs_of, make_run, write_bci2000, write_fif
from layouts import offset_markers, raw_of, write_edf
from studies import ROOT

import p300flow
from p300flow.cautions import code_of
from p300flow.cli.main import main
from p300flow.recordings.epochs import read_epochs, write_epochs
from p300flow.recordings.readers.mne_raw import read_raw
from p300flow.recordings.twins import twin_warnings


def codes(warnings):
    return [code_of(warning) for warning in warnings]


def test_every_code_in_the_source_is_documented():
    source = "".join(path.read_text() for path in (ROOT / "p300flow").rglob("*.py"))
    found = set(re.findall(r'Caution\(\s*"(\w+)"', source))
    page = (ROOT / "docs" / "warnings.md").read_text()
    assert len(found) > 30
    assert [code for code in found if f"| `{code}` |" not in page] == []


def test_codes_and_left_out_channels_are_stored(tmp_path):
    run = make_run(n_channels=5)
    run.signal[:, 0] = 0
    run.signal[:, 1] = np.nan
    raw = raw_of(run.signal, run.rate, offset_markers(run))
    raw.info["bads"] = ["Pz"]
    raw.save(tmp_path / "a_raw.fif", verbose="error")
    write_epochs(tmp_path / "a.parquet", epochs_of(tmp_path / "a_raw.fif"))
    stored = read_epochs(tmp_path / "a.parquet")
    assert codes(stored.warnings) == ["channel_left_out", "flat_channel", "flat_channel"]
    assert stored.warnings[-1] == "a_raw.fif: channel Fz is flat"
    assert stored.left_out == ["Pz"]


def test_a_shared_recording_has_its_code():
    character = {"dataset": "lab", "condition": "rest", "split": "train", "scored": True}
    anna = character | {"subject": "anna", "file": "a.dat", "prints": [7, 8]}
    ben = character | {"subject": "ben", "file": "b.dat", "prints": [8, 9]}
    (row,) = twin_warnings([anna, ben])
    assert (row["subject"], row["code"]) == ("ben", "shared_recording")
    assert row["warning"].startswith(
        "b.dat (train) shares the recorded flashes of 1 character with a.dat (train) of "
        "lab/anna/rest."
    )


def test_init_passes_on_the_warnings_that_a_key_would_settle(tmp_path, capsys):
    write_fif(tmp_path / "a-epo.fif", make_run("BAD", matrix=["ABC", "DEF"]))
    assert main(["init", str(tmp_path / "study"), str(tmp_path / "a-epo.fif")]) == 0
    notes = capsys.readouterr().out.splitlines()
    assert any(note.startswith("a-epo.fif: ") and "`menu`" in note for note in notes)


@pytest.mark.parametrize(
    ("keys", "n_warnings"),
    [
        ({}, 0),
        ({"band_hz": None}, 0),
        ({"band_hz": [None, None]}, 0),
        ({"band_hz": [0.1, 2]}, 1),
        ({"band_hz": [0.1, 12]}, 1),  # the default, but chosen
        ({"band_hz": [None, 8], "notch_hz": 20}, 2),
    ],
)
@pytest.mark.parametrize("decoder", ["blda", "xdawn_ts"])
def test_ready_cut_epochs_warn_only_of_filters_that_were_asked_for(
    tmp_path, decoder, keys, n_warnings
):
    run = p300flow.read(write_fif(tmp_path / "a-epo.fif", make_run()), text="CAT")
    epochs = p300flow.epoch(run, decoder, **keys)._epochs
    assert codes(epochs.warnings) == ["filter_skipped"] * n_warnings
    assert epochs.filters == [{"ready_cut": True, "band_hz": [None, None], "notch_hz": None}]


def test_a_model_of_ready_cut_epochs_still_filters_a_continuous_recording(tmp_path):
    cut = write_fif(tmp_path / "a-epo.fif", make_run("WATER", 6), names=["Fz", "Cz", "Pz"])
    flashes = p300flow.epoch(p300flow.read(cut, text="WATER"), "blda", band_hz=[0.5, 12])
    run = make_run("TEA", 6, seed=1)
    drift = 3000 * np.sin(2 * np.pi * 0.03 * np.arange(len(run.signal)) / run.rate)
    drifting = replace(run, signal=run.signal + drift[:, None])
    spelled = p300flow.spell(
        p300flow.fit(flashes, "blda"), write_bci2000(tmp_path / "b.dat", drifting, free=True)
    )
    assert spelled.text == "TEA"


def test_markers_that_mne_drops_are_counted(tmp_path):
    # The count comes from the text of MNE's warning, so this fails if MNE rewords that.
    signal = np.random.default_rng(0).normal(size=(640, 3))
    path = write_edf(tmp_path / "a.edf", signal, 64, [(100, "1"), (700, "2"), (800, "3")])
    warnings = read_raw(path, "edf").warnings
    assert codes(warnings) == ["markers_beyond_end"]
    assert "2 markers" in warnings[0]


def test_latin1_markers_are_read_without_a_warning(tmp_path):
    signal = np.random.default_rng(0).normal(size=(640, 3))
    path = write_edf(tmp_path / "a.edf", signal, 64, [(100, "debut")])
    path.write_bytes(path.read_bytes().replace(b"debut", "début".encode("latin-1")))
    recording = read_raw(path, "edf")
    assert [name for marks in recording.marks.values() for name in marks["name"]] == ["début"]
    assert not recording.warnings


def test_an_epoched_eeglab_set_warns_that_its_pauses_are_unknown(tmp_path):
    from eeglabio.epochs import export_set

    volts = np.random.default_rng(0).normal(size=(6, 3, 33)) * 1e-5
    events = np.column_stack([np.arange(6) * 33, np.zeros(6, int), [1, 2, 1, 1, 2, 1]])
    export_set(str(tmp_path / "a.set"), volts, 64, events, 0, 0.5, ["Fz", "Cz", "Pz"])
    recording = read_raw(tmp_path / "a.set", "eeglab")
    assert recording.format == "eeglab-epochs"
    assert codes(recording.warnings) == ["pauses_unknown"]
