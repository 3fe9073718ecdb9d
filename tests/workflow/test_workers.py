"""Scripts hand their jobs to workers. A small workflow of its own shows what those do."""

import subprocess
import sys
from types import SimpleNamespace

import psutil
import pytest

SNAKEFILE = """
from p300flow.workflow.recipes import Ledger, Recipe
from p300flow.workflow.workers import offer_workers
offer_workers(["numpy"])
STEPS = "first second fails third killed fourth tensorflow fifth threads".split()
rule all:
    input: STEPS
for place, step in enumerate(STEPS):
    rule:
        name: f"do_{step}"
        output: who=step
        log: f"{step}.log"
        priority: 20 - place
        threads: 2 if step == "threads" else 1
        resources: turn=1
        params: job=Recipe(Ledger(), "pool", rule_name=step).job
        shell: "{params.job} $PWD/job.py {log} {threads}"
"""
SCRIPT = """
import os, sys, types
def main(job):
    step = job.output["who"]
    loaded = [int(name in sys.modules) for name in ("numpy", "tensorflow")]
    print(os.getpid(), *loaded, file=open(f"{step}.who", "w"), flush=True)
    if step == "fails":
        raise ZeroDivisionError
    if step == "killed":
        os.kill(os.getpid(), 9)
    if step == "tensorflow":  # a stand-in, on a machine with a GPU
        config = types.SimpleNamespace(get_visible_devices=lambda kind: [kind])
        sys.modules["tensorflow"] = types.SimpleNamespace(config=config)
    open(step, "w").close()
"""


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("workers")
    (folder / "Snakefile").write_text(SNAKEFILE)
    (folder / "job.py").write_text(SCRIPT)
    flags = ["--cores", "2", "--resources", "turn=1", "--keep-going", "--scheduler", "greedy"]
    command = [sys.executable, "-m", "snakemake", *flags]
    ended = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    seen = {path.stem: list(map(int, path.read_text().split())) for path in folder.glob("*.who")}
    return SimpleNamespace(
        pid={step: facts[0] for step, facts in seen.items()},
        was_warm={step: facts[1] for step, facts in seen.items()},
        had_tensorflow={step: facts[2] for step, facts in seen.items()},
        said=ended.stderr,
    )


def test_a_worker_serves_until_a_job_fails(run):
    assert run.pid["first"] == run.pid["second"] == run.pid["fails"] != run.pid["third"]
    assert "fails.log: an unexpected fault (ZeroDivisionError())" in run.said


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere each worker imports for itself")
def test_workers_inherit_the_library_and_a_job_of_several_threads_does_not(run):
    assert (run.was_warm["first"], run.was_warm["third"], run.was_warm["threads"]) == (1, 1, 0)


def test_a_killed_job_is_said_to_lack_memory(run):
    assert "killed.log: the job was killed, most likely for lack of memory" in run.said
    assert run.pid["fourth"] != run.pid["killed"]


def test_a_worker_that_holds_a_gpu_ends_and_the_next_starts_without_it(run):
    assert run.pid["fourth"] == run.pid["tensorflow"] != run.pid["fifth"]
    assert not run.had_tensorflow["fifth"]


def test_no_worker_outlives_the_run(run):
    assert not any(map(psutil.pid_exists, run.pid.values()))
