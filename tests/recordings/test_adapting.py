"""A model treats a bad channel of a new recording as a study treats one of a test file."""

import json

import numpy as np
import pytest
from bedside import small_speller
from builders import epochs_of, make_run
from layouts import offset_markers, raw_of

import p300flow
from p300flow import InputError
from p300flow.cli.main import main
from p300flow.recordings.adapting import epochs_for
from p300flow.recordings.epochs import conform

NAMES = ["Fz", "Cz", "Pz"]


def with_noisy(folder, name, kind="eeg", rate=64):
    """Write a run that spells TEA, in which one channel is noise and is marked as bad."""
    run = make_run("TEA", 8, seed=1, rate=rate)
    run.signal[:, NAMES.index(name)] = np.random.default_rng(0).normal(0, 5000, len(run.signal))
    raw = raw_of(run.signal, rate, offset_markers(run))
    raw.set_channel_types({name: kind})
    raw.info["bads"] = [name]
    return raw.save(folder / "noisy_raw.fif", verbose="error")[0]


@pytest.mark.parametrize("name", ["Fz", "Pz"])
@pytest.mark.parametrize("channels", ["all", "10-20", NAMES])
def test_the_epochs_are_those_of_a_study(tmp_path, name, channels):
    features = small_speller(tmp_path, channels=channels).model.features
    path = with_noisy(tmp_path, name)
    run = p300flow.read(path)
    found = epochs_for(features, NAMES, run._recording, run._labelled)
    expected = conform(epochs_of(path, channels=channels), features, "calibration")
    np.testing.assert_array_equal(found.data, expected.data)
    assert found.data[:, NAMES.index(name)].any() == (channels == NAMES)
    code = "channel_overruled" if channels == NAMES else "channel_left_out"
    assert [warning.code for warning in found.warnings] == [code]


@pytest.mark.parametrize("rate", [64, 128])
def test_a_bad_channel_does_not_spoil_the_text(tmp_path, rate):
    speller = small_speller(tmp_path, artifact_limit=500)
    assert p300flow.spell(speller, with_noisy(tmp_path, "Pz", rate=rate)).text == "TEA"


def test_a_channel_of_another_type_is_missing(tmp_path):
    with pytest.raises(InputError, match="lacks the channel Pz.*its type is eog"):
        p300flow.spell(small_speller(tmp_path), with_noisy(tmp_path, "Pz", "eog"))


@pytest.mark.parametrize(
    ("keys", "decision"),
    [({}, "dv_avg"), ({"causal": True}, "posterior_stop"), ({"channels": NAMES}, "dv_avg")],
)
def test_a_replay_treats_a_bad_channel_as_spell_does(tmp_path, capsys, keys, decision):
    speller = small_speller(tmp_path, **keys)
    p300flow.save(speller, tmp_path / "model")
    path = with_noisy(tmp_path, "Cz")
    options = ["--replay", str(path), "--speed", "0", "--json", "--decision", decision]
    assert main(["live", str(tmp_path / "model"), *options]) == 0
    replayed = json.loads(capsys.readouterr().out)
    spelled = p300flow.spell(speller, path, decision)
    assert (replayed["text"], replayed["warnings"]) == (spelled.text, spelled.warnings)
    assert (replayed["text"] == "TEA") == ("channels" not in keys)
