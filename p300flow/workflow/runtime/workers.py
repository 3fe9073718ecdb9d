"""Hand scripts to workers that stay alive, since most jobs take less time than their imports."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from queue import Empty, LifoQueue

import snakemake.script
from snakemake.script import PythonScript

from p300flow.workflow.runtime.job import leave_message

_SIGNALS = {
    2: "the run was interrupted.",
    9: "{log}: the job was killed, most likely for lack of memory. Give it more.",
}
# As Snakemake sets them for a script of one thread.
_ONE_THREAD = {
    f"{library}_THREADS": "1"
    for library in (
        "OMP_NUM",
        "GOTO_NUM",
        "OPENBLAS_NUM",
        "MKL_NUM",
        "VECLIB_MAXIMUM",
        "NUMEXPR_NUM",
    )
}
_idle: LifoQueue[subprocess.Popen[bytes]] = LifoQueue()


def _take() -> subprocess.Popen[bytes]:
    try:
        while (worker := _idle.get_nowait()).poll() is not None:
            pass
    except Empty:
        command = [sys.executable, "-P", "-m", "p300flow.workflow.runtime.worker"]
        pipe = subprocess.PIPE
        worker = subprocess.Popen(command, 0, stdin=pipe, stdout=pipe, env=os.environ | _ONE_THREAD)
    return worker


def _run(script: str, log: str) -> None:
    worker = _take()
    assert worker.stdin and worker.stdout
    worker.stdin.write(json.dumps(script).encode() + b"\n")
    if worker.stdout.readline():
        _idle.put(worker)
    elif worker.wait():
        if message := _SIGNALS.get(-worker.returncode):
            leave_message(log, message.format(log=log))
        raise subprocess.CalledProcessError(worker.returncode, script)


class _Script(PythonScript):
    def execute_script(self, fname: str, edit: bool = False) -> None:
        surroundings = (self.conda_env, self.container_img, self.env_modules, self.bench_record)
        if self.threads > 1 or any(surroundings):
            super().execute_script(fname, edit)
        else:
            _run(fname, self.log[0])


@contextmanager
def workers() -> Iterator[None]:
    """A job of several threads, or with an environment of its own, still gets its own process."""
    snakemake.script.PythonScript = _Script
    try:
        yield
    finally:
        snakemake.script.PythonScript = PythonScript
        while not _idle.empty():
            worker = _idle.get()
            worker.kill()  # it has nothing to lose, and unloading its libraries would take time
            worker.communicate()
