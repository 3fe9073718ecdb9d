"""Nothing in a test window reaches a blink model, or the ranking that chose it."""

from pathlib import Path

import numpy as np
import pytest
from rule_scripts import run_script

from p300flow.neurosky.labels import write_labels
from p300flow.neurosky.outcomes import PREDICTIONS
from p300flow.neurosky.settings import MODELS, BlinkSettings, training_settings
from p300flow.neurosky.simulation import cued_signal, stream

COUNTS, N_TRAIN = [0, 1, 2, 3] * 6, 16
MIXTURES = {name: {"signals": "raw", "features": name} for name in ("std", "kurtosis", "mean")}


def write_recording(spoilt):
    """Both splits are in one recording, where a leak has the shortest way."""
    signal, counts = cued_signal(COUNTS, 250, 2, np.random.default_rng(0)), list(COUNTS)
    if spoilt:
        first = (1 + N_TRAIN) * 1024
        signal[first:] = signal[first:] // 4
        counts[N_TRAIN:] = counts[N_TRAIN:][::-1]
    Path("run.bin").write_bytes(stream(signal))
    rows = [{"start_s": str(2 + 2 * at), "label": str(count)} for at, count in enumerate(counts)]
    write_labels(Path("train.tsv"), rows[:N_TRAIN])
    write_labels(Path("test.tsv"), rows[N_TRAIN:])


def run_jobs():
    """Return what each model learnt, and its predictions."""
    for split in ("train", "test"):
        row = {"name": "run.bin", "path": "run.bin", "label": "", "labels": f"{split}.tsv"}
        windows = {"windows": f"{split}.windows"}
        run_script("blink_windows", {}, windows, rows=[row], window_s=2)
        run_script("blink_features", windows, {"features": f"{split}.features"})
    made = {}
    for name in MODELS:
        training = training_settings(BlinkSettings(mixtures=MIXTURES), name, window_s=2, seed=0)
        settings = {"training": training, "place": "here"}
        train = {"windows": "train.windows", "features": "train.features"}
        run_script("blink_fit", train, {"model": "model", "ranking": "ranking"}, **settings)
        test = {"windows": "test.windows", "model": "model"}
        if name != "counter":
            test["ranking"] = "ranking"
            test |= {f"train_{kind}": path for kind, path in train.items()}
        run_script("blink_test", test, {"predictions": "found"}, **settings)
        learnt = Path("model").read_text(), Path("ranking").read_text()
        made[name] = learnt, PREDICTIONS.read_json("found")
    return made


@pytest.fixture(scope="module")
def both(tmp_path_factory):
    made = []
    for spoilt in (False, True):
        with pytest.MonkeyPatch.context() as patch:
            patch.chdir(tmp_path_factory.mktemp("leaks"))
            write_recording(spoilt)
            made.append(run_jobs())
    return made


@pytest.mark.parametrize("name", MODELS)
def test_other_test_windows_change_no_model_and_no_ranking(both, name):
    (learnt, tested), (learnt_again, tested_again) = (made[name] for made in both)
    assert learnt == learnt_again
    assert tested["windows"] != tested_again["windows"]
    assert name == "counter" or tested["mixtures"] != tested_again["mixtures"]
