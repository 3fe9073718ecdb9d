"""Nothing in a test window reaches a blink model, or the ranking that chose it."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import yaml

from p300flow.neurosky.labels import write_labels
from p300flow.neurosky.outcomes import PREDICTIONS
from p300flow.neurosky.settings import MODELS
from p300flow.neurosky.simulation import cued_signal, stream
from p300flow.study.study import Study
from p300flow.workflow.plan.blinks import BlinkPlan
from p300flow.workflow.stages.blink_features import extract
from p300flow.workflow.stages.blink_models import classify_test, fit
from p300flow.workflow.stages.blink_windows import cut_windows

COUNTS, N_TRAIN = [0, 1, 2, 3] * 6, 16
MIXTURES = {name: {"signals": "raw", "features": name} for name in ("std", "kurtosis", "mean")}


class Wildcards(SimpleNamespace):
    def items(self):
        return vars(self).items()


def job(**more):
    return Wildcards(dataset="lab", subject="a", condition="default", **more)


def write_study(spoilt):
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
    sheet = "subject,split,path,labels\na,train,run.bin,train.tsv\na,test,run.bin,test.tsv"
    Path("sheet.csv").write_text(sheet)
    config = {"blinks": {"lab": {"recordings": "sheet.csv"}}, "blink_models": list(MODELS)}
    config["blink_settings"] = {"mixtures": MIXTURES}
    Path("config.yaml").write_text(yaml.safe_dump(config))


def run_jobs():
    """With the inputs and settings that the plan gives them."""
    plan = BlinkPlan(Study([Path("config.yaml")]))
    (folder,), made = plan.units, {}
    for split in ("train", "test"):
        windows = f"{folder}/windows/{split}.parquet"
        cut_windows(windows, **plan.window_settings(job(split=split)))
        extract(windows, f"{folder}/features/{split}.parquet")
    for name in MODELS:
        own, ranking = job(model=name), f"{folder}/rankings/{name}.json"
        fit("model", ranking, **plan.training_files(own), **plan.fit_settings(own))
        classify_test(
            windows, "model", "found", **plan.mixture_files(own), **plan.fit_settings(own)
        )
        learnt = Path("model").read_text(), Path(ranking).read_text()
        made[name] = learnt, PREDICTIONS.read_json("found")
    return made


@pytest.fixture(scope="module")
def both(tmp_path_factory):
    made = []
    for spoilt in (False, True):
        with pytest.MonkeyPatch.context() as patch:
            patch.chdir(tmp_path_factory.mktemp("leaks"))
            write_study(spoilt)
            made.append(run_jobs())
    return made


@pytest.mark.parametrize("name", MODELS)
def test_other_test_windows_change_no_model_and_no_ranking(both, name):
    (learnt, tested), (learnt_again, tested_again) = (made[name] for made in both)
    assert learnt == learnt_again
    assert tested["windows"] != tested_again["windows"]
    assert name == "counter" or tested["mixtures"] != tested_again["mixtures"]
