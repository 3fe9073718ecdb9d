"""Snakemake's own flags, the workflow as a module, and a Snakemake whose insides are unknown."""

import os
import signal
import subprocess
import sys
from threading import Event, Lock
from types import SimpleNamespace

import pytest
import snakemake.api
from builders import make_run, write_bci2000
from studies import StudyFolder

from p300flow.workflow import SHIPPED
from p300flow.workflow.plan.source import Source
from p300flow.workflow.runtime import insides
from p300flow.workflow.runtime.supervision import answer_sigterm_in_a_thread

DECIDING = {"decide": 1, "tables": 1}
LAB = """
rule all:
    input: "copy.txt", "eeg/results/report.html"

rule notes:
    output: "results/summary.txt"
    script: "notes.py"

module eeg:
    snakefile: "code/Snakefile"
    prefix: "eeg"
    config: config["speller"]

use rule * from eeg as eeg_*

use rule report from eeg as eeg_report with:
    priority: 1

rule copy:
    input: rules.notes.output, rules.eeg_tables.output.summary
    output: "copy.txt"
    shell: "cat {input} >{output}"
"""


@pytest.fixture
def study(tmp_path):
    study = StudyFolder(tmp_path)
    write_bci2000(study.folder / "a.dat", make_run())
    study.sheet(("a", "train", "a.dat"))
    study.configure(decoders=["blda"])
    return study


@pytest.mark.parametrize("plain", ["", "1"])
def test_as_a_module_it_takes_its_config_and_leaves_the_labs_files_alone(study, plain, monkeypatch):
    monkeypatch.setenv(insides.PLAIN_VARIABLE, plain)
    speller = "{datasets: {own: {recordings: sheet.tsv}}, decoders: [blda]}"
    (study.folder / "config.yaml").write_text(f"speller: {speller}\nsamples: 3")
    (study.folder / "Snakefile").write_text('configfile: "config.yaml"\n' + LAB)
    (study.folder / "notes.py").write_text("open(snakemake.output[0], 'w').write('notes ')")
    labs = study.folder / "results/tables/OUTDATED.txt"
    labs.parent.mkdir(parents=True)
    labs.write_text("the lab's")
    command = [sys.executable, "-m", "snakemake", "--cores", "1"]
    subprocess.run(command, cwd=study.folder, check=True)
    assert (study.folder / "copy.txt").read_text().startswith("notes own")
    assert "CAT" in (study.folder / "eeg/results/report.html").read_text()
    assert study.contents("**/*.*") == {
        labs.relative_to(study.folder): b"the lab's",
        labs.relative_to(study.folder).parents[1] / "summary.txt": b"notes ",
    }


def test_records_that_the_user_drops_cost_no_rerun_and_hide_no_change(study):
    study.run("--drop-metadata")
    assert study.run("--dry-run") == {}
    study.configure(decoders=["blda"], dataset={"pause_s": 9})
    assert study.run() == DECIDING
    study.configure(decoders=["blda"], dataset={"pause_s": 8})
    study.run("--cleanup-metadata", "results/lab/a/default/decisions/blda.json")
    assert study.run("--dry-run") == {}
    study.configure(decoders=["blda"], dataset={"pause_s": 7})
    assert study.run("--dry-run") == DECIDING


def test_the_database_backend_sees_a_change(study):
    pytest.importorskip("snakemake.persistence.db")
    study.run("--until", "epoch")
    study.configure(decoders=["blda"], dataset={"repetitions": 4})
    arguments = ("--until", "epoch", "--persistence-backend", "db")
    assert study.run(*arguments) == {"epoch": 1}
    assert study.run(*arguments, "--dry-run") == {}


def test_lint_finds_nothing(study):
    study.run("--lint")
    assert "Congratulations" in study.output


