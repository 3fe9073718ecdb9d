import numpy as np
import pytest
from builders import make_run, write_bci2000
from sklearn.metrics import roc_auc_score

import p300flow
from p300flow.cli.main import main
from p300flow.live.bci2000.chain import Chain, selected_text
from p300flow.recordings.load import load
from p300flow.recordings.readers import bci2000
from p300flow.recordings.readers.bci2000_header import read_header
from p300flow.recordings.reading import Reading


def trained(folder, path, decoder="blda", **preprocessing):
    flashes = p300flow.epoch(p300flow.read(path), decoder, **preprocessing)
    speller = p300flow.fit(flashes, decoder, decisions=["dv_avg"])
    p300flow.save(speller, folder / decoder)
    return folder / decoder, speller


def by_hand(fragment, microvolts, onsets):
    """The output for each flash, straight from the text of the fragment."""
    lines = {line.split()[2]: line.split()[3:] for line in fragment.read_text().splitlines()}
    assert lines["SpatialFilterType="][0] == "0" and lines["EpochLength="][0].endswith("ms")
    sent = np.array(lines["TransmitChList="][1 : 1 + int(lines["TransmitChList="][0])], int) - 1
    count = int(lines["Classifier="][0])
    channel, element, output, weight = (
        np.array(lines["Classifier="][7 : 7 + 4 * count], float).reshape(-1, 4).T
    )
    assert set(output) == {1} and element.min() >= 1
    samples = onsets[:, None] + element.astype(int) - 1
    return microvolts[samples, sent[channel.astype(int) - 1]] @ weight


@pytest.mark.parametrize(("name", "online"), [("eeg3_1.dat", "TONF"), ("eeg3_2.dat", "5MQ?")])
def test_the_chain_makes_the_selections_that_bci2000_made(data, name, online):
    path = data / "bci2000" / name
    run, labelled = bci2000.read(path, Reading()), load(path, {})[1]
    outputs = Chain.of(read_header(path), 256).outputs(run, labelled.events["sample"])
    assert selected_text(labelled.schedule, outputs) == online


def test_an_exported_model_spells_a_real_run(data, tmp_path, capsys):
    train, test = (data / "bci2000" / f"eeg3_{n}.dat" for n in (1, 2))
    folder, speller = trained(tmp_path, train, "auto")
    assert main(["export", str(folder), str(tmp_path / "a.prm"), "--like", str(train)]) == 0
    assert "text: T3OF (the model: T3OF)" in capsys.readouterr().out
    run, labelled = load(test, {})
    outputs = by_hand(tmp_path / "a.prm", run.physical(run.segments[0]), labelled.events["sample"])
    assert selected_text(labelled.schedule, outputs) == "6MK?"
    flashes = p300flow.epoch(p300flow.read(test), "auto")
    own = roc_auc_score(flashes.targets, speller.model.score(flashes.data))
    assert roc_auc_score(flashes.targets, outputs) > own - 0.01


def test_without_filters_the_output_is_the_score(tmp_path):
    run = make_run("WATER", n_channels=4)
    path = write_bci2000(tmp_path / "run.dat", run, TransmitChList="list 1 Cz")
    keys = {"band_hz": None, "window_s": (0.125, 0.75), "channels": ["PO7", "Fz"]}
    folder, speller = trained(tmp_path, path, **keys)
    assert main(["export", str(folder), str(tmp_path / "a.prm"), "--like", str(path)]) == 0
    scores = speller.model.score(p300flow.epoch(p300flow.read(path), "blda", **keys).data)
    outputs = by_hand(tmp_path / "a.prm", run.signal, run.onsets)
    np.testing.assert_allclose(outputs + speller.model.bias, scores, atol=1e-5)


@pytest.mark.parametrize(("causal", "rate", "drift"), [(True, 64, 0), (False, 128, 300)])
def test_filters_rates_and_drift_are_folded_in(tmp_path, causal, rate, drift):
    train = write_bci2000(tmp_path / "train.dat", make_run("WATER", 6))
    folder, _ = trained(tmp_path, train, causal=causal, band_hz=(0.5, 8))
    run = make_run("TEA", 6, rate=rate, seed=1)
    run.signal += drift * np.sin(np.arange(len(run.signal)) / rate * 0.1)[:, None].round(2)
    like = write_bci2000(tmp_path / "run.dat", run, "float32")
    assert main(["export", str(folder), str(tmp_path / "a.prm"), "--like", str(like)]) == 0
    outputs = by_hand(tmp_path / "a.prm", run.signal, run.onsets)
    assert roc_auc_score(run.flag[run.onsets], outputs) > 0.97


def test_what_cannot_be_expressed_is_refused(tmp_path, capsys):
    path = write_bci2000(tmp_path / "run.dat", make_run("WATER"))

    def refusal(folder, out="a.prm", like=path):
        assert main(["export", str(folder), str(tmp_path / out), "--like", str(like)]) == 1
        return capsys.readouterr().err

    curved, _ = trained(tmp_path, path, "xdawn_ts")
    assert "not linear" in (message := refusal(curved)) and "`auto`" in message
    early, _ = trained(tmp_path, path, "swlda", window_s=(-0.2, 0.7))
    assert "`window_s: [0, 0.7]`" in refusal(early)
    straight, _ = trained(tmp_path, path)
    assert str(straight) in refusal(curved)
    assert ".prm" in refusal(straight, "run.dat")
    assert "no BCI2000 run" in refusal(straight, like=straight / "decoder.npz")
    other = write_bci2000(tmp_path / "other.dat", make_run(n_channels=2))
    assert "lacks the channel Pz" in refusal(straight, like=other)
    assert not (tmp_path / "a.prm").exists()
