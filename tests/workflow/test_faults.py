"""One study meets fault after fault. Each test leaves it complete, with its first tables."""

import os
import resource
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest
from builders import make_run, write_bci2000
from studies import StudyFolder

from p300flow.cli.main import main

ROWS = [("a", "train", "a1.dat"), ("a", "test", "a2.dat"), ("b", "train", "b1.dat")]
CONFIG = {"decoders": ["blda"], "decisions": ["dv_avg", "osbf"]}
UNIT = "results/lab/a/default"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    study = StudyFolder(tmp_path_factory.mktemp("faults") / "study")
    for seed, name in enumerate(["a1", "a2", "b1"]):
        write_bci2000(study.folder / f"{name}.dat", make_run(seed=seed, height=12))
    study.sheet(*ROWS)
    study.configure(**CONFIG)
    study.run(cores=1)
    study.first = study.contents("tables/*")
    return study


def assert_complete(study):
    assert study.contents("tables/*") == study.first
    left = {path.name for path in (study.folder / "results").rglob("*")}
    assert not [name for name in left if "partial" in name or name == "INCOMPLETE.txt"]


def read_until(process, text):
    assert any(text in line for line in process.stdout)


def test_eight_cores_give_the_tables_of_one(study):
    study.run("--forceall", cores=8)
    assert_complete(study)


def test_a_living_run_is_respected_and_a_killed_one_resumed(study):
    study.configure(**CONFIG, preprocessing={"band_hz": [2, 5]})
    study.run("--until", "fit")
    assert (study.folder / "results/tables/OUTDATED.txt").exists()
    study.configure(**CONFIG)
    first = study.start("--forceall", "--verbose", start_new_session=True)
    try:
        read_until(first, "4 of ")
        os.killpg(first.pid, signal.SIGSTOP)
        study.run(succeeds=False)
        assert f"another run is in progress here (process {first.pid} " in study.output
    finally:
        os.killpg(first.pid, signal.SIGKILL)
    (study.folder / UNIT / ".partial-0.left.parquet").touch()
    assert (study.folder / "results/INCOMPLETE.txt").exists()
    assert any((study.folder / ".snakemake/locks").iterdir())
    assert sum(study.run().values()) < 13  # of 14: what was finished is kept
    first.communicate()
    assert_complete(study)


def test_a_killed_run_takes_its_workers_along(study):
    script = study.code / "scripts/tables.py"
    source = script.read_text()
    script.write_text(source + "print('stalled', flush=True)\n__import__('time').sleep(90)\n")
    first = study.start(start_new_session=True)
    try:
        read_until(first, "stalled")
        first.kill()
        first.communicate(timeout=30)  # every process that holds its output has ended
    finally:
        script.write_text(source)
        with suppress(ProcessLookupError):
            os.killpg(first.pid, signal.SIGKILL)
    assert study.run() == {"tables": 1}
    assert_complete(study)


def test_a_run_ends_on_sigterm_and_the_next_resumes(study):
    first = study.start("--forceall", "--verbose")
    read_until(first, "4 of ")
    first.terminate()
    assert "The run is not complete" in first.communicate(timeout=60)[0]
    assert 0 < sum(study.run().values()) < 13
    assert_complete(study)


def test_the_lock_of_another_workflow_is_respected(study):
    rule = 'rule wait:\n    output: "results/summary.txt"\n    shell: "echo waiting; sleep 90"\n'
    (study.folder / "other.smk").write_text(rule)
    command = [sys.executable, "-m", "snakemake", "-s", "other.smk", "-c1", "--force"]
    options = {"stdout": subprocess.PIPE, "text": True, "start_new_session": True}
    other = subprocess.Popen(command, cwd=study.folder, **options)
    try:
        read_until(other, "waiting")
        study.run(succeeds=False)
        assert "cannot be locked" in study.output
        assert any((study.folder / ".snakemake/locks").iterdir())
    finally:
        os.killpg(other.pid, signal.SIGKILL)
        other.communicate()
    study.run("--unlock")
    assert study.run() == {"tables": 1}
    assert_complete(study)


def test_a_table_that_was_cut_is_made_again(study):
    table = study.folder / "results/tables/accuracy.tsv"
    table.write_text("".join(table.read_text().splitlines(keepends=True)[:5]))
    assert study.run("--dry-run") == {"tables": 1} and "a table was edited" in study.output
    study.run()
    assert_complete(study)


def test_results_that_cannot_be_written_are_named(study, monkeypatch, capsys):
    monkeypatch.chdir(study.folder)
    monkeypatch.setattr(os, "access", lambda path, mode: Path(path).name != "results")  # as root
    assert main(["run"]) == 1
    assert "results: it cannot be written to. Check the permissions" in capsys.readouterr().err


def test_a_damaged_file_is_named_and_leaves_the_other_subject_usable(study):
    scores = study.folder / UNIT / "scores/blda/test.parquet"
    scores.write_bytes(scores.read_bytes()[:-9])
    study.run(succeeds=False)
    assert f"{UNIT}/scores/blda/test.parquet: this is not a readable" in study.output
    assert (study.folder / "results/tables/OUTDATED.txt").exists()
    partial = study.folder / "results/tables.partial"
    assert (partial / "MISSING.txt").read_text().split()[-1] == f"{UNIT}/decisions/blda.json"
    header, *rows = (study.folder / "results/tables/accuracy.tsv").read_text().splitlines()
    kept = [row for row in rows if row.startswith("lab\tb\t")]
    assert kept and (partial / "accuracy.tsv").read_text().splitlines() == [header, *kept]
    scores.unlink()
    assert study.run() == {"score": 1, "decide": 1, "tables": 1}
    assert_complete(study)


def test_a_disk_without_room_gets_a_message(study):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (8_000, 8_000))

    study.run("--forcerun", "fit", succeeds=False, preexec_fn=limit)
    assert ": File too large. Make room on the disk" in study.output
    assert study.run()["fit"] == 2  # though nothing is newer than the tables
    assert_complete(study)


def test_outputs_whose_records_are_lost_are_made_again(study):
    for record in (study.folder / ".snakemake/p300flow/receipts").iterdir():
        if 'test_averages.parquet"], "ended' in record.read_text():
            record.write_bytes(b"\xff")
    assert study.run() == {"score": 1, "decide": 1, "tables": 1}


def test_a_copy_without_dates_and_with_a_new_installation_recomputes_nothing(study, tmp_path):
    copy = StudyFolder(tmp_path)
    ignore = shutil.ignore_patterns("code")
    shutil.copytree(study.folder, tmp_path, ignore=ignore, dirs_exist_ok=True)
    for path in tmp_path.rglob("*"):
        date = time.time() - 100 * ("results/tables" in path.as_posix())
        os.utime(path, (date, date))
    (tmp_path / "results/report.html").write_text("from before `report: false`")
    assert copy.run() == {}
    assert (
        (tmp_path / "results/tables/OUTDATED.txt").read_text().endswith(":\nresults/report.html\n")
    )
    with (copy.code / "scripts/decide.py").open("a") as script:
        script.write("# changed\n")
    assert copy.run("--dry-run") == {"decide": 2, "tables": 1}
