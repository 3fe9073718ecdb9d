"""One study under every protocol, with days and data sets that differ in rate and montage."""

import numpy as np
import pytest
from builders import make_run, write_bci2000
from sklearn.metrics import roc_auc_score
from studies import StudyFolder

import p300flow
from p300flow.errors import InputError
from p300flow.study.study import Study

HEADER = "subject session split path"
LAB = [
    ("a", "mon", "train", "a1.dat"),
    ("a", "tue", "test", "a2.dat"),
    ("a", "wed", "test", "a3.dat"),
    ("b", "mon", "train", "b1.dat"),
    ("c", "", "test", "c1.dat"),
]
TEXTS = {"a1": "CAT", "a2": "DOG", "a3": "EMU", "b1": "FOX", "c1": "HEN", "p1": "OWL"}
OTHERWISE = {"a3": {"rate": 128}, "p1": {"rate": 128, "n_channels": 2}}
DATASETS = {"lab": {"recordings": "sheet.tsv"}, "ward": {"recordings": "w.tsv", "train_on": "lab"}}
EVERY = ["test", "cv", "cross_session", "cross_subject", "cross_dataset"]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    study = StudyFolder(tmp_path_factory.mktemp("protocols"))
    for seed, (name, text) in enumerate(TEXTS.items()):
        run = make_run(text, seed=seed, height=20, **OTHERWISE.get(name, {}))
        write_bci2000(study.folder / f"{name}.dat", run)
    study.sheet(*LAB, header=HEADER)
    (study.folder / "w.tsv").write_text("subject\tpath\np\tp1.dat\n")
    decisions = ["dv_avg", "erp_avg", "osbf", "posterior_stop"]
    methods = {"decoders": ["blda", "xdawn_ts"], "decisions": decisions}
    study.configure(datasets=DATASETS, protocols=EVERY, report=True, folds=3, **methods)
    study.run()
    return study


def test_each_protocol_scores_the_characters_that_it_should(study):
    spelled = study.table("spelled")
    expected = {
        ("a", "test"): "DOGEMU",
        ("a", "cv"): "CAT",
        ("a", "cross_session"): "CATDOGEMU",
        ("a", "cross_subject"): "DOGEMU",
        ("b", "cv"): "FOX",
        ("b", "cross_subject"): "FOX",
        ("c", "cross_subject"): "HEN",
        ("p", "cv"): "OWL",
        ("p", "cross_dataset"): "OWL",
    }
    for _, rows in spelled.groupby(["decoder", "decision"]):
        assert rows.set_index(["subject", "protocol"])["truth"].to_dict() == expected
    plain = spelled.query("decoder == 'blda' and decision == 'dv_avg'")
    assert len(spelled) == 8 * len(expected) and plain["spelled"].equals(plain["truth"])


def test_sessions_have_their_own_rows_and_a_figure(study):
    rows = study.table("sessions").query("subject == 'a' and decoder == 'blda'")
    by_protocol = rows.groupby("protocol")["session"].agg(" ".join).to_dict()
    assert by_protocol == {
        "test": "tue wed",
        "cv": "mon",
        "cross_session": "mon tue wed",
        "cross_subject": "tue wed",
    }
    assert set(rows["n_flashes"]) == {3 * 4 * 12} and set(rows["accuracy"]) == {1}
    figures = study.folder / "results/lab/a/default/figures/cross_session"
    assert any("wed" in path.read_text() for path in figures.glob("*.svg"))


def test_across_subjects_is_a_fit_on_the_others_epochs(study):
    *others, scored = (
        p300flow.epoch(study.folder / f"{n}.dat", "blda") for n in ("a1", "b1", "c1")
    )
    data = np.concatenate([flashes.data for flashes in others])
    model = p300flow.BLDA().fit(data, np.concatenate([flashes.targets for flashes in others]))
    (area,) = study.table("auc").query("subject == 'c' and decoder == 'blda'")["auc"]
    expected = roc_auc_score(scored.targets, model.decision_function(scored.data))
    assert area == pytest.approx(expected, abs=1e-3)


def test_what_is_left_out_is_said(study):
    warnings = study.table("warnings")
    left_out = warnings.query("code == 'protocol_left_out' and subject == 'c'")["warning"]
    assert [text.split()[0] for text in left_out] == ["test", "cv", "cross_session"]
    unshared = warnings.query("code == 'channel_not_shared' and subject == 'p'")["warning"]
    assert len(unshared) == 2 and all("Pz left out" in text for text in unshared)
    assert not (study.folder / "results/lab/c/default/models").exists()


def test_a_new_protocol_redoes_no_other(study):
    config = (study.folder / "config.yaml").read_text()
    (study.folder / "config.yaml").write_text(config.replace("- cross_session\n", ""))
    jobs = study.run("--dry-run")
    (study.folder / "config.yaml").write_text(config)
    assert jobs.keys() == {"decide", "tables", "report_subject", "report"} and jobs["decide"] == 2


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"protocols": ["cross_subjects"]}, "Did you mean `cross_subject`"),
        ({"protocols": ["cross_dataset"]}, "can score no subject, as it needs `train_on`"),
        ({"protocols": ["cv"]}, 'subject "c" has no train row'),
        ({"datasets": {"lab": {"recordings": "sheet.tsv", "train_on": "lab"}}}, "another data set"),
    ],
)
def test_a_protocol_that_cannot_work_is_refused(study, keys, message):
    config = {"datasets": {"lab": {"recordings": "sheet.tsv"}}} | keys
    with pytest.raises(InputError, match=message):
        Study([], config, study.folder / "config.yaml")
