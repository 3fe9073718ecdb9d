"""Warm workers, since most jobs take less time than importing their libraries.

Snakemake's process makes a folder that only its user can reach. A job's `client.sh` leaves its
request there, names it in the pipe `calls`, and waits for its exit status on a pipe of its own.
At the first call a server is started. It imports the library once, forks workers as they are
needed, and passes each job to an idle one. All of them end with Snakemake's process.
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
import time
import warnings
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

import psutil

from p300flow.workflow import running

WORKERS_VARIABLE = "P300FLOW_WORKERS"  # names that folder
_THREADED = ("OMP_NUM", "GOTO_NUM", "OPENBLAS_NUM", "MKL_NUM", "VECLIB_MAXIMUM", "NUMEXPR_NUM")
_MOST_IDLE_BYTES = 700e6
_PATIENCE_S = 10  # for a client that has called, and is not yet listening
_READY = b"\n"


def _can_go_on() -> bool:
    tensorflow = sys.modules.get("tensorflow")
    if tensorflow and tensorflow.config.get_visible_devices("GPU"):
        return False  # it would keep the GPU's memory
    memory = psutil.Process().memory_info()
    return memory.rss - getattr(memory, "shared", 0) < _MOST_IDLE_BYTES


def _work(server: socket.socket, folder: Path) -> int:
    """Do one job after another, and return the status of the last."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    for name in server.makefile():
        status = running.run(running.Request.parse((folder / name.strip()).read_bytes()))
        if status or not _can_go_on():
            return status
        server.sendall(_READY)
    return 0


@dataclass(frozen=True)
class _Call:
    """A job's request, and the pipe on which its client waits."""

    file: Path
    pipe: int

    @classmethod
    def opened(cls, file: Path) -> "_Call | None":
        """Return None if the client has died."""
        deadline = time.monotonic() + _PATIENCE_S
        while time.monotonic() < deadline:
            with suppress(OSError):
                return cls(file, os.open(f"{file}.status", os.O_WRONLY | os.O_NONBLOCK))
            time.sleep(0.001)
        return None

    def answer(self, status: int) -> None:
        if status < 0:
            running.report_signal(running.Request.parse(self.file.read_bytes()).log, -status)
        Path(f"{self.file}.status").unlink(missing_ok=True)
        self.file.unlink(missing_ok=True)
        with suppress(BrokenPipeError):
            os.write(self.pipe, b"1\n" if status else b"0\n")
        os.close(self.pipe)


@dataclass
class _Worker:
    """A forked process, the socket to it, and the job that it is doing."""

    pid: int
    link: socket.socket
    call: _Call | None = None

    def answer(self, status: int) -> None:
        if self.call:
            self.call.answer(status)
        self.call = None


class _Server:
    def __init__(self, folder: Path, calls: int) -> None:
        self._folder = folder
        self._calls = calls
        self._workers: list[_Worker] = []

    def _forked(self, call: _Call) -> _Worker:
        link, theirs = socket.socketpair()
        with warnings.catch_warnings(action="ignore"):  # of Arrow's thread, which allows a fork
            pid = os.fork()
        if pid == 0:
            status = 1
            try:
                # Whoever waits at the other end of these must notice when the server dies.
                for other in (_Worker(pid, link, call), *self._workers):
                    other.link.close()
                    if other.call:
                        os.close(other.call.pipe)
                os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())
                status = _work(theirs, self._folder)
                sys.stdout.flush()
            finally:
                os._exit(status)
        theirs.close()
        self._workers.append(_Worker(pid, link))
        return self._workers[-1]

    def _new_calls(self) -> list[_Call]:
        names = []
        with suppress(BlockingIOError):
            names = os.read(self._calls, 1 << 16).decode().split()
        return list(filter(None, (_Call.opened(self._folder / name) for name in names)))

    def _hand_out(self, call: _Call) -> None:
        idle = [worker for worker in self._workers if not worker.call]
        worker = idle[0] if idle else self._forked(call)
        worker.call = call
        with suppress(ConnectionError):  # its end is noticed in the next round
            worker.link.sendall(f"{call.file.name}\n".encode())

    def _hear(self, worker: _Worker) -> None:
        with suppress(ConnectionError):
            if worker.link.recv(len(_READY)):
                worker.answer(0)
                return
        self._workers.remove(worker)
        worker.link.close()
        worker.answer(os.waitstatus_to_exitcode(os.waitpid(worker.pid, 0)[1]))

    def serve(self) -> None:
        """Return when Snakemake's process closes our standard input, or dies."""
        while True:
            links = [worker.link for worker in self._workers]
            ready = select.select([sys.stdin, self._calls, *links], [], [])[0]
            if sys.stdin in ready:
                break
            for worker in [worker for worker in self._workers if worker.link in ready]:
                self._hear(worker)
            for call in self._new_calls():
                self._hand_out(call)
        for worker in self._workers:
            os.kill(worker.pid, signal.SIGKILL)
            os.waitpid(worker.pid, 0)
        self._new_calls()  # their clients go on when we end


def _serve(folder: str, calls: str, *modules: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    gc.set_threshold(50_000)  # the libraries' many objects are slow to search, and all alive
    for module in modules if sys.platform == "linux" else ():  # on macOS, not all survive a fork
        with suppress(Exception):  # a job will meet it again, and report it
            import_module(module)
    gc.freeze()  # or each worker's search would copy their memory
    _Server(Path(folder), int(calls)).serve()
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)


def _start_on_demand(
    command: list[str], calls: int, servers: list[subprocess.Popen[bytes]]
) -> None:
    one_thread = {f"{library}_THREADS": "1" for library in _THREADED}
    while not servers or servers[-1].wait():  # a server that has died is replaced
        select.select([calls], [], [])
        variables = os.environ | one_thread
        server = subprocess.Popen(command, stdin=subprocess.PIPE, pass_fds=[calls], env=variables)
        servers.append(server)


def _dismiss(servers: list[subprocess.Popen[bytes]], folder: str) -> None:
    for server in servers:
        server.communicate()
    shutil.rmtree(folder, ignore_errors=True)


def offer_workers(modules: Iterable[str]) -> None:
    """From now on, the jobs that this process starts can be done by workers.

    Args:
        modules: What all workers are to share. None may load TensorFlow, which survives no fork.
    """
    servers: list[subprocess.Popen[bytes]] = []
    with suppress(OSError):  # each job then runs in its own process
        folder = tempfile.mkdtemp(prefix="p300flow-")
        atexit.register(_dismiss, servers, folder)
        os.mkfifo(os.path.join(folder, "calls"))
        calls = os.open(os.path.join(folder, "calls"), os.O_RDWR | os.O_NONBLOCK)
        command = [sys.executable, "-P", "-m", __name__, folder, str(calls), *modules]
        threading.Thread(
            target=_start_on_demand, args=(command, calls, servers), daemon=True
        ).start()
        os.environ[WORKERS_VARIABLE] = folder


if __name__ == "__main__":
    _serve(*sys.argv[1:])
