"""Warnings keep their codes, from where they are made to where they are stored."""

import re
from dataclasses import replace

import numpy as np
import pytest
from builders import epochs_of, make_run, write_bci2000, write_fif
from layouts import offset_markers, raw_of
from studies import ROOT

import p300flow
from p300flow.cautions import code_of
from p300flow.cli.main import main
from p300flow.recordings.epochs import read_epochs, write_epochs
from p300flow.recordings.twins import twin_warnings


def codes(warnings):
    return [code_of(warning) for warning in warnings]


def test_every_code_in_the_source_is_documented():
    folders = [ROOT / "p300flow" / name for name in ("recordings", "cli", "live")]
    source = "".join(path.read_text() for folder in folders for path in folder.rglob("*.py"))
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
