"""Selection, pools and calibration curves in a study, and `spell` against the study's own text."""

from dataclasses import replace

import numpy as np
import pytest
from builders import epochs_of, make_run, write_bci2000
from studies import StudyFolder

import p300flow
from p300flow.decoders.linear.pool import write_pool
from p300flow.decoders.linear.pooled import pool_of_one
from p300flow.evaluation.selections import read_selections

DECODERS = ["blda", "svm_l1", "svm_l2", "msvm", "swlda", "wavelet_blda", "xdawn_ts"]
DECODERS += ["toeplitz_lda", "auto", "pooled"]


def with_noise(run, channels, samples=slice(None)):
    signal = run.signal.copy()
    signal[samples, channels] = np.random.default_rng(9).normal(0, 20, signal.shape)[
        samples, channels
    ]
    return replace(run, signal=signal)


def test_spell_gives_the_studys_text_with_every_decoder(tmp_path):
    study = StudyFolder(tmp_path)
    # So weak a response that decoders make errors, and each its own.
    for seed, (name, text) in enumerate([("train", "QUICK"), ("test", "JUMPS_OVER_A_DOG")]):
        write_bci2000(tmp_path / f"{name}.dat", make_run(text, 3, seed=seed, height=5))
    other = epochs_of(write_bci2000(tmp_path / "other.dat", make_run(seed=2)))
    names = {"dataset": "old", "subject": "o", "condition": "default"}
    write_pool(tmp_path / "pool.npz", pool_of_one(other, names))
    study.sheet(("a", "train", "train.dat"), ("a", "test", "test.dat"))
    study.configure(decoders=DECODERS, decoder_settings={"pooled": {"pool": "pool.npz"}})
    study.run()
    rows = study.table("spelled").set_index("decoder")["spelled"]
    assert sorted(rows.index) == sorted(DECODERS) and rows.nunique() > 5
    for decoder, text in rows.items():
        (folder,) = tmp_path.glob(f"results/lab/a/*/models/{decoder}")
        assert p300flow.spell(p300flow.load(folder), tmp_path / "test.dat").text == text, decoder


def test_no_pool_sees_test_characters(tmp_path):
    study, run = StudyFolder(tmp_path), make_run("CATSDOG")
    write_bci2000(tmp_path / "a.dat", run)
    write_bci2000(tmp_path / "b.dat", make_run("WATER", seed=1))
    rows = [("a", "train", "a.dat", "", "1-4"), ("a", "test", "a.dat", "", "5-7")]
    study.sheet(*rows, ("b", "train", "b.dat"))
    study.configure(decoders=["pooled"], calibration_characters=0)
    study.run()
    assert study.table("spelled")["spelled"].tolist() == ["DOG", "WATER"]
    patterns = ["pools/*.npz", "lab/*/*/pool_summary.npz", "lab/*/*/models/*/*"]
    before = [study.contents(pattern) for pattern in patterns]
    (folder,) = tmp_path.glob("results/lab/a/*/models/pooled")
    assert p300flow.load(folder).model.training["n_pool_subjects"] == 1

    test_samples = slice(run.onsets[4 * 48] - run.rate, None)
    write_bci2000(tmp_path / "a.dat", with_noise(run, [0, 1, 2], test_samples))
    study.run()
    assert study.table("spelled")["spelled"][0] != "DOG"
    assert [study.contents(pattern) for pattern in patterns] == before


@pytest.fixture(scope="module")
def selected(tmp_path_factory):
    """Cz responds in the first two characters alone, and strongly; Pz in all four, and weakly."""
    study = StudyFolder(tmp_path_factory.mktemp("selected"))
    strong, weak = (make_run("WAVE", 9, height=height) for height in (200, 8))
    signal = with_noise(strong, [1], slice(len(strong.signal) // 2, None)).signal
    signal[:, 2] = weak.signal[:, 2]
    write_bci2000(study.folder / "a.dat", with_noise(replace(strong, signal=signal), [0]))
    study.sheet(("a", "train", "a.dat"))
    study.configure(
        decoders=["blda"],
        decoder_settings={"blda": {"select_channels": True}},
        channel_selection={"max_channels": 1},
        calibration_curve=True,
        folds=2,
    )
    study.run()
    return study


def test_selection_is_redone_in_each_fold(selected):
    (path,) = selected.folder.glob("results/lab/a/*/selection/cv.json")
    assert read_selections(path) == {"1 2": ["Cz"], "3 4": ["Pz"]}


def test_tables_of_selection_and_the_calibration_curve(selected):
    assert selected.table("selection_curve")["n_channels"].tolist() == [3, 2, 1]
    frequency = selected.table("channel_frequency").set_index("channel")
    assert frequency["n_chosen"].sum() == 1 and frequency.loc["Fz", "n_chosen"] == 0
    curve = selected.table("calibration_curve")
    assert set(curve["calibration_characters"]) == {1, 2}
    whole = curve[curve["calibration_characters"] == 2]["block_accuracy"]
    assert whole.tolist() == selected.table("accuracy")["block_accuracy"].tolist()
