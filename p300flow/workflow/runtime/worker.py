"""Workers, which run one job's script after another, and the process that they are forked from.

That process imports what a job needs before it forks, so that all workers share one import. A
worker reads jobs from its socket, and answers with an empty line if it can take another. Once it
has ended, its exit status follows as a last line.
"""

import gc
import os
import pickle
import runpy
import signal
import socket
import sys
import warnings
from contextlib import suppress
from importlib import import_module

import psutil

_MOST_IDLE_BYTES = 700e6
_LONGEST_REQUEST = 1 << 16


def _can_go_on() -> bool:
    # TensorFlow chooses its devices once, so where there is a GPU each job needs a new process.
    if (tf := sys.modules.get("tensorflow")) and tf.config.list_physical_devices("GPU"):
        return False
    memory = psutil.Process().memory_info()
    return memory.rss - getattr(memory, "shared", 0) < _MOST_IDLE_BYTES


def _work(run: socket.socket) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # no traceback on Ctrl-C
    jobs = run.makefile("rb")
    with suppress(ConnectionError):  # the run was killed
        while jobs.peek():
            script, job = pickle.load(jobs)
            with warnings.catch_warnings():  # or a warning would show in the first job's log alone
                runpy.run_path(script, {"snakemake": job}, "__main__")
            sys.stdout.flush()
            if not _can_go_on():
                return
            run.sendall(b"\n")
    os._exit(0)  # it has nothing to lose, and unloading its libraries would take time


def _fork() -> int:
    with warnings.catch_warnings(action="ignore"):  # of Arrow's allocator thread, which allows it
        return os.fork()


def _watch(run: socket.socket) -> None:
    """Only a worker's parent learns how it ended."""
    if (worker := _fork()) == 0:
        return _work(run)
    status = os.waitstatus_to_exitcode(os.waitpid(worker, 0)[1])
    with suppress(ConnectionError):
        run.sendall(b"%d\n" % status)
    os._exit(0)


def serve() -> None:
    """Each request on stdin is a socket for a new worker, and the modules of its first job."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    gc.set_threshold(50_000)  # the libraries' many objects are slow to search, and all alive
    requests = socket.socket(fileno=os.dup(sys.stdin.fileno()))
    os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())
    while (request := socket.recv_fds(requests, _LONGEST_REQUEST, 1))[1]:
        # On macOS, numerical libraries may not survive a fork.
        for module in request[0].decode().split() if sys.platform == "linux" else ():
            with suppress(Exception):  # the job will meet it again, and report it
                import_module(module)
        gc.freeze()  # or each worker's search would copy their memory
        with socket.socket(fileno=request[1][0]) as run:
            run.set_inheritable(False)
            if _fork() == 0:
                requests.close()
                return _watch(run)
        requests.sendall(b"\n")
        with suppress(ChildProcessError):
            os.waitpid(-1, os.WNOHANG)
    with suppress(ChildProcessError):
        while True:
            os.wait()
    os._exit(0)


if __name__ == "__main__":
    serve()
