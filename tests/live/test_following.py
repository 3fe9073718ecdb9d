import json

import numpy as np
import pytest
from bedside import (
    Scripted,
    description,
    file_scores,
    followed,
    following,
    scores_of,
    small_speller,
    text_of,
)
from builders import MATRIX, make_run, write_bci2000, write_fif

import p300flow
from p300flow.cli.main import main
from p300flow.live.following.follower import Passed, Selected
from p300flow.live.sources.source import Description
from p300flow.recordings.simulation.speller import simulate

RUN = make_run("TEA", 5, seed=1)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("following")
    write_bci2000(folder / "run.dat", RUN)
    return folder


@pytest.fixture(scope="module")
def spellers(folder):
    return {causal: small_speller(folder, causal=causal) for causal in (False, True)}


@pytest.mark.parametrize("causal", [False, True])
@pytest.mark.parametrize("decision", ["dv_avg", "posterior_stop"])
def test_a_stream_and_its_recording_give_what_the_file_gives(
    spellers, folder, tmp_path, causal, decision
):
    speller, path = spellers[causal], tmp_path / "live.xdf"
    news, faults = followed(speller, Scripted.of_run(RUN), decision, path)
    expected = file_scores(speller, folder / "run.dat")
    assert (text_of(news), faults) == ("TEA", [])
    np.testing.assert_allclose(scores_of(news), expected, atol=1e-6)
    np.testing.assert_allclose(file_scores(speller, path), expected, atol=1e-6)
    again = p300flow.spell(speller, path, decision)
    assert (again.text, again.warnings) == ("TEA", [])


def test_a_causal_model_answers_while_the_keys_still_flash(spellers):
    with following(spellers[True], Scripted.of_run(RUN), "posterior_stop") as (stream, follower):
        while not any(isinstance(one, Selected) for one in follower.step()):
            assert stream.count < RUN.onsets[59]


MAPPINGS = {
    "named": (lambda code: [(0, f"S{code + 20}")], {"stimuli": ["S21..32"]}),
    "openvibe": (lambda code: [(-0.06, str(33024 + code)), (0, "32779"), (0.1, "32780")], None),
    "rows and columns": (lambda c: [(0, f"row{c}" if c < 7 else f"col{c - 6}")], None),
}


@pytest.mark.parametrize("kind", MAPPINGS)
def test_markers_mean_what_they_mean_in_files(spellers, folder, kind):
    names, mapping = MAPPINGS[kind]
    news, _ = followed(spellers[True], Scripted.of_run(RUN, names), markers=mapping)
    expected = file_scores(spellers[True], folder / "run.dat")
    np.testing.assert_allclose(scores_of(news), expected, atol=1e-6)
    assert text_of(news) == "TEA"


def test_markers_may_be_a_channel_of_the_eeg(spellers):
    own = Description("amp", 64, ("STI", "Pz", "Cz", "Fz"), ("",) * 4, ("", "mV", "mV", "mV"))
    samples = np.column_stack([RUN.code, RUN.signal[:, ::-1] / 1000])
    source = Scripted(own, samples, np.arange(len(samples)) / 64)
    assert text_of(followed(spellers[True], source)[0]) == "TEA"


@pytest.mark.parametrize("decision", ["dv_avg", "posterior_stop"])
def test_two_steps_make_one_character(tmp_path, decision):
    def two_step(cells, seed):
        """Each step is a character of a matrix of one row, of which the row never flashes."""
        run = make_run(cells, 8, matrix=["123456"], seed=seed)
        run.signal = np.where(np.roll(run.code == 1, 19)[:, None], run.signal - 25, run.signal)
        run.code = np.maximum(run.code - 1, 0)
        run.onsets = run.onsets[run.code[run.onsets] > 0]
        return run

    run, keys = two_step("1122334455", 0), {"groups": MATRIX}
    rows = np.column_stack([np.arange(len(run.code)) / 64, run.signal, run.code])
    header = "time,Fz (uV),Cz (uV),Pz (uV),stimulus"
    np.savetxt(tmp_path / "a.csv", rows, "%.6f", ",", header=header, comments="")
    flashes = p300flow.epoch(p300flow.read(tmp_path / "a.csv", text="AHOV3", **keys), causal=True)
    speller = p300flow.fit(flashes, decisions=[decision])
    news, _ = followed(speller, Scripted.of_run(two_step("2133", 1)), decision, **keys)
    assert text_of(news) == "GO"


def test_a_stop_types_no_half_character(spellers):
    with following(spellers[False], Scripted.of_run(RUN)) as (stream, follower):
        news = []
        while stream.count < RUN.onsets[90]:
            news += follower.step()
        follower.stop()
        news += follower.step()
    assert text_of(news) == "T" and news[-1] == Passed(2, "the run was stopped")


def test_markers_that_mean_nothing_are_named(spellers):
    source = Scripted.of_run(RUN, lambda code: [(0, "ping"), (0.1, "pong")])
    news, faults = followed(spellers[True], source)
    assert news == [] and "ping" in faults[0] and "--mapping" in faults[0]


def test_characters_with_no_pause_are_counted(spellers):
    run = make_run("TEA", 5, seed=1)
    kept = (run.phase == 2) | (np.arange(len(run.phase)) > run.onsets[-1])
    run.onsets = np.cumsum(kept)[run.onsets] - 1
    run.signal, run.code = run.signal[kept], run.code[kept]
    assert text_of(followed(spellers[True], Scripted.of_run(run), repetitions=5)[0]) == "TEA"


