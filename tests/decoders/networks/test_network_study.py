"""One simulated study with all five decoders of plots, kept small."""

from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
import pandas as pd
import pytest
import yaml
from builders import make_run, write_bci2000
from studies import StudyFolder
from study_jobs import StudyJobs

import p300flow
from p300flow.cli.main import main
from p300flow.decoders.plots.tensors import read_plots
from p300flow.decoders.scores import read_scores
from p300flow.evaluation.measures import Evaluation
from p300flow.spelling.decisions import EpochAverage

AVERAGED = ["vgg16", "sv16", "msv16", "hist"]
DECODERS = [*AVERAGED, "plotnet"]
SMALL = {"size": 24, "epochs": 3, "repetitions": 3, "batch_size": 10, "learning_rate": 5e-4}
PLANTED_S = 0.5
UNIT = "results/lab/a/default"


def planted(text, seed):
    """Fz is noise, Cz has the response, and Pz is flat."""
    run = make_run(text, 6, seed=seed, height=0)
    signal, times = run.signal.copy(), np.arange(run.rate) / run.rate
    for onset in run.onsets[run.flag[run.onsets] == 1]:
        bump = 90 * np.exp(-0.5 * ((times - PLANTED_S) / 0.04) ** 2)
        signal[onset : onset + run.rate, 1] += bump
    signal[:, 2:] = 7
    return replace(run, signal=signal.round())


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    study = StudyFolder(tmp_path_factory.mktemp("networks"))
    write_bci2000(study.folder / "train.dat", planted("WATER", 0))
    write_bci2000(study.folder / "test.dat", planted("DOG", 1))
    study.sheet(("a", "train", "train.dat"), ("a", "test", "test.dat"))
    settings = {"sv16": SMALL, "msv16": SMALL, "hist": {"repetitions": [3, 6]}}
    settings["vgg16"] = SMALL | {"preprocessing": {"channels": ["cz"]}}
    study.configure(
        decoders=DECODERS,
        decisions=["dv_avg", "sbf_stop"],
        calibration_curve=[4],
        plots={"explain": [2, 99]},
        decoder_settings=settings | {"plotnet": {"epochs": 2}},
    )
    study.run(cores=1)
    return study


def test_each_decoder_spells(study):
    spelled = study.table("spelled")
    assert len(spelled) == len(AVERAGED) + 2
    right = [np.mean(np.equal([*r.truth], [*r.spelled])) for r in spelled.itertuples()]
    assert min(right) >= 0.6, spelled


def test_decoders_of_averages_have_only_what_makes_sense_and_say_why(study):
    accuracy = study.table("accuracy")
    counts = accuracy.groupby(["decoder", "decision"])["repetitions"].agg(list).to_dict()
    assert counts == {(name, "erp_avg"): [3] for name in AVERAGED[:3]} | {
        ("hist", "erp_avg"): [3, 6],
        ("plotnet", "dv_avg"): [1, 2, 3, 4, 5, 6],
    }
    for name in ("auc", "stopping", "calibration_curve"):
        assert set(study.table(name)["decoder"]) == {"plotnet"}
    warnings = study.table("warnings")
    told = warnings[warnings["warning"].str.endswith("dv_avg, sbf_stop, the calibration curve")]
    assert set(told["decoders"]) == set(AVERAGED)


def test_each_channel_has_a_job_and_the_planted_one_is_chosen(study):
    assert len(study.contents("lab/a/*/logs/train_network-sv16-*.log")) == 3
    assert len(study.contents("lab/a/*/models/*/networks/*/repetitions-3.keras")) == 3 + 1 + 1
    channels = study.table("channels").query("repetitions == 3")
    assert set(channels["decoder"]) == {"vgg16", "sv16", "hist"}
    for _, rows in channels.query("decoder != 'vgg16'").set_index("channel").groupby("decoder"):
        assert rows["chosen"].to_dict() == {"Fz": False, "Cz": True, "Pz": False, "vote": False}
        assert rows.loc["Cz", "block_accuracy"] > rows.loc["Fz", "block_accuracy"] + 0.4


def test_network_of_a_flat_channel_is_reported_as_failed(study):
    failed = study.table("networks").query("failed and decoder == 'sv16'")
    assert failed["channel"].tolist() == ["Pz"]
    flat = study.table("channels").query("channel == 'Pz'")
    assert flat["failed"].all() and (flat["accuracy"] == 0).all()
    assert study.table("warnings")["warning"].str.contains("network of Pz .* failed").any()


