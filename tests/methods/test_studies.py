"""Users' methods in a whole study. The tests share one study."""

import json
import shutil
import sys
from contextlib import contextmanager

import pytest
from builders import make_run, write_bci2000
from studies import ROOT, StudyFolder

import p300flow
from p300flow.cli.main import main

MINE = """
from neighbour import difference
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

class Means:
    def fit(self, X, y):
        self.weights = difference(X, y)

    def decision_function(self, X):
        return (X * self.weights).sum(axis=(1, 2))

def with_lambda():
    flatten = FunctionTransformer(lambda X: X.reshape(len(X), -1))
    return make_pipeline(flatten, LinearDiscriminantAnalysis("lsqr", "auto"))
"""
NEIGHBOUR = """
def difference(X, y):
    return X[y == 1].mean(axis=0) - X[y == 0].mean(axis=0)
"""
DECODERS = ["riemann", "means", "unstored", "costs_c-1"]
MODELS = "results/lab/anna/default/models"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Anna has a test row. Ben has none, and so is cross-validated."""
    study = StudyFolder(tmp_path_factory.mktemp("study"))
    for name in ("riemann_pipeline.py", "margin_rule.py"):
        shutil.copy(ROOT / "examples" / name, study.folder)
    (study.folder / "mine.py").write_text(MINE)
    (study.folder / "neighbour.py").write_text(NEIGHBOUR)
    runs = [("anna", "train", "WATER"), ("anna", "test", "TEA"), ("ben", "train", "BREAD1")]
    for seed, (subject, split, text) in enumerate(runs):
        run = make_run(text, 4, seed=seed, height=40)
        write_bci2000(study.folder / f"{subject}_{split}.dat", run)
    rows = [(subject, split, f"{subject}_{split}.dat") for subject, split, _ in runs]
    study.sheet(*rows, header="subject split path")
    riemann = {"estimator": "riemann_pipeline:make_pipeline"}
    study.configure(
        decoders=["riemann", "means", "unstored", "costs"],
        decisions=["dv_avg", "posterior_stop", "margin"],
        decoder_settings={
            "riemann": riemann | {"tune": {"arguments.n_filters": [1, 2]}},
            "means": {"estimator": "mine:Means"},
            "unstored": {"estimator": "mine:with_lambda"},
            "costs": {"based_on": "svm_l2", "sweep": {"c": [1]}},
        },
        decision_settings={"margin": {"rule": "margin_rule:MarginRule"}},
        folds=2,
        report=True,
    )
    study.run(cores=1)
    return study


@contextmanager
def edited(path, old, new):
    source = path.read_text()
    assert old in source
    path.write_text(source.replace(old, new))
    try:
        yield
    finally:
        path.write_text(source)


def test_every_decoder_meets_every_decision(study):
    spelled = study.table("spelled")
    assert len(spelled) == 2 * len(DECODERS) * 3
    assert set(spelled.decoder) == set(DECODERS)
    assert set(spelled.protocol) == {"test", "cv"}
    averaged = spelled[spelled.decision == "dv_avg"]
    assert list(averaged.spelled) == list(averaged.truth)
    stopped = study.table("stopping").query("decision == 'margin'")
    assert len(stopped) == 2 * len(DECODERS) and stopped.repetitions.max() < 4


def test_each_training_chooses_its_best_candidate(study):
    tuning = study.table("tuning")
    assert set(tuning.decoder) == {"riemann"}
    assert set(tuning.candidate) == {"arguments.n_filters=1", "arguments.n_filters=2"}
    trainings = tuning.groupby(["subject", "fold"])
    assert list(trainings.groups) == [("anna", 0), ("ben", 0), ("ben", 1), ("ben", 2)]
    for _, trials in trainings:
        assert list(trials.validation_auc[trials.chosen]) == [trials.validation_auc.max()]


def test_the_report_names_the_code(study):
    page = (study.folder / "results" / "report.html").read_text(encoding="utf-8")
    for words in [*DECODERS, "mine:Means", "riemann_pipeline:make_pipeline", "margin_rule:Margin"]:
        assert words in page


def test_a_model_that_cannot_be_stored_says_so(study):
    warnings = study.table("warnings")
    assert set(warnings.decoders[warnings.code == "not_stored"]) == {"unstored"}
    with pytest.raises(p300flow.InputError, match="cannot be stored without pickle"):
        p300flow.load(study.folder / MODELS / "unstored")


@pytest.mark.parametrize("command", ["spell", "live --speed 0 --replay"])
def test_the_study_trusts_its_own_models(study, forget, monkeypatch, capsys, command):
    monkeypatch.chdir(study.folder)
    name, *options = command.split()
    arguments = [f"{MODELS}/means", *options, "anna_test.dat", "--decision", "margin", "--json"]
    assert main([name, *arguments]) == 0
    row = study.table("spelled").query("subject == 'anna' & decoder == 'means'")
    assert [json.loads(capsys.readouterr().out)["text"]] == list(
        row.spelled[row.decision == "margin"]
    )


def test_a_copy_of_the_study_is_not_trusted(study, forget, monkeypatch, tmp_path):
    shutil.copytree(study.folder, tmp_path / "copy", ignore=shutil.ignore_patterns("code"))
    monkeypatch.chdir(tmp_path / "copy")
    with pytest.raises(p300flow.InputError, match="--trust"):
        p300flow.load(f"{MODELS}/means")
    assert "mine" not in sys.modules
    assert p300flow.spell(p300flow.load(f"{MODELS}/riemann"), "anna_test.dat").text == "TEA"


def test_an_edited_rule_refits_no_decoder(study):
    with edited(study.folder / "margin_rule.py", "0.95", "0.9"):
        jobs = study.run("--dry-run", cores=1)
    assert jobs["calibrate_margin"] == jobs["decide_apart"] == 2 * len(DECODERS)
    assert not jobs.keys() & {"fit", "score", "cross_validate", "out_of_fold", "decide"}


def test_a_fault_in_a_neighbour_stops_that_module_alone(study):
    before = study.contents("tables/*.tsv") | study.contents("lab/*/*/models/*/*")
    others = [study.folder / MODELS / name / "decoder.npz" for name in ("riemann", "costs_c-1")]
    dates = [path.stat().st_mtime_ns for path in others]
    # The message differs between subjects and folds, but the fault is one.
    with edited(
        study.folder / "neighbour.py", "    return", "    assert not y.any(), len(y)\n    return"
    ):
        process = study.start("--config", "report=false", cores=1)
        output = process.communicate()[0]
    assert process.returncode == 1
    assert output.count("Traceback") == 1, output
    assert 'neighbour.py", line 3, in difference' in output and "p300flow/decoders" not in output
    partial = (study.folder / "results/tables.partial/spelled.tsv").read_text()
    assert [name for name in DECODERS if f"\t{name}\t" not in partial] == ["means"]

    study.run("--config", "report=false", cores=1)
    assert [path.stat().st_mtime_ns for path in others] == dates
    assert study.contents("tables/*.tsv") | study.contents("lab/*/*/models/*/*") == before