@pytest.mark.parametrize("decision", ["dv_avg", "posterior_stop"])
@pytest.mark.parametrize("fault", ["missing", "Cz is flat", "Cz is flat or not a number"])
def test_a_character_with_no_eeg_types_nothing_and_the_next_one_types(spellers, decision, fault):
    run, kept = make_run("TEA", 5, seed=1), np.ones(len(RUN.code), bool)
    span = slice(run.onsets[61], run.onsets[119])
    if fault == "missing":
        kept[span] = False
    else:
        run.signal[span, 1] = np.nan if "number" in fault else 32767
    news, faults = followed(spellers[True], Scripted.of_run(run, kept=kept), decision)
    assert text_of(news) == "TA" and fault in faults[0]
    assert [one.number for one in news if isinstance(one, Passed)] == [2]


def test_a_short_gap_costs_only_its_flashes(spellers):
    kept = np.ones(len(RUN.code), bool)
    kept[RUN.onsets[70] + 1 :][:8] = False
    news, faults = followed(spellers[False], Scripted.of_run(RUN, kept=kept))
    assert text_of(news) == "TEA" and faults == ["0.125 s of EEG are missing"]
    # Epochs last 0.8 s and flashes are 0.25 s apart, so three or four reach into the gap.
    assert len(scores_of(news)) in (176, 177)


def replayed(capsys, model, path, *options):
    """It must print what `spell` prints, and have typed that on the way."""
    assert main(["spell", str(model), str(path), "--json", *options]) == 0
    expected = json.loads(capsys.readouterr().out)
    replay = ["--replay", str(path), "--speed", "0", "--json"]
    assert main(["live", str(model), *replay, *options]) == 0
    out, err = capsys.readouterr()
    found = json.loads(out)
    sureness = [[c.pop("confidence") for c in own["characters"]] for own in (found, expected)]
    assert found == expected and sureness[0] == pytest.approx(sureness[1])
    assert "".join(line for line in err.splitlines() if not line.endswith(".")) == found["text"]
    return found["text"]


@pytest.mark.parametrize(
    ("decoder", "decision", "rate"),
    [("blda", "erp_avg", 64), ("blda", "sbf_stop", 128), ("xdawn_ts", "posterior_stop", 64)],
)
def test_a_replay_prints_what_spell_prints(tmp_path, capsys, decoder, decision, rate):
    p300flow.save(small_speller(tmp_path, decoder, [decision]), tmp_path / "model")
    path = write_bci2000(tmp_path / "run.dat", make_run("TEA", 5, rate=rate, seed=1), free=True)
    assert replayed(capsys, tmp_path / "model", path, "--decision", decision) == "TEA"


def test_a_stray_flash_is_no_character_of_a_replay(spellers, tmp_path, capsys):
    run = make_run("TEA", 5, seed=1)
    run.code[run.onsets[59] + 100] = 3
    rows = np.column_stack([np.arange(len(run.code)) / 64, run.signal, run.code])
    header = "time,Fz (uV),Cz (uV),Pz (uV),stimulus"
    np.savetxt(path := tmp_path / "a.csv", rows, "%.6f", ",", header=header, comments="")
    p300flow.save(spellers[True], tmp_path / "model")
    main(["live", str(tmp_path / "model"), "--replay", str(path), "--speed", "0", "--json"])
    found = json.loads(capsys.readouterr().out)["characters"]
    assert [(one["character"], one["symbol"]) for one in found] == [*enumerate("TEA", 1)]


def test_a_replay_of_changing_groups(tmp_path, capsys):
    for name, text in (("train", "WATER"), ("test", "GO")):
        simulate(tmp_path / f"{name}.csv", text, 3, 25, 0.01, "one", name, "checkerboard")
    flashes = p300flow.epoch(p300flow.read(tmp_path / "train.csv"), "blda", causal=True)
    p300flow.save(p300flow.fit(flashes, "blda", decisions=["posterior_stop"]), tmp_path / "model")
    options = ["--decision", "posterior_stop"]
    assert replayed(capsys, tmp_path / "model", tmp_path / "test.csv", *options) == "GO"


def test_a_replay_of_a_real_run_with_columns_first(data, tmp_path, capsys):
    folder = data / "competition2"
    flashes = p300flow.epoch(p300flow.read(folder / "AAS010R01.mat"), "blda")
    p300flow.save(p300flow.fit(flashes, "blda"), tmp_path / "model")
    assert replayed(capsys, tmp_path / "model", folder / "AAS012R03.mat") == "HAM"


def test_what_cannot_work_is_refused(spellers, folder, tmp_path, capsys):
    p300flow.save(spellers[True], model := tmp_path / "model")
    replay = ["--speed", "0", "--replay"]
    fewer = write_bci2000(tmp_path / "fewer.dat", make_run(n_channels=2))
    for options, words in [
        ([*replay, fewer], "lacks the channel Pz"),
        ([*replay, write_fif(tmp_path / "cut-epo.fif", RUN)], "ready-cut"),
        ([*replay, folder / "run.dat", "--decision", "osbf"], "no decision `osbf`"),
        ([*replay, folder / "run.dat", "--record", fewer], "exists, and is left"),
        ([*replay, folder / "run.dat", "--adaptive"], "`--adaptive` has no use with --replay"),
        (["--speed", "2"], "`--speed` has no use"),
        (["--simulate"], "a real person"),
        (["--markers", "--mapping", "{stimulus: 1}"], "`stimuli`"),
    ]:
        assert main(["live", str(model), *map(str, options)]) == 1
        assert words in capsys.readouterr().err
    slow = Scripted(description(rate=20), RUN.signal, np.arange(len(RUN.signal)) / 20)
    with pytest.raises(p300flow.InputError, match="20 Hz cannot be converted"):
        followed(spellers[True], slow)
