"""Warm workers, since most jobs take less time than importing their libraries.

Snakemake's process offers a socket that only its user can reach. When the first job calls, a
server is started. It imports the library once, forks workers as they are needed, and passes each
job to an idle one. All of them end with Snakemake's process.
"""

import atexit
import gc
import os
import select
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import warnings
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module

import psutil

from p300flow.workflow import running
from p300flow.workflow.client import WORKERS_VARIABLE

# What nearly every study needs. TensorFlow must not be among it: it does not survive a fork.
_SHARED = (
    "p300flow.recordings.splits",
    "p300flow.evaluation.deciding",
    "p300flow.evaluation.flags",
)
_THREADED = ("OMP_NUM", "GOTO_NUM", "OPENBLAS_NUM", "MKL_NUM", "VECLIB_MAXIMUM", "NUMEXPR_NUM")
_MOST_IDLE_BYTES = 700e6
_READY = b"ready\n"


def _can_go_on() -> bool:
    tensorflow = sys.modules.get("tensorflow")
    if tensorflow and tensorflow.config.get_visible_devices("GPU"):
        return False  # it would keep the GPU's memory
    memory = psutil.Process().memory_info()
    return memory.rss - getattr(memory, "shared", 0) < _MOST_IDLE_BYTES


def _work(server: socket.socket) -> int:
    """Do one job after another, and return the status of the last."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    for line in server.makefile("rb"):
        status = running.run(line.decode())
        if status or not _can_go_on():
            return status
        server.sendall(_READY)
    return 0


@dataclass
class _Worker:
    """A forked process, the socket to it, and that of the client whose job it is doing."""

    pid: int
    link: socket.socket
    client: socket.socket | None = None

    def answer(self, status: int) -> None:
        if self.client:
            with self.client, suppress(ConnectionError):
                self.client.sendall(b"%d\n" % status)
        self.client = None

    def end(self, is_forced: bool) -> None:
        if is_forced:
            os.kill(self.pid, signal.SIGKILL)
        self.link.close()
        self.answer(os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1]))


class _Server:
    def __init__(self, listener: socket.socket) -> None:
        self._listener = listener
        self._workers: list[_Worker] = []

    def _sockets(self) -> list[socket.socket]:
        clients = [worker.client for worker in self._workers if worker.client]
        return [self._listener, *clients, *(worker.link for worker in self._workers)]

    def _forked(self, client: socket.socket) -> _Worker:
        link, theirs = socket.socketpair()
        with warnings.catch_warnings(action="ignore"):  # of Arrow's thread, which allows a fork
            pid = os.fork()
        if pid == 0:
            status = 1
            try:
                for inherited in (link, client, *self._sockets()):
                    inherited.close()
                os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())
                status = _work(theirs)
                sys.stdout.flush()
            finally:
                os._exit(status)
        theirs.close()
        self._workers.append(_Worker(pid, link))
        return self._workers[-1]

    def _take_job(self) -> None:
        client, _ = self._listener.accept()
        with client.makefile("rb") as lines:
            request = lines.readline()
        idle = [worker for worker in self._workers if not worker.client]
        worker = idle[0] if idle else self._forked(client)
        worker.client = client
        with suppress(ConnectionError):  # its end is noticed in the next round
            worker.link.sendall(request)

    def _hear(self, worker: _Worker, ready: list[object]) -> None:
        if worker.link in ready:
            with suppress(ConnectionError):
                if worker.link.recv(len(_READY)):
                    return worker.answer(0)
        elif worker.client not in ready:
            return None
        # A client says nothing after its request, so Snakemake has cancelled it.
        worker.end(is_forced=worker.link not in ready)
        return self._workers.remove(worker)

    def serve(self) -> None:
        """Return when Snakemake's process closes our standard input, or dies."""
        while True:
            ready = select.select([sys.stdin, *self._sockets()], [], [])[0]
            if sys.stdin in ready:
                break
            for worker in list(self._workers):
                self._hear(worker, ready)
            if self._listener in ready:
                self._take_job()
        for worker in self._workers:
            worker.end(is_forced=worker.client is not None)


def _serve(listener: socket.socket) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    gc.set_threshold(50_000)  # the libraries' many objects are slow to search, and all alive
    for module in _SHARED if sys.platform == "linux" else ():  # on macOS, not all survive a fork
        with suppress(Exception):  # a job will meet it again, and report it
            import_module(module)
    gc.freeze()  # or each worker's search would copy their memory
    _Server(listener).serve()
    shutil.rmtree(os.path.dirname(listener.getsockname()), ignore_errors=True)
    os._exit(0)


def _start_on_demand(listener: socket.socket, servers: list[subprocess.Popen[bytes]]) -> None:
    command = [sys.executable, "-P", "-m", __name__, str(listener.fileno())]
    one_thread = {f"{library}_THREADS": "1" for library in _THREADED}
    while not servers or servers[-1].wait():  # a server that has died is replaced
        select.select([listener], [], [])
        server = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            pass_fds=[listener.fileno()],
            env=os.environ | one_thread,
        )
        servers.append(server)


def _dismiss(servers: list[subprocess.Popen[bytes]], folder: str) -> None:
    for server in servers:
        server.communicate()
    shutil.rmtree(folder, ignore_errors=True)


def offer_workers() -> None:
    """From now on, the jobs that this process starts can be done by workers."""
    servers: list[subprocess.Popen[bytes]] = []
    with suppress(OSError):  # each job then runs in its own process
        folder = tempfile.mkdtemp(prefix="p300flow-")
        atexit.register(_dismiss, servers, folder)
        listener = socket.socket(socket.AF_UNIX)
        listener.bind(os.path.join(folder, "workers"))
        listener.listen(socket.SOMAXCONN)
        threading.Thread(target=_start_on_demand, args=(listener, servers), daemon=True).start()
        os.environ[WORKERS_VARIABLE] = listener.getsockname()


if __name__ == "__main__":
    _serve(socket.socket(fileno=int(sys.argv[1])))
