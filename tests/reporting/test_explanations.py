"""The rule `explain`, on a small plotnet."""

from dataclasses import replace

import pytest
from builders import epochs_of, make_run, write_bci2000
from rule_scripts import run_script

import p300flow
from p300flow.decoders.model import MODEL_FILE, load_model
from p300flow.errors import InputError
from p300flow.paradigm.layout import UNKNOWN
from p300flow.recordings.epochs import read_epochs, write_epochs
from p300flow.reporting.tables import read_outcome


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A model, and each split as the model needs it and with another window."""
    folder = tmp_path_factory.mktemp("explain")
    train = write_bci2000(folder / "train.dat", make_run("WATER", 6, height=60))
    test = write_bci2000(folder / "test.dat", make_run("TEA", 6, seed=1, height=60))
    flashes = p300flow.epoch(p300flow.read(train), "plotnet")
    fitted = p300flow.fit(flashes, "plotnet", decoder_settings={"plotnet": {"epochs": 2}})
    p300flow.save(fitted, folder)
    used = load_model(folder / MODEL_FILE).features.preprocessing
    for path in (train, test):
        write_epochs(path.with_suffix(".used"), epochs_of(path, **used))
        write_epochs(path.with_suffix(".other"), epochs_of(path, **used | {"window_s": (0, 0.4)}))
    return folder


def explain(folder, **files):
    inputs = {split: [folder / name for name in names] for split, names in files.items()}
    inputs["model"] = folder / MODEL_FILE
    outputs = {"folder": folder / "pictures", "outcome": folder / "rows.json"}
    run_script("explain", inputs, outputs, characters=[2, 99], names={"decoder": "plotnet"})
    return read_outcome(outputs["outcome"])


def pictures(tables):
    return [(row["split"], row["symbol"]) for row in tables["explanations"]]


def test_the_epochs_with_the_models_preprocessing_are_explained(folder):
    tables = explain(folder, train=["train.other", "train.used"], test=["test.other", "test.used"])
    assert pictures(tables) == [("test", None), ("test", "E")]
    (warning,) = tables["warnings"]
    assert (warning["code"], warning["decoders"]) == ("nothing_to_explain", "plotnet")


def test_without_test_epochs_the_calibration_is_explained(folder):
    tables = explain(folder, train=["train.used", "train.other"])
    assert pictures(tables) == [("train", None), ("train", "A")]


def test_the_target_of_an_unknown_text_comes_from_the_calibration(folder):
    test = read_epochs(folder / "test.used")
    flashes = test.schedule.flashes.copy()
    flashes["target"] = UNKNOWN
    write_epochs(folder / "free", replace(test, schedule=replace(test.schedule, flashes=flashes)))
    tables = explain(folder, train=["train.used"], test=["free"])
    assert pictures(tables) == [("train", None), ("test", "E")]


def test_epochs_that_the_model_cannot_have_used_are_refused(folder):
    with pytest.raises(InputError, match="train.other: these epochs were not preprocessed as"):
        explain(folder, train=["train.other"])
