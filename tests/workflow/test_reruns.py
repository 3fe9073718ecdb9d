"""One study, changed step by step. Each test leaves it as it found it, and up to date."""

import os
from contextlib import contextmanager

import pytest
from builders import make_run, write_bci2000
from studies import StudyFolder

ROWS = [("a", "train", "a1.dat"), ("a", "test", "a2.dat"), ("b", "train", "b1.dat")]
AFTER_FIT = {"fit": 1, "score": 1, "decide": 1, "tables": 1}
ALL_DECODING = {"fit": 2, "score": 1, "cross_validate": 1, "decide": 2, "tables": 1}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    study = StudyFolder(tmp_path_factory.mktemp("reruns"))
    for seed, name in enumerate(["a1", "a2", "b1", "c1"]):
        write_bci2000(study.folder / f"{name}.dat", make_run(seed=seed, height=12))
    study.sheet(*ROWS)
    study.configure(decoders=["blda"])
    assert study.run() == ALL_DECODING | {"epoch": 3, "check": 2}
    return study


@contextmanager
def changed(path, content):
    """Replace a file, and keep its date."""
    before, status = path.read_bytes(), path.stat()
    path.write_bytes(content(before))
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    try:
        yield
    finally:
        path.write_bytes(before)


def test_a_second_run_does_nothing_even_after_a_touch_or_a_blank_line(study):
    (study.folder / "a1.dat").touch()
    study.sheet((), *ROWS)
    assert study.run() == {}
    assert "results/tables" in study.output


def test_a_subject_comes_and_goes(study):
    study.sheet(("c", "train", "c1.dat"), *ROWS)
    assert study.run() == {
        "epoch": 1,
        "check": 1,
        "fit": 1,
        "cross_validate": 1,
        "decide": 1,
        "tables": 1,
    }
    assert study.table("spelled")["subject"].tolist() == ["c", "a", "b"]
    study.sheet(*ROWS)
    assert study.run() == {"tables": 1}
    assert study.table("spelled")["subject"].tolist() == ["a", "b"]
    model = "results/lab/c/default/models/blda"
    assert f"may be out of date: {model}." in study.output
    assert (study.folder / "results/tables/OUTDATED.txt").read_text().split()[-1] == model
    assert (study.folder / model / "decoder.npz").exists()


@pytest.mark.parametrize(
    ("config", "jobs"),
    [
        ({"decoders": ["blda", "swlda"]}, ALL_DECODING),
        ({"decisions": ["dv_avg", "osbf"]}, {"calibrate": 2, "decide": 2, "tables": 1}),
        ({"dataset": {"pause_s": 9}}, {"decide": 2, "tables": 1}),
        ({"folds": 2}, {"check": 2, "cross_validate": 1, "decide": 1, "tables": 1}),
        ({"decoder_settings": {"blda": {"tolerance": 0.1}}}, ALL_DECODING),
        ({"decoder_settings": {"msvm": {"c": 9}}}, {}),
    ],
)
def test_a_setting_reruns_what_depends_on_it(study, config, jobs):
    study.configure(**{"decoders": ["blda"]} | config)
    planned = study.run("--dry-run")
    study.configure(decoders=["blda"])
    assert planned == jobs
    if "decoders" in config:
        assert study.output.splitlines()[:3] == [
            "A run would do 7 jobs:",
            "  not made yet; subjects a, b; decoder swlda:",
            "    cross_validate (1), decide (2), fit (2), score (1)",
        ]
    assert len(study.output.splitlines()) <= 8
    assert ("changed settings" in study.output) == bool(jobs)


def test_a_setting_changed_back_gives_the_first_results(study):
    first = study.contents("tables/*") | study.contents("lab/*/*/models/*/*")
    study.configure(decoders=["blda"], preprocessing={"band_hz": [2, 5]})
    assert study.run() == ALL_DECODING | {"epoch": 3, "check": 2}
    assert study.contents("tables/auc.tsv").items() - first.items()
    study.configure(decoders=["blda"])
    assert study.run() == ALL_DECODING | {"check": 2}
    assert study.contents("tables/*") | study.contents("lab/*/*/models/*/*") == first


def test_a_dropped_decision_leaves_the_model_with_its_phrases(study):
    first = study.contents("lab/*/*/models/*/*")
    (study.folder / "phrases.txt").write_text("a private matter")
    study.configure(decoders=["blda"], idle=True, own_phrases="phrases.txt")
    model = "results/lab/a/default/models/blda"
    assert study.run(f"{model}/") == {"out_of_fold": 1, "calibrate": 1}
    assert "a private matter" in (study.folder / model / "posterior_stop.json").read_text()
    study.configure(decoders=["blda"])
    study.run()
    assert study.contents("lab/*/*/models/*/*") == first


@pytest.mark.parametrize(
    ("file", "jobs"),
    [
        ("a1.dat", AFTER_FIT | {"epoch": 1, "check": 1}),
        ("a2.dat", {"epoch": 1, "check": 1, "score": 1, "decide": 1, "tables": 1}),
        ("code/p300flow/decoders/linear/blda.py", ALL_DECODING | {"check": 2}),
        (
            "code/p300flow/recordings/readers/bci2000_header.py",
            ALL_DECODING | {"epoch": 3, "check": 2},
        ),
        ("code/p300flow/spelling/thresholds.py", {"decide": 2, "tables": 1}),
        ("code/p300flow/decoders/linear/swlda.py", {}),
        ("code/p300flow/decoders/catalogue.py", {}),
        ("code/p300flow/study/settings/methods.py", {}),
        ("code/p300flow/recordings/readers/matlab.py", {}),
    ],
)
def test_a_changed_recording_or_module_reruns_what_depends_on_it(study, file, jobs):
    with changed(study.folder / file, lambda content: content + b"\n# eight"):
        assert study.run("--dry-run") == jobs
