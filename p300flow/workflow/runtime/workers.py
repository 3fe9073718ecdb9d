"""Hand scripts to workers that stay alive, since most jobs take less time than their imports."""

import atexit
import os
import pickle
import socket
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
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
_LONGEST_WAIT_S = 5
_idle: LifoQueue[socket.socket] = LifoQueue()
_parents: list[tuple[subprocess.Popen[bytes], socket.socket]] = []
_forking = threading.Lock()


def _requests() -> socket.socket:
    """Of the process that forks the workers, which is started if there is none."""
    if not _parents or _parents[-1][0].poll() is not None:
        command = [sys.executable, "-P", "-m", "p300flow.workflow.runtime.worker"]
        ours, theirs = socket.socketpair()
        with theirs:
            parent = subprocess.Popen(command, stdin=theirs.fileno(), env=os.environ | _ONE_THREAD)
        _parents.append((parent, ours))
    return _parents[-1][1]


def _new(modules: Sequence[str]) -> socket.socket:
    ours, theirs = socket.socketpair()
    with _forking, theirs, suppress(ConnectionError):  # then the job fails, as its socket ends
        requests, line = _requests(), " ".join(modules) + "\n"
        socket.send_fds(requests, [line.encode()], [theirs.fileno()])
        requests.recv(1)
    return ours


def _take(modules: Sequence[str]) -> socket.socket:
    with suppress(Empty):
        while worker := _idle.get_nowait():
            try:
                worker.recv(1, socket.MSG_DONTWAIT)
            except BlockingIOError:  # it has nothing to say, so it is alive
                return worker
            worker.close()
    return _new(modules)


def run(script: str, job: SimpleNamespace, modules: Sequence[str] = ()) -> None:
    """Run a script, which sees `job` as `snakemake`. Raises CalledProcessError if it fails.

    Args:
        modules: What the script will import, as far as that is known.
    """
    worker, answer = _take(modules), b""
    with suppress(ConnectionError):
        worker.sendall(pickle.dumps((script, job)))
        while not answer.endswith(b"\n") and (byte := worker.recv(1)):
            answer += byte
    if answer == b"\n":
        _idle.put(worker)
        return
    worker.close()
    if status := int(answer or 1):
        if message := _SIGNALS.get(-status):
            leave_message(job.log[0], message.format(log=job.log[0]))
        raise subprocess.CalledProcessError(status, script)


@atexit.register
def dismiss() -> None:
    """End the idle workers, and their parent."""
    while not _idle.empty():
        _idle.get().close()
    while _parents:
        parent, requests = _parents.pop()
        requests.close()
        with suppress(subprocess.TimeoutExpired):  # a job is still busy, and will end by itself
            parent.wait(_LONGEST_WAIT_S)
