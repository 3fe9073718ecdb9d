"""What a scheduler is asked for. A shell stands in for it; tests/cluster has a real one."""

import pytest
from builders import make_run, write_bci2000
from studies import StudyFolder

NOTE = "echo {name} {threads} {resources.mem_mb} {resources.runtime} {resources.gpu} >>asked"


@pytest.fixture
def study(tmp_path):
    study = StudyFolder(tmp_path)
    write_bci2000(study.folder / "a.dat", make_run())
    study.sheet(("a", "train", "a.dat"))
    return study


def submit(study, command, *arguments, **options):
    """The threads, memory, time and GPUs of each submission, by its name."""
    profile = ("--profile", "cluster-generic", "--seconds-between-status-checks", "1")
    command = ("--cluster-generic-submit-cmd", f"{NOTE}; {command}")
    study.run(*profile, *command, *arguments, cores=None, **options)
    lines = map(str.split, (study.folder / "asked").read_text().splitlines())
    (study.folder / "asked").unlink()
    return [(name, *map(int, numbers)) for name, *numbers in lines]


def test_groups_gpus_and_retries(study):
    study.configure(decoders=["blda", "swlda", "msv16"], gpus=1)
    study.run("--until", "epoch")
    study.run("--until", "plots")
    asked = submit(study, "false", succeeds=False)
    group = [numbers for name, *numbers in asked if name.startswith("decode-lab-a-default")]
    assert len(group) == 3 and "fit" not in [name for name, *_ in asked]  # three tries
    threads, mem_mb, minutes, gpus = group[0]
    assert (threads, gpus) == (1, 0) and 1000 < mem_mb < 1100  # for one job at a time
    assert group[2][1] == pytest.approx(4 * mem_mb, abs=4) and group[2][2] > 2 * minutes
    assert study.output.count("The group decode-lab-a-default failed") == 3
    assert "fit failed" not in study.output
    assert study.output.count("train_network failed (Error submitting jobscript") == 3
    with_gpu = {(name, gpus) for name, *_, gpus in asked if gpus}
    assert with_gpu == {("train_network", 1), ("cross_validate", 1)}  # the folds' networks


def test_a_node_refuses_a_study_that_has_changed_since_the_run_began(study):
    study.configure(decoders=["blda"])
    edit = "echo seed: 1 >>config.yaml; sh -c 'sh \"$0\" >&2; true'"
    asked = submit(study, edit, "--retries", "0", "--set-threads", "epoch=48", succeeds=False)
    assert [threads for _, threads, *_ in asked] == [48]
    assert "has changed since the run began" in study.output
    assert not list((study.folder / "results").rglob("*.parquet"))


def test_what_a_node_makes_after_its_run_has_died_is_not_trusted(study):
    study.configure(decoders=["blda"])
    study.run()
    first = study.contents("tables/*") | study.contents("lab/*/*/decisions/*")
    study.configure(decoders=["blda"], dataset={"pause_s": 9})
    submit(study, "kill -9 $PPID; sh >&2", succeeds=False)
    assert study.contents("lab/*/*/decisions/*").items() - first.items()
    study.configure(decoders=["blda"])
    assert study.run() == {"decide": 1, "tables": 1}
    assert study.contents("tables/*") | study.contents("lab/*/*/decisions/*") == first


def test_an_unknown_profile_is_refused_with_the_shipped_ones(study):
    study.run("--profile=slrum", succeeds=False)
    assert "cluster-generic or slurm" in study.output
