"""Run one job's script, with its log, its receipt, and a plain message if it fails."""

import hashlib
import json
import logging
import os
import signal
import sys
import warnings
from contextlib import chdir, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from p300flow.errors import InputError, disk_message
from p300flow.files.storage import write_text
from p300flow.workflow.jobs import Job
from p300flow.workflow.lock import join_run
from p300flow.workflow.machine import forget_peak_memory, peak_memory_mb
from p300flow.workflow.receipts import Receipt

STUDY_VARIABLE = "P300FLOW_STUDY"  # set by a run that shows its jobs' messages
FAILURES = Path(".snakemake/p300flow/failures")

logger = logging.getLogger("p300flow")


def _message_file(log: str) -> Path:
    return FAILURES / hashlib.sha256(log.encode()).hexdigest()[:16]


def leave_message(log: str, message: str) -> None:
    """Keep a job's message for its run, which shows each message once."""
    if STUDY_VARIABLE not in os.environ:
        print(f"Error: {message}", file=sys.stderr, flush=True)
        return
    try:
        write_text(_message_file(log), message)
    except OSError:
        print(f"Error: {message}", file=sys.stderr, flush=True)
        with suppress(OSError):
            _message_file(log).touch()  # an empty file, for "it was shown", may still fit


def fault_of(message: str) -> str:
    """Return what tells one fault from another: its message, or the places in its traceback.

    The text of a user's exception may hold sizes that differ from subject to subject.
    """
    places = [line for line in message.splitlines() if line.startswith('  File "')]
    return "\n".join(places) or message


def causes() -> list[str]:
    """Return why jobs of this run have failed so far, each cause once."""
    messages = set()
    for path in FAILURES.glob("[!.]*"):
        with suppress(FileNotFoundError):  # a retry has taken it back
            messages.add(path.read_text(encoding="utf-8"))
    by_fault = {fault_of(message): message for message in sorted(messages) if message}
    return [f"Error: {message}" for message in by_fault.values()]


def has_said_why(log: str) -> bool:
    return _message_file(log).exists()


def report_signal(log: str, number: int) -> None:
    """Leave the message of a job whose worker was ended by a signal."""
    if number == signal.SIGINT:
        leave_message(log, "the run was interrupted.")
    elif number == signal.SIGKILL:
        leave_message(
            log, f"{log}: the job was killed, most likely for lack of memory. Give it more."
        )
    else:
        leave_message(log, f"{log}: the job crashed ({signal.strsignal(number)}).")


def _open_log(log: str) -> None:
    logging.raiseExceptions = False  # a full disk must not bury its own message
    logging.basicConfig(
        filename=log, filemode="w", encoding="utf-8", format="%(message)s", force=True
    )
    logging.captureWarnings(False)  # a worker has undone the last job's capture
    logging.captureWarnings(True)
    logger.setLevel(logging.INFO)


def _inside(prefix: str, paths: Any) -> Any:
    """Return a path, or each of a list or dict of paths, as seen from a module's prefix."""
    if isinstance(paths, dict):
        return {name: _inside(prefix, path) for name, path in paths.items()}
    if isinstance(paths, list):
        return [_inside(prefix, path) for path in paths]
    return paths.removeprefix(prefix) if paths.startswith(prefix) else os.path.abspath(paths)


@dataclass(frozen=True)
class Request:
    """A job as its command gives it.

    Attributes:
        folder: Snakemake's working folder.
        described: The files, settings and code, as from `Recipe.job`.
    """

    folder: str
    described: dict[str, Any]
    script: str
    log: str
    threads: int
    has_gpu: bool

    @classmethod
    def parse(cls, content: bytes) -> "Request":
        """Read what `client.sh` has written: the fields in order, each ended by a zero byte."""
        folder, described, script, log, threads, gpus, _ = os.fsdecode(content).split("\0")
        return cls(folder, json.loads(described), script, log, int(threads), gpus != "0")


def _run_script(request: Request) -> None:
    described = request.described
    log = request.log
    prefix = described["prefix"]
    job = Job(
        input=_inside(prefix, described["input"]),
        output=_inside(prefix, described["output"]),
        settings=described["settings"] | described["untracked"],
        threads=request.threads,
    )
    join_run()
    _message_file(log).unlink(missing_ok=True)  # of an earlier attempt
    receipt = Receipt.begun(described)
    _open_log(log)
    logger.info("%s, threads: %d", request.script, request.threads)
    forget_peak_memory()
    # Settings name results too, and know nothing of a module's prefix. So the job works inside it.
    with chdir(prefix or "."), warnings.catch_warnings():
        job.run(request.script)
    receipt.finish()
    logger.info("Peak memory: %d MB", peak_memory_mb())
    logger.info("Wrote %s", ", ".join(receipt.outputs))


def run(request: Request) -> int:
    """Do a job, and return its exit status."""
    log = request.log
    os.chdir(request.folder)
    if request.has_gpu:
        os.environ.setdefault("CUDA_VISIBLE_DEVICES", "0")  # a scheduler names its own
    try:
        _run_script(request)
    except InputError as error:
        message = str(error)
    except OSError as error:
        message = disk_message(error, log)
    except MemoryError:
        message = f"{log}: the job ran out of memory. Give it more, or use fewer channels."
    except Exception as error:
        logger.exception("Unexpected fault")
        message = f"{log}: an unexpected fault ({error!r}). Please report it with that log."
    else:
        return 0
    leave_message(log, message)
    if logging.root.handlers:
        logger.error(message)
    return 1


def main() -> None:
    """Do the job on standard input in this process, and end it."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # no traceback on Ctrl-C
    sys.exit(run(Request.parse(sys.stdin.buffer.read())))
