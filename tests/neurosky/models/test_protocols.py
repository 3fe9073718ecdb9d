"""Fitting, testing and cross-validating blink models, through the scripts of their rules."""

import json
from dataclasses import replace

import numpy as np
import pytest
from rule_scripts import run_script

from p300flow.errors import InputError
from p300flow.neurosky.features import features
from p300flow.neurosky.labels import read_labels
from p300flow.neurosky.models.model import BlinkModel
from p300flow.neurosky.models.training import Training
from p300flow.neurosky.outcomes import PREDICTIONS
from p300flow.neurosky.settings import MODELS, BlinkSettings
from p300flow.neurosky.simulation import simulate, stream
from p300flow.neurosky.windows import EXCLUDED, OK, Windows

FOUND = {"predictions": "predictions"}


@pytest.fixture(autouse=True)
def _in_a_folder_with_a_capture(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    simulate("run.bin", "run.tsv", 600, 2, [0])


def windows_of(labels="run.tsv", path="run.bin", label="", file="windows", window_s=2):
    row = {"name": "run", "path": path, "label": label, "labels": labels}
    run_script("blink_windows", {}, {"windows": file}, rows=[row], window_s=window_s)
    return Windows.read(file)


def training(kind, mixtures=None, window_s=2):
    search = {"n_folds": 3, "n_searches": None, "metric": "accuracy", "average": "weighted"}
    search |= {"seed": 0, "mixtures": mixtures or {"small": ["std_raw", "kurtosis_raw"]}}
    settings = {"kind": kind, "window_s": window_s, "search": None if kind == "counter" else search}
    return settings | {"choices": getattr(BlinkSettings(), kind).model_dump()}


def fit(settings, **files):
    outputs = {"model": "model", "ranking": "ranking"}
    run_script("blink_fit", files, outputs, training=settings, place="here")


def cross_validated(settings):
    """The label and the prediction of each usable window."""
    run_script("blink_features", {"windows": "windows"}, {"features": "features"})
    files = {"windows": "windows", "features": "features"}
    fit(settings, **files)
    files["model"] = "model"
    run_script("blink_cross_validate", files, FOUND, training=settings, n_folds=3, place="here")
    rows = PREDICTIONS.read_json("predictions")["windows"]
    assert all(bool(row["predicted"]) == (row["quality"] == "ok") for row in rows)
    return np.array([(row["label"], row["predicted"]) for row in rows if row["predicted"]]).T


def test_nothing_but_off_head_windows_is_refused(tmp_path):
    (tmp_path / "run.bin").write_bytes(stream(np.arange(2048), off_head=range(4)))
    windows_of(None, label="1")
    with pytest.raises(InputError, match=r"no window is usable \(2 off_head\)"):
        fit(training("counter"), windows="windows")


def test_a_class_missing_from_training_is_named():
    windows = windows_of(file="test")
    without = np.where(windows.names == "3", EXCLUDED, windows.quality)
    replace(windows, quality=without).write("windows")
    cross_validated(training("logistic"))
    with pytest.raises(InputError, match='here: the class "3" is among its test windows, and miss'):
        run_script("blink_test", {"windows": "test", "model": "model"}, FOUND, place="here")
    without[np.argmax((windows.names == "3") & (windows.quality == OK))] = OK
    replace(windows, quality=without).write("windows")
    with pytest.raises(InputError, match='the class "3" has one usable window'):
        cross_validated(training("logistic"))


@pytest.mark.parametrize("kind", ["mlp", "svm", "logistic"])
def test_other_classes_are_learnt_and_a_saved_model_predicts_alike(kind):
    windows = windows_of()
    label = (windows.label > 0).astype(np.int32)
    windows = replace(windows, classes=["rest", "activé"], label=label)
    windows.write("windows")
    truth, predicted = cross_validated(training(kind))
    assert np.mean(truth == predicted) > 0.9
    table, usable = features(windows.samples, 512), windows.quality == OK
    fitted, _ = Training(**training(kind)).fit(windows, table, usable)
    probes = windows.samples * np.linspace(0, 1, 40)[:, None]
    saved = BlinkModel.read("model").predict(probes, 512)
    assert saved.tolist() == fitted.predict(probes, 512).tolist() and len(set(saved)) == 2


@pytest.mark.parametrize("kind", MODELS)
def test_no_held_out_label_reaches_the_choice_of_mixture(monkeypatch, kind):
    windows = windows_of()
    settings = training(kind, {name: [name] for name in ("std_raw", "max_raw", "rms_theta")})
    seen, unwatched = [], Training.fit
    monkeypatch.setattr(Training, "fit", lambda *given: seen.append(given[-1]) or unwatched(*given))
    cross_validated(settings)
    usable = windows.quality == OK
    assert np.sum(seen[1:], axis=0).tolist() == (2 * usable).tolist()
    # Whatever the other windows hold, the same ones give the same ranking and weights.
    table, held = features(windows.samples, 512), ~seen[1]
    model, ranking = unwatched(Training(**settings), windows, table, ~held)
    spoilt = replace(windows, label=np.where(held, 0, windows.label))
    spoilt = replace(
        spoilt, samples=np.where(held[:, None], windows.samples / -50, windows.samples)
    )
    table = {name: np.where(held, 1e6, values) for name, values in table.items()}
    other, other_ranking = unwatched(Training(**settings), spoilt, table, ~held)
    assert ranking == other_ranking and model.settings == other.settings
    np.testing.assert_equal(model.weights, other.weights)


def test_a_model_refuses_another_device_a_newer_format_and_damage(tmp_path):
    windows_of()
    cross_validated(training("logistic"))
    with pytest.raises(InputError, match="learnt from 512 Hz"):
        BlinkModel.read("model").check_source(250, None)
    stored = json.loads((tmp_path / "model").read_text())
    assert (stored["format"], stored["format_version"]) == ("p300flow-blink-model", 1)
    for change, message in [
        ({"format_version": 2}, "Upgrade"),
        ({"columns": ["std_raw"] * 3}, "not a readable blink model"),
        ({"kind": "eval"}, "not a readable blink model"),
    ]:
        (tmp_path / "model").write_text(json.dumps(stored | change))
        with pytest.raises(InputError, match=message):
            BlinkModel.read("model")


def test_counter_on_blinker(data):
    """Its rules were made with this recording in view: this guards them, and holds nothing out."""
    folder = data / "blinker"
    windows_of(folder / "labels.tsv", folder / "session.csv", window_s=3)
    truth, predicted = cross_validated(training("counter", window_s=3))
    assert truth.tolist() == [one.label for one in read_labels(folder / "labels.tsv")]
    assert np.mean(truth == predicted) >= 0.94
