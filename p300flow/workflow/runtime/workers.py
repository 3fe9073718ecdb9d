"""Hand scripts to workers that stay alive, since most jobs take less time than their imports."""

import atexit
import os
import pickle
import subprocess
import sys
from queue import Empty, LifoQueue
from types import SimpleNamespace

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
        worker = subprocess.Popen(command, stdin=pipe, stdout=pipe, env=os.environ | _ONE_THREAD)
    return worker


def run(script: str, job: SimpleNamespace) -> None:
    """Run a script, which sees `job` as `snakemake`. Raises CalledProcessError if it fails."""
    worker = _take()
    assert worker.stdin and worker.stdout
    worker.stdin.write(pickle.dumps((script, job)))
    worker.stdin.flush()
    if worker.stdout.readline():
        _idle.put(worker)
    elif worker.wait():
        if message := _SIGNALS.get(-worker.returncode):
            leave_message(job.log[0], message.format(log=job.log[0]))
        raise subprocess.CalledProcessError(worker.returncode, script)


@atexit.register
def dismiss() -> None:
    while not _idle.empty():
        worker = _idle.get()
        worker.kill()  # it has nothing to lose, and unloading its libraries would take time
        worker.communicate()
