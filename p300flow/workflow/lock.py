"""One run at a time in a study, and no job that outlives its run.

Each run and job keeps a file that names its process, and renews the file's date. Unlike file
locks, that works on every network disk. A job ends itself once its run's file is gone.
"""

import atexit
import json
import os
import socket
import sys
import threading
import time
from contextlib import suppress
from functools import cache, partial
from pathlib import Path

import psutil

from p300flow.errors import InputError
from p300flow.files.storage import write_text

RUN_VARIABLE = "P300FLOW_RUN"
PROCESSES = Path(".snakemake/p300flow/processes")
_SNAKEMAKES_LOCKS = Path(".snakemake/locks")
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
    while _date(path) == date and time.monotonic() < deadline:
        time.sleep(_BEAT_S / 10)
    return None if _date(path) in (date, None) else name


def _living(paths: list[Path]) -> str | None:
    """Return one of these files' processes that is alive, if there is any."""
    dates = list(map(_date, paths))
    deadline = time.monotonic() + _SILENCE_S
    for path, date in zip(paths, dates, strict=True):
        owner = _living_owner(path, date, deadline)
        if owner:
            return owner
    return None


@cache
def _dead_runs(folder: Path, own_name: str = "") -> list[Path]:
    """Return the files of other runs, or raise an InputError if one of those is alive."""
    paths = [path for path in (folder / PROCESSES).glob("[!.]*.run") if path.stem != own_name]
    owner = _living(paths)
    if owner:
        raise InputError(
            f"{folder}: another run is in progress here ({owner}). Wait for it, or end it."
        )
    return paths


def _other_snakemake() -> int | None:
    """Return the id of another Snakemake process of this machine that works in this folder."""
    ours = {process.pid for process in (psutil.Process(), *psutil.Process().parents())}
    for process in psutil.process_iter(["cwd", "cmdline"]):
        command = [os.path.basename(word) for word in process.info["cmdline"] or ()]
        is_here = process.info["cwd"] == os.getcwd()
        is_job = "--target-jobs" in command  # of the dead run; it ends with that run's file
        if is_here and "snakemake" in command[:3] and not is_job and process.pid not in ours:
            return process.pid
    return None


def is_locked_by_dead_run() -> bool:
    """Whether a killed run has left Snakemake's lock. It refuses if that may be another's."""
    if not (_dead_runs(Path.cwd()) and any(_SNAKEMAKES_LOCKS.glob("*"))):
        return False
    other = _other_snakemake()
    if other:
        raise InputError(
            f"{Path.cwd()}: a killed run has left its lock, and another Snakemake is at work here "
            f"(process {other}). Wait for that one, and run again."
        )
    return True


def end_dead_runs(own_name: str = "") -> None:
    """Remove the files of runs that have died, and wait until their jobs have noticed."""
    for path in _dead_runs(Path.cwd(), own_name):
        path.unlink(missing_ok=True)
    deadline = time.monotonic() + 2 * _SILENCE_S
    while True:
        jobs = list(PROCESSES.glob("[!.]*.job"))
        owner = _living(jobs)
        if not owner:
            break
        if time.monotonic() > deadline:
            raise InputError(f"a job of an earlier run is alive ({owner}). End it, and run again.")
        time.sleep(_BEAT_S / 10)
    for path in jobs:
        path.unlink(missing_ok=True)


def name_run(is_locked: bool) -> None:
    """Choose the name by which jobs will find this run. Without a lock it has none."""
    os.environ[RUN_VARIABLE] = os.urandom(8).hex() if is_locked else ""


def _end_run(ended: threading.Event, run: Path) -> None:
    ended.set()
    for path in run.parent.glob(f"{run.stem}.*"):
        with suppress(OSError):
            path.unlink()


def begin_run() -> None:
    """Refuse if another run is alive. Of two that start at once, at least one sees the other."""
    name = os.environ.get(RUN_VARIABLE)
    if name:
        run = PROCESSES / f"{name}.run"
        end = partial(_end_run, _announce(run, run), run.absolute())
        try:
            end_dead_runs(name)
        except InputError:
            end()
            raise
        atexit.register(end)


@cache
def join_run() -> None:
    """Tie this process to the run that started it."""
    name = os.environ.get(RUN_VARIABLE)
    if name:
        run = PROCESSES / f"{name}.run"
        _announce(PROCESSES / f"{name}.{os.urandom(8).hex()}.job", run)
        if _date(run) is None:  # it waited in a queue
            os._exit(1)
