"""Snakemake's own command and flags, and the workflow as a module."""

import re
import subprocess
import sys

import pytest
from builders import make_run, write_bci2000
from studies import ROOT, StudyFolder

from p300flow.workflow import SHIPPED
from p300flow.workflow.machine import memory_mb
from p300flow.workflow.source import Source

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


def test_as_a_module_it_takes_its_config_and_leaves_the_labs_files_alone(study):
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
    assert study.run("--dry-run", "--rerun-triggers", "mtime") == {}
    study.run("--touch", "--forceall")
    assert study.run() == {}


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
        config = Source.of_command([more], {}, replace).study().config
        return list(config.datasets), config.decoders == ["blda"], config.seed

    other = {"datasets": {"other": {"simulate": {"subjects": {"a": 9}}}}, "seed": 5}
    monkeypatch.chdir(study.folder)
    assert merged({"seed": 5}) == (["lab"], True, 5)
    assert merged(other) == (["lab", "other"], True, 5)
    assert merged(other, replace=True) == (["other"], False, 5)
    named_like_a_key = {"datasets": {"other": {"simulate": {"subjects": {"recordings_test": 9}}}}}
    assert merged(named_like_a_key)[0] == ["lab", "other"]
    monkeypatch.chdir(SHIPPED)
    assert merged({"seed": 5})[0] == ["simulated"] and merged(other)[0] == ["other"]


def test_plain_snakemake_redoes_a_failed_job_and_gives_the_same_tables(study):
    def snakemake():
        command = [sys.executable, "-m", "snakemake", "--snakefile", "code/Snakefile", "-c1"]
        return subprocess.run(command, cwd=study.folder, capture_output=True, text=True).stderr

    study.run()
    first = study.contents("tables/*")
    whole = (study.folder / "a.dat").read_bytes()
    (study.folder / "a.dat").write_bytes(whole[:-4001])
    assert "a.dat: it is cut short" in snakemake()
    (study.folder / "a.dat").write_bytes(whole)
    assert "means over n subjects" in snakemake()
    assert study.contents("tables/*") == first
    assert not (study.folder / "results/INCOMPLETE.txt").exists()


def test_nothing_of_snakemake_is_private_or_replaced():
    files = [ROOT / "Snakefile", *ROOT.glob("rules/*.smk"), *ROOT.glob("p300flow/**/*.py")]
    source = "".join(path.read_text() for path in files)
    assert not re.findall(r"\b(?:workflow|snakemake\w*|rules|checkpoints)\._\w+", source)
    assert not re.findall(r"\b(?:workflow|snakemake\w*)(?:\.\w+)+ = |sys\.modules\[.*\] = ", source)


@pytest.mark.parametrize(
    ("groups", "files", "slurm_mb", "expected_mb"),
    [
        ("0::/job/step", {"job/memory.max": "300000000", "job/step/memory.max": "max"}, "", 300),
        ("4:memory:/", {"memory/memory.limit_in_bytes": "200000000"}, "", 200),
        ("0::/", {"memory.max": "300000000"}, "100", 104),  # SLURM counts in MiB
    ],
)
def test_the_memory_budget_is_the_limit_that_applies(
    tmp_path, monkeypatch, groups, files, slurm_mb, expected_mb
):
    monkeypatch.setenv("SLURM_MEM_PER_NODE", slurm_mb or "0")
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | {"proc/self/cgroup": groups}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert memory_mb(tmp_path) == expected_mb
