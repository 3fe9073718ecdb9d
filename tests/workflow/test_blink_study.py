"""One blink study through the whole workflow."""

import pandas as pd
import pytest
import yaml
from sklearn.metrics import f1_score
from studies import StudyFolder

from p300flow.neurosky.simulation import simulate
from p300flow.reporting.papers.exhibits import Findings
from p300flow.reporting.papers.rusanu import rusanu_exhibits
from p300flow.reporting.results import Group, read_tables, tables_by_unit

MIXTURES = {
    "weak": {"signals": "gamma_fft", "features": "skewness"},
    "good": {"signals": ["raw", "delta", "theta"], "features": ["std", "kurtosis"]},
}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    study = StudyFolder(tmp_path_factory.mktemp("blinks"))
    rows = []
    for seed, (subject, split) in enumerate(
        [("01", "train"), ("01", "train"), ("01", "test"), ("02", "train"), ("02", "train")]
    ):
        simulate(study.folder / f"{seed}.bin", study.folder / f"{seed}.tsv", 600, 2, [seed])
        rows.append([subject, split, f"{seed}.bin", f"{seed}.tsv"])
    study.sheet(*rows, header="subject split path labels")
    settings = {"mixtures": MIXTURES, "export_csv": True, "average": "macro"}
    config = {"blinks": {"lab": {"recordings": "sheet.tsv"}}, "blink_settings": settings}
    (study.folder / "config.yaml").write_text(yaml.safe_dump(config | {"report": False}))
    assert study.run("-n")["blink_fit"] == 4  # before the inputs that size its threads exist
    study.run()
    return study


def test_scores_agree_with_the_predictions(study):
    table, predictions = study.table("blinks"), study.table("blink_predictions").dropna()
    first = "dataset subject model protocol n_windows accuracy precision recall f1"
    assert list(table)[:9] == first.split()
    assert table[["subject", "model", "protocol"]].values.tolist() == [
        [subject, model, protocol]
        for subject, protocol in (("01", "test"), ("02", "cv"))
        for model in ("mlp", "counter")
    ]
    confusion = study.table("blink_confusion")
    for row in table.itertuples():
        which = f"subject == '{row.subject}' and model == '{row.model}'"
        own, cells = predictions.query(which), confusion.query(which)
        assert row.n_windows == len(own) == cells.n_windows.sum()
        assert row.f1 == pytest.approx(f1_score(own.label, own.predicted, average="macro"))
        hits = cells.query("label == predicted").n_windows.sum()
        assert row.accuracy == pytest.approx(hits / len(own))
        assert row.accuracy > (0.94 if row.model == "counter" else 0.7)
    assert table.simulated.all() and "(simulated)" in study.output
    assert table.folds.dropna().tolist() == ["recordings"] * 2


def test_the_users_mixtures_are_ranked_and_exported(study):
    assert study.table("blink_mixtures").mixture.tolist() == ["good", "weak"] * 2
    exported = pd.read_csv(study.folder / "results/blinks/lab/01/default/mixtures/test/weak.csv")
    assert list(exported) == ["recording", "start_s", "skewness_gamma_fft", "label"]
    assert len(exported) == study.table("blink_quality").n_ok[2] < 40


def test_each_mixture_is_tested_and_set_beside_the_paper(study):
    mixtures = study.table("blink_mixtures").set_index(["subject", "mixture"])
    scores = study.table("blinks").query("model == 'mlp'").set_index("subject")
    for subject in ("01", "02"):
        good, weak = mixtures.loc[subject, "good"], mixtures.loc[subject, "weak"]
        assert good.test_accuracy == scores.accuracy[subject] > weak.test_accuracy + 0.2
        assert good.n_test_windows == scores.n_windows[subject]
        assert good.validation_accuracy == good.score
    good = mixtures.loc["01", "good"]
    assert (good.n_validation_windows, good.n_test_windows) == (76, 38)
    assert good.overall_accuracy == pytest.approx((2 * good.score + good.test_accuracy) / 3)
    tables = tables_by_unit(read_tables((study.folder / "results/tables").glob("blink*.tsv")))
    unit = {"dataset": "lab", "subject": "01", "condition": "default", "pictures": []}
    group = Group("lab", "default", "test", [unit | {"tables": tables["lab", "01", "default"]}])
    findings = Findings([], [group], {"blinks": {"lab": {"window_s": 2}}}, {}, study.folder)
    found = {v.row: (v.ours, v.published) for e in rusanu_exhibits(findings) for v in e.values}
    for quantity, expected in {
        "Samples in a window": (1024, 1024),
        "Recordings to train on": (2, 100),
        "Chosen mixture: overall": (good.overall_accuracy, 0.9813),
        "Rank 1 by test accuracy": (good.test_accuracy, 778 / 800),
        "Rank 2 by test accuracy": (mixtures.test_accuracy["01", "weak"], 776 / 800),
    }.items():
        assert found[quantity] == pytest.approx(expected, abs=1e-4)
    assert sum(found[f"Windows to train on, class {name}"][0] for name in "0123") == 76


def test_new_labels_rerun_one_subject_and_bad_ones_are_explained(study):
    labels = study.folder / "2.tsv"
    original = labels.read_text()
    labels.write_text(original + "90\t1\n")
    try:
        jobs = {"blink_windows": 1, "blink_features": 1, "blink_export": 1, "blink_test": 2}
        assert study.run("-n") == jobs | {"blink_tables": 1}
        study.run(succeeds=False)
        assert "2.tsv, line 42: the window from 90 to 92 s runs past the end" in study.output
    finally:
        labels.write_text(original)
