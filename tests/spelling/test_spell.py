import json
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml
from builders import make_run, make_scores, write_bci2000, write_fif
from scipy.signal import resample_poly
from study_jobs import StudyJobs

import p300flow
from p300flow import InputError
from p300flow.recordings.adapting import epochs_for
from p300flow.spelling.catalogue import DECISIONS
from p300flow.spelling.confidence import confidences
from p300flow.spelling.decisions import ScoreAverage

GAINS = np.array([1, -1, 0.2])  # so that the order of the channels matters


def write(path, text, seed=0, order=(0, 1, 2), **parameters):
    run, order = make_run(text, 6, seed=seed), list(order)
    names = f"list {len(order)} " + " ".join(np.array(["Fz", "Cz", "Pz"])[order])
    signal = (run.signal * GAINS)[:, order]
    return write_bci2000(path, replace(run, signal=signal), ChannelNames=names, **parameters)


def command(*arguments):
    line = [sys.executable, "-m", "p300flow", "spell", *map(str, arguments)]
    return subprocess.run(line, capture_output=True, text=True)


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    folder = tmp_path_factory.mktemp("spell")
    flashes = p300flow.epoch(p300flow.read(write(folder / "train.dat", "QUICKLY")), "blda")
    p300flow.save(p300flow.fit(flashes, "blda", decisions=list(DECISIONS)), folder / "first")
    shutil.move(folder / "first", folder / "moved")
    (folder / "train.dat").unlink()
    return folder / "moved"


@pytest.mark.parametrize("decision", DECISIONS)
def test_a_moved_model_spells_unlabelled_recordings(model, tmp_path, decision):
    new = write(tmp_path / "new.dat", "TEA", 1, free=True)
    spelled = p300flow.spell(p300flow.load(model), new, decision)
    assert spelled.text == "TEA" and all(c["confidence"] > 0.9 for c in spelled.characters)
    stops = [character["repetitions"] < 6 for character in spelled.characters]
    assert any(stops) == decision.endswith("_stop")


def test_the_command(model, tmp_path):
    new = write(tmp_path / "new.dat", "TEA", 1, free=True)
    assert command(model, new).stdout == "TEA\n"
    found = json.loads(command(model, new, "--json", "--decision", "posterior_stop").stdout)
    assert [character["symbol"] for character in found["characters"]] == list("TEA")
    refused = command(tmp_path, new)
    assert refused.returncode and "not a model's folder" in refused.stderr
    assert "Traceback" not in refused.stderr


def test_channels_are_reordered_by_name(model, tmp_path):
    plain, mixed = (
        p300flow.spell(p300flow.load(model), write(tmp_path / name, "TEA", 1, order))
        for name, order in (("a.dat", (0, 1, 2)), ("b.dat", (1, 2, 0)))
    )
    assert mixed == plain and plain.text == "TEA"


def test_a_file_that_states_no_matrix_gets_the_calibrations(tmp_path):
    matrix = ["ABCDEFGH", "IJKLMNOP", "QRSTUVWX", "YZ123456"]  # twelve codes, as a 6 x 6 has
    run = p300flow.read(write_bci2000(tmp_path / "a.dat", make_run("WATER", 6, matrix)))
    bare = write_fif(tmp_path / "b-epo.fif", make_run("HI5", 6, matrix, seed=1), names=run.channels)
    speller = p300flow.fit(p300flow.epoch(run, "blda", window_s=(0, 0.55)), "blda")
    assert p300flow.spell(speller, bare).text == "HI5"


def test_another_rate_gives_the_same_epochs(model, tmp_path):
    run = make_run("TEA", 6, seed=1)
    states = {name: np.repeat(getattr(run, name), 3) for name in ("code", "flag", "phase")}
    run = replace(run, signal=run.signal * GAINS)
    fast = replace(run, signal=resample_poly(run.signal, 3, 1), rate=192, **states)
    speller, data = p300flow.load(model), []
    for name, own in (("slow.dat", run), ("fast.dat", fast)):
        read = p300flow.read(write_bci2000(tmp_path / name, own, "float32"))
        epochs = epochs_for(
            speller.model.features, speller.channels, read._recording, read._labelled
        )
        data.append(epochs.data)
        assert p300flow.spell(speller, read).text == "TEA"
    assert np.std(data[0] - data[1]) < 0.1 * np.std(data[0])


def test_refusals_name_the_file_and_the_cause(model, tmp_path):
    speller = p300flow.load(model)
    with pytest.raises(InputError, match="a.dat: it lacks the channel Cz"):
        p300flow.spell(speller, write(tmp_path / "a.dat", "TEA", order=(0, 2)))
    with pytest.raises(InputError, match="b.dat: its rate of 16 Hz cannot be converted"):
        p300flow.spell(speller, write_bci2000(tmp_path / "b.dat", make_run(rate=16)))
    small = write_bci2000(tmp_path / "c.dat", make_run("BAD", 6, ["ABC", "DEF"]))
    with pytest.raises(InputError, match="2 x 3 stimuli, but `osbf` was fitted on 6 x 6"):
        p300flow.spell(speller, small, "osbf")
    with pytest.raises(InputError, match="no decision `best`"):
        p300flow.spell(speller, small, "best")