def test_learning_is_in_the_curves_and_the_logs(study):
    curve = study.table("learning_curves").query("decoder == 'msv16'")
    assert curve["epoch"].tolist() == [1, 2, 3]
    assert curve["validation_loss"].iloc[-1] < curve["validation_loss"].iloc[0]
    assert "Epoch 3 of 3" in (study.folder / UNIT / "logs/train_network-msv16-all.log").read_text()
    assert "Epoch 2 of 2" in (study.folder / UNIT / "logs/fit-plotnet.log").read_text()


def test_networks_share_plots_which_are_indexed_and_shown(study):
    folders = list((study.folder / UNIT / "plots").glob("24px-*"))
    (folder,) = (own for own in folders if (own / "png/test/Fz").exists())
    assert len(folders) == 2  # vgg16 has other channels
    train, test = (read_plots(folder / f"{split}.npy") for split in ("train", "test"))
    assert train.images.shape == (5 * 2 * 12, 3, 24, 24) and test.images.shape[0] == 3 * 2 * 12
    index = pd.read_csv(folder / "test.tsv", sep="\t").query("character == 1 and target == 1")
    assert set(zip(index["level"], index["stimulus"], strict=True)) == {(1, 1), (2, 4)}  # D
    assert len(list(folder.glob("png/test/Cz/*.png"))) == 12
    png = folder / "png/test/Cz/character001-repetitions1to3-level1-stimulus1-target.png"
    assert np.array_equal(cv2.imread(png, cv2.IMREAD_UNCHANGED), test.images[0, 1])


@pytest.mark.parametrize("decoder", ["vgg16", "sv16", "msv16", "plotnet"])
def test_explanations_peak_where_the_response_was_planted(study, decoder):
    rows = study.table("explanations").query("decoder == @decoder")
    assert rows["symbol"].fillna("").tolist() == ["", "O"]
    assert rows["peak_channel"].tolist() == ["Cz", "Cz"]
    assert rows["peak_s"].tolist() == pytest.approx([PLANTED_S] * 2, abs=0.06)
    assert all(cv2.imread(study.folder / file).shape[1] == 900 for file in rows["file"])
    assert "there are no plots of test character 99 to explain" in set(
        study.table("warnings")["warning"]
    )


@pytest.mark.parametrize("decoder", DECODERS)
def test_spell_gives_the_workflows_text(study, decoder, capsys):
    row = study.table("spelled").query("decoder == @decoder").iloc[0]
    main(["spell", str(study.folder / UNIT / "models" / decoder), str(study.folder / "test.dat")])
    assert capsys.readouterr().out == row["spelled"] + "\n"


def test_a_saved_copy_holds_its_networks_and_refuses_swapped_ones(study, tmp_path):
    p300flow.save(p300flow.load(study.folder / UNIT / "models/sv16"), tmp_path)
    recording = study.folder / "test.dat"
    assert p300flow.spell(p300flow.load(tmp_path), recording).text == "DOG"
    file = "networks/{}/repetitions-3.keras"
    (tmp_path / file.format("Fz")).replace(tmp_path / file.format("Cz"))
    with pytest.raises(p300flow.InputError, match="not the network that this model was fitted"):
        p300flow.spell(p300flow.load(tmp_path), recording)


def test_cross_validation_spells_and_keeps_only_the_saved_models_networks(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_bci2000(Path("train.dat"), planted("WATER", 0))
    Path("sheet.tsv").write_text("subject\tpath\na\ttrain.dat\n")
    settings = SMALL | {"epochs": 2, "preprocessing": {"channels": ["Cz"]}}
    config = {"datasets": {"lab": {"recordings": "sheet.tsv"}}, "decoders": ["sv16"], "folds": 2}
    Path("config.yaml").write_text(
        yaml.safe_dump(config | {"decoder_settings": {"sv16": settings}})
    )
    jobs = StudyJobs()
    decoding = jobs.decoding("a", "sv16")
    jobs.fit(decoding)
    jobs.score(decoding, "cv")
    folds = read_scores(decoding.scores("cv"), decoding.scores("cv_averages"))
    rows = Evaluation(folds, None, 0).rows(dict.fromkeys(folds, EpochAverage()))
    assert [len(own.schedule.characters) for own in folds.values()] == [3, 2]
    assert rows["accuracy"][0]["block_accuracy"] >= 0.8
    assert list(Path().rglob("*.keras")) == [
        Path(UNIT, "models/sv16/networks/Cz/repetitions-3.keras")
    ]


def test_other_pictures_cost_no_training(study):
    config = study.folder / "config.yaml"
    before = config.read_text()
    config.write_text(before.replace("plots:\n", "plots:\n  pngs: all\n"))
    try:
        assert set(study.run("-n")) == {"pngs", "tables"}
    finally:
        config.write_text(before)
