import os
import signal
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from p300flow.workflow.runtime import workers

WHO = "import os, sys\nopen('who', 'w').write(f'{os.getpid()} {int(\"wave\" in sys.modules)}')"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    workers.dismiss()


def run(source, modules=()):
    Path("script.py").write_text(source)
    workers.run("script.py", SimpleNamespace(log=["job.log"]), modules)


def who(modules=()):
    """The process that takes a job, and whether it has `wave` already."""
    run(WHO, modules)
    return tuple(map(int, Path("who").read_text().split()))


def test_a_worker_serves_until_a_job_fails():
    first = who()
    assert who() == first and first[0] != os.getpid()
    with pytest.raises(subprocess.CalledProcessError, match="status 3"):
        run("raise SystemExit(3)")
    assert who() != first


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere each worker imports for itself")
def test_a_later_worker_inherits_the_imports_of_the_first():
    assert who(["no_such_module"])[1] == 0
    workers.dismiss()
    who(["wave"])
    with pytest.raises(subprocess.CalledProcessError):
        run("raise SystemExit(1)")
    assert who()[1] == 1


def test_a_killed_job_is_said_to_lack_memory(capsys):
    with pytest.raises(subprocess.CalledProcessError, match="SIGKILL"):
        run("import os\nos.kill(os.getpid(), 9)")
    assert "job.log: the job was killed, most likely for lack of" in capsys.readouterr().err


def test_processes_that_die_while_idle_are_replaced():
    worker = psutil.Process(who()[0])
    family = [worker, *worker.parents()[:2]]
    assert family[-1].ppid() == os.getpid()
    for process in family:
        process.send_signal(signal.SIGKILL)
    psutil.wait_procs(family, timeout=1)
    assert who()[0] != worker.pid
