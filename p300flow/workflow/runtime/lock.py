"""One run at a time in a study, and no job that outlives its run.

Each run and job keeps a file that names its process, and renews the file's date. Unlike file
locks, that works on every network disk. A job ends itself once its run's file is gone.
"""

import json
import os
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

import psutil

from p300flow.errors import InputError
from p300flow.files.storage import write_text

RUN_VARIABLE = "P300FLOW_RUN"
PROCESSES = Path(".snakemake/p300flow/processes")
_BEAT_S = 2.0
_SILENCE_S = 15.0  # after which a process on another machine counts as dead


def _machine() -> list[str]:
    """Containers may share a name, and yet not see each other's processes."""
    return [socket.gethostname(), *map(os.readlink, Path("/proc/self/ns").glob("pid"))]


def _date(path: Path) -> int | None:
    try:
        with path.open("rb") as file:  # unlike stat, opening gets past NFS's cache
            return os.fstat(file.fileno()).st_mtime_ns
    except FileNotFoundError:
        return None


def _beat(own: Path, run: Path, ended: threading.Event) -> None:
    while not ended.is_set():
        try:
            run.open("rb").close()
            os.utime(own)
        except FileNotFoundError:
            if not ended.is_set():
                print("Error: the run that this process is part of is over.", file=sys.stderr)
                os._exit(1)  # to clean up could delete what a newer run has made
        except OSError:
            pass  # a network disk may be away for a moment
        ended.wait(_BEAT_S)


def _announce(own: Path, run: Path) -> threading.Event:
    process = {"machine": _machine(), "pid": os.getpid(), "command": psutil.Process().cmdline()}
    write_text(own, json.dumps(process))
    ended = threading.Event()
    threading.Thread(
        target=_beat, args=(own.absolute(), run.absolute(), ended), daemon=True
    ).start()
    return ended


def _living_owner(path: Path, date: int | None, deadline: float) -> str | None:
    try:
        owner = json.loads(path.read_bytes())
        name = f"process {owner['pid']} on {owner['machine'][0]}"
        if owner["machine"] == _machine():
            # Process ids are used again, and a killed process has no command.
            same = psutil.Process(owner["pid"]).cmdline() == owner["command"]
            return name if same and owner["pid"] != os.getpid() else None
    except (FileNotFoundError, ValueError, LookupError, TypeError, psutil.NoSuchProcess):
        return None
    except psutil.AccessDenied:
        pass
    while (latest := _date(path)) == date and time.monotonic() < deadline:
        time.sleep(_BEAT_S / 10)
    return None if latest in (date, None) else name


def _living(paths: list[Path]) -> str | None:
    """One of these files' processes that is alive. If there is none, the files go."""
    dates, deadline = list(map(_date, paths)), time.monotonic() + _SILENCE_S
    for path, date in zip(paths, dates, strict=True):
        if owner := _living_owner(path, date, deadline):
            return owner
    for path in paths:
        path.unlink(missing_ok=True)
    return None


def _outlast_jobs() -> None:
    deadline = time.monotonic() + 2 * _SILENCE_S
    while owner := _living(list(PROCESSES.glob("*.job"))):
        if time.monotonic() > deadline:
            raise InputError(f"a job of an earlier run is alive ({owner}). End it, and run again.")
        time.sleep(_BEAT_S / 10)


@contextmanager
def sole_run() -> Iterator[None]:
    """Refuse if another run is alive. Of two that start at once, at least one sees the other."""
    name = os.urandom(8).hex()
    own = PROCESSES / f"{name}.run"
    ended = _announce(own, own)
    try:
        if owner := _living([path for path in PROCESSES.glob("[!.]*.run") if path != own]):
            raise InputError(
                f"{Path.cwd()}: another run is in progress here ({owner}). Wait for it, or end it."
            )
        _outlast_jobs()
        os.environ[RUN_VARIABLE] = name
        yield
    finally:
        ended.set()
        os.environ.pop(RUN_VARIABLE, None)
        for path in PROCESSES.glob(f"{name}.*"):
            with suppress(OSError):
                path.unlink()


@cache
def join_run() -> None:
    """Tie this process to the run that started it."""
    if name := os.environ.get(RUN_VARIABLE):
        run = PROCESSES / f"{name}.run"
        _announce(PROCESSES / f"{name}.{os.urandom(8).hex()}.job", run)
        if _date(run) is None:  # it waited in a queue
            sys.exit(1)