def test_a_config_file_is_merged_but_inherits_nothing_of_the_demo(study, monkeypatch):
    def merged(content, replace=False):
        more = study.folder / "elsewhere" / "more.yaml"
        more.parent.mkdir(exist_ok=True)
        more.write_text(str(content))
        flags = SimpleNamespace(configfiles=[more], config={}, replace_workflow_config=replace)
        config = Source.of_command(flags, content).study().config
        return list(config.datasets), config.decoders == ["blda"], config.seed

    other = {"datasets": {"other": {"simulate": {"subjects": {"a": 9}}}}, "seed": 5}
    monkeypatch.chdir(study.folder)
    assert merged({"seed": 5}) == (["lab"], True, 5)
    assert merged(other) == (["lab", "other"], True, 5)
    assert merged(other, replace=True) == (["other"], False, 5)
    monkeypatch.chdir(SHIPPED)
    assert merged({"seed": 5})[0] == ["simulated"] and merged(other)[0] == ["other"]


def test_a_name_that_snakemake_has_lost_is_noticed(monkeypatch):
    assert insides.lacking.__wrapped__() == []
    monkeypatch.delattr(snakemake.workflow.Workflow, "register_resource")
    monkeypatch.setattr(snakemake.dag.DAG, "update_needrun", lambda self: None)
    assert insides.lacking.__wrapped__() == [
        "workflow:Workflow has no register_resource",
        "dag:DAG.update_needrun has no has_metadata",
    ]


def test_plain_snakemake_redoes_a_failed_job_and_gives_the_same_tables(study):
    study.run()
    first = study.contents("tables/*")
    source = study.code / "p300flow/workflow/runtime/insides.py"
    source.write_text(source.read_text().replace('"modify_path"', '"renamed"'))
    whole = (study.folder / "a.dat").read_bytes()
    (study.folder / "a.dat").write_bytes(whole[:-4001])
    study.run(succeeds=False)
    assert "plain Snakemake" in study.output and "a.dat: it is cut short" in study.output
    (study.folder / "a.dat").write_bytes(whole)
    assert study.run()["epoch"] == 1 and "means over n subjects" in study.output
    assert study.contents("tables/*") == first
    assert not (study.folder / "results/INCOMPLETE.txt").exists()


def test_sigterm_waits_for_the_schedulers_lock_without_blocking_its_holder():
    lock, handled = Lock(), Event()
    before = signal.signal(signal.SIGTERM, lambda *_: lock.acquire(timeout=30) and handled.set())
    try:
        answer_sigterm_in_a_thread()
        with lock:
            os.kill(os.getpid(), signal.SIGTERM)
            assert not handled.wait(0.05)
        assert handled.wait(20)
    finally:
        signal.signal(signal.SIGTERM, before)


def test_records_are_the_same_without_the_database_library():
    pytest.importorskip("snakemake.persistence.db")
    program = """
import contextlib, sys
from p300flow.workflow.runtime.shortcuts import quick_start
with quick_start() if sys.argv[1:] else contextlib.nullcontext():
    import snakemake.cli
from snakemake.persistence import MetadataRecord
record = MetadataRecord.model_validate({"rule": "fit", "params": ["a"], "endtime": 2, "old": 1})
record.input = ["x"]
print("sqlalchemy.orm" in sys.modules, dict(record), dict(MetadataRecord()))
"""
    usual, quick = (
        subprocess.check_output([sys.executable, "-c", program, *flag], text=True).split(" ", 1)
        for flag in ([], ["quick"])
    )
    assert (usual[0], quick[0]) == ("True", "False") and usual[1] == quick[1]


def test_planning_loads_no_numerical_library():
    program = """
import sys
import p300flow.workflow.plan.speller, p300flow.workflow.runtime.supervision
assert not {"numpy", "pyarrow", "scipy"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", program], check=True)


def test_an_import_that_is_put_off_happens_on_use():
    program = """
import sys
from p300flow.workflow.runtime.shortcuts import quick_start
with quick_start():
    import numpy, snakemake.cli
    assert "numpy.linalg" not in sys.modules and "pandas.core" not in sys.modules
assert "numpy" not in sys.modules and numpy.linalg.norm([3, 4]) == 5
"""
    subprocess.run([sys.executable, "-c", program], check=True)