def test_a_model_from_a_newer_release_is_refused(model, tmp_path):
    arrays = dict(np.load(model / "decoder.npz"))
    header = json.loads(str(arrays.pop("header"))) | {"format_version": 99}
    np.savez(tmp_path / "decoder.npz", header=json.dumps(header), **arrays)
    with pytest.raises(InputError, match="format 99.*Upgrade p300flow"):
        p300flow.load(tmp_path)


def test_decisions_of_an_earlier_decoder_are_not_used(model, tmp_path):
    folder = shutil.copytree(model, tmp_path / "model")
    flashes = p300flow.epoch(p300flow.read(write(tmp_path / "a.dat", "CAT")), "swlda")
    p300flow.save(p300flow.fit(flashes, "swlda"), folder)
    assert p300flow.load(folder).decisions == ["dv_avg", "erp_avg"]


@pytest.mark.parametrize("separation", [0.4, 1.0, 1.6])
def test_confidence_is_the_share_that_is_right(separation):
    scores = make_scores(n_characters=1500, repetitions=4, separation=separation)
    selections = ScoreAverage().select(scores, 0)
    right = np.mean([selection.cell for selection in selections] == scores.schedule.truth)
    assert confidences(scores, selections).mean() == pytest.approx(right, abs=0.04)


def test_real_recordings(data, tmp_path):
    flashes = p300flow.epoch(p300flow.read(data / "bci2000" / "eeg3_1.dat"), "blda")
    p300flow.save(p300flow.fit(flashes, "blda"), tmp_path)
    assert command(tmp_path, data / "bci2000" / "eeg3_2.dat").stdout == "6MK?\n"


def with_short_pauses(run):
    """Cut the pause of 3 s between the characters of a run down to 1 s."""
    length = len(run.code) // len(run.text)
    kept = np.arange(len(run.code)) % length < length - 2 * run.rate
    kept[-length:] = True
    states = {name: getattr(run, name)[kept] for name in ("signal", "code", "flag", "phase")}
    return replace(run, **states)


def test_fit_gives_a_studys_model_with_its_pause_and_the_decoders_preprocessing(
    tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    write_bci2000(Path("run.dat"), with_short_pauses(make_run("QUICK_BROWN_FOX", 6, height=10)))
    keys = {
        "decisions": ["posterior_stop"],
        "decision_settings": {"posterior_stop": {"threshold": "fastest"}},
        "decoder_settings": {"blda": {"preprocessing": {"band_hz": [1, 6]}}},
    }
    Path("sheet.tsv").write_text("subject\tpath\na\trun.dat\n")

    def of_study(**dataset):
        shutil.rmtree("results", ignore_errors=True)
        config = {"datasets": {"lab": {"recordings": "sheet.tsv"} | dataset}, "decoders": ["blda"]}
        Path("config.yaml").write_text(yaml.safe_dump(config | keys))
        jobs = StudyJobs()
        decoding = jobs.decoding("a", "blda")
        jobs.fit(decoding)
        jobs.score(decoding, "cv")
        jobs.out_of_fold(decoding, "out_of_fold")
        jobs.calibrate(decoding)
        return p300flow.load(decoding.model_folder)

    def threshold(speller):
        return speller.fitted["posterior_stop"]["parameters"]["threshold"]

    expected = of_study()
    assert threshold(expected) == threshold(of_study(pause_s=1)) < threshold(of_study(pause_s=4))
    for given in ("run.dat", p300flow.epoch("run.dat", "blda")):
        speller = p300flow.fit(given, "blda", **keys)
        assert threshold(speller) == threshold(expected)
        assert list(speller.model.features.preprocessing["band_hz"]) == [1, 6]
        np.testing.assert_allclose(speller.model.weights, expected.model.weights)


def test_saving_over_an_older_model_leaves_no_dropped_decision(tmp_path):
    path = write(tmp_path / "train.dat", "QUICKLY")
    folder = tmp_path / "model"
    phrases = tmp_path / "phrases.txt"
    phrases.write_text("my secret\n")
    p300flow.save(p300flow.fit(path, "blda", idle=True, own_phrases=str(phrases)), folder)
    assert "my secret" in (folder / "posterior_stop.json").read_text()
    (folder / "notes.json").write_text("{}")
    p300flow.save(p300flow.fit(path, "blda", decisions=["osbf"]), folder)
    assert {file.name for file in folder.iterdir()} == {"decoder.npz", "osbf.json", "notes.json"}
    speller = p300flow.load(folder)
    assert speller.decisions == ["dv_avg", "erp_avg", "osbf"] and not speller.idle
