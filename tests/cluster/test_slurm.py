"""Studies on a real SLURM cluster, which `make test-cluster` starts."""

import os
import re
import subprocess

import pytest
from builders import make_run, write_bci2000
from studies import StudyFolder

pytestmark = pytest.mark.skipif(
    "P300FLOW_TEST_SLURM" not in os.environ, reason="needs the cluster of `make test-cluster`"
)

SLURM = (
    "--verbose",  # for the ids of the jobs
    *("--profile", "slurm", "--slurm-status-command", "squeue", "--slurm-no-account"),
    *("--slurm-init-seconds-before-status-checks", "2"),
)
SUBMIT = (
    "sbatch --parsable -o /dev/null -c {threads} --mem {resources.mem_mb} -t {resources.runtime}"
)
GENERIC = ("--profile", "cluster-generic", "--cluster-generic-submit-cmd", SUBMIT)


def output_of(*command):
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def submitted(study):
    """What SLURM says of the jobs of the study's last run."""
    ids = re.findall(r"with SLURM jobid (\d+)", study.output)
    fields = {"rule": "%k", "cpus": "%C", "memory": "%m", "state": "%T", "id": "%i"}
    lines = output_of("squeue", "-ht", "all", "-j", ",".join(ids), "-o", " ".join(fields.values()))
    jobs = [dict(zip(fields, line.split(), strict=True)) for line in lines.splitlines()]
    return sorted(jobs, key=lambda job: int(job["id"]))


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    study = StudyFolder(tmp_path_factory.mktemp("slurm"))
    for seed, name in enumerate(["a1", "a2", "b 1"]):
        write_bci2000(study.folder / f"{name}.dat", make_run(seed=seed, height=12))
    study.sheet(("a", "train", "a1.dat"), ("a", "test", "a2.dat"), ("O'Neil", "train", "b 1.dat"))
    study.configure(decoders=["blda", "svm_l2"], decisions=["dv_avg", "osbf", "posterior_stop"])
    study.run(cores=1)
    study.first = study.contents("tables/*")
    return study


def test_the_cluster_listens_on_loopback_only():
    addresses = [line.split()[4] for line in output_of("ss", "-Hltun").splitlines()]
    assert "127.0.0.1:6817" in addresses
    assert all(address.startswith("127.0.0.1:") for address in addresses)


def test_slurm_gives_the_tables_of_one_core_and_of_eight(study):
    study.run("--forceall", cores=8)
    assert study.contents("tables/*") == study.first
    n_jobs = sum(study.run("--forceall", *SLURM, cores=None).values())
    assert study.contents("tables/*") == study.first
    jobs = submitted(study)
    assert n_jobs == 28 and len(jobs) == 5  # two for each subject, and the tables
    assert {(job["cpus"], job["state"]) for job in jobs} == {("1", "COMPLETED")}
    assert study.run() == {}


def test_a_retry_gets_twice_the_memory_and_threads_are_not_this_machines(study):
    script = study.code / "scripts" / "tables.py"
    source = script.read_text()
    script.write_text(
        "import os\nif not os.path.exists('tried'):\n"
        "    open('tried', 'w').close()\n    os.kill(os.getpid(), 9)\n" + source
    )
    study.run(*SLURM, "--set-threads", "tables=48", cores=None)
    script.write_text(source)
    first, second = submitted(study)
    assert (first["state"], second["state"]) == ("FAILED", "COMPLETED")
    assert first["cpus"] == second["cpus"] == "48"
    assert int(second["memory"][:-1]) == pytest.approx(2 * int(first["memory"][:-1]), abs=1)
    assert study.contents("tables/*") == study.first


def test_the_generic_profile_gives_the_same_tables(study):
    study.run("--forceall", *GENERIC, "--seconds-between-status-checks", "1", cores=None)
    assert study.contents("tables/*") == study.first


def test_a_queued_job_of_a_killed_run_touches_nothing(study):
    held = ("--set-resources", "tables:slurm_extra='--hold'")
    table = study.folder / "results" / "tables" / "accuracy.tsv"
    table.unlink()
    killed = study.start(*SLURM, *held, cores=None)
    job = next(filter(None, (re.search(r"SLURM jobid (\d+)", line) for line in killed.stdout)))[1]
    killed.kill()
    killed.wait()
    assert study.run() == {"tables": 1}
    date = table.stat().st_mtime_ns
    output_of("scontrol", "release", job)
    output_of("srun", f"--dependency=afterany:{job}", "true")
    assert output_of("squeue", "-ht", "all", "-j", job, "-o", "%T").strip() == "FAILED"
    assert table.stat().st_mtime_ns == date and study.contents("tables/*") == study.first
