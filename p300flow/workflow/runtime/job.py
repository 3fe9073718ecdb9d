"""Run a stage as a Snakemake job."""

import hashlib
import inspect
import logging
import os
import sys
from collections.abc import Callable, Collection
from contextlib import chdir, suppress
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

from p300flow.errors import InputError, disk_message
from p300flow.files.storage import write_text
from p300flow.workflow.runtime.lock import join_run

STUDY_VARIABLE = "P300FLOW_STUDY"  # set by a run that shows its jobs' messages
FOLDER_KEY = "p300flow_prefix"  # in the config of a module
FAILURES = Path(".snakemake/p300flow/failures")

logger = logging.getLogger("p300flow")


class Job(NamedTuple):
    """A job that has yet to finish."""

    rule: str
    wildcards: dict[str, str]
    arguments: dict[str, Any]  # its named inputs and its settings
    inputs: list[str]
    outputs: list[str]
    why: str


def stop(message: str) -> NoReturn:
    """End Snakemake, which would dress any exception, SystemExit too, as a traceback."""
    logging.shutdown()  # the display gives the terminal back
    print(f"Error: {message}", file=sys.stderr, flush=True)
    sys.stdout.flush()
    os._exit(1)


def _message_file(log: str) -> Path:
    return FAILURES / hashlib.sha256(log.encode()).hexdigest()[:16]


def leave_message(log: str, message: str) -> None:
    """For the end of the run, which shows each message once."""
    if STUDY_VARIABLE not in os.environ:
        print(f"Error: {message}", file=sys.stderr, flush=True)
        return
    try:
        write_text(_message_file(log), message)
    except OSError:
        print(f"Error: {message}", file=sys.stderr, flush=True)
        with suppress(OSError):
            _message_file(log).touch()  # an empty file, for "it was shown", may still fit


def causes() -> list[str]:
    """Why jobs of this run have failed so far, each cause once."""
    messages = set()
    for path in FAILURES.glob("[!.]*"):
        with suppress(FileNotFoundError):  # a retry has taken it back
            messages.add(path.read_text(encoding="utf-8"))
    return [f"Error: {message}" for message in sorted(messages) if message]


def has_said_why(log: str) -> bool:
    return _message_file(log).exists()


def _fail(log: str, message: str) -> NoReturn:
    leave_message(log, message)
    with suppress(OSError):
        logger.error(message)
    sys.exit(1)


def _open_log(log: str) -> None:
    logging.raiseExceptions = False  # a full disk must not bury its own message
    logging.basicConfig(
        filename=log, filemode="w", encoding="utf-8", format="%(message)s", force=True
    )
    logging.captureWarnings(False)  # a worker has undone the last job's capture
    logging.captureWarnings(True)
    logger.setLevel(logging.INFO)


def _arguments(
    stage: Callable[..., None], values: dict[str, Any], outputs: Collection[str]
) -> dict[str, Any]:
    """An argument that is typed as a dataclass takes the values that are named as its fields.
    Outputs that the stage writes beside another, and so does not name, are left out."""
    parameters = inspect.signature(stage).parameters
    values = {
        name: own for name, own in values.items() if name in parameters or name not in outputs
    }
    for name, parameter in parameters.items():
        if isinstance(kind := parameter.annotation, type) and is_dataclass(kind):
            own = {field.name for field in fields(kind)} & values.keys()
            values[name] = kind(**{field: values.pop(field) for field in own})
    return values


def run(stage: Callable[..., None], snakemake: Any) -> None:
    """Call `stage` with the job's named inputs, outputs and settings as its arguments."""
    files = dict(snakemake.input.items()) | dict(snakemake.output.items())
    # Settings name results too, and know nothing of a module's prefix. So the job works inside it.
    folder = snakemake.config.get(FOLDER_KEY, "")
    log = _inside(folder, snakemake.log[0])
    with chdir(folder or "."):
        _run(stage, snakemake, {name: _inside(folder, own) for name, own in files.items()}, log)


def _inside(folder: str, paths: Any) -> Any:
    if not isinstance(paths, str):
        return [_inside(folder, path) for path in paths]
    return paths.removeprefix(folder) if paths.startswith(folder) else os.path.abspath(paths)


def _run(stage: Callable[..., None], snakemake: Any, files: dict[str, Any], log: str) -> None:
    params, outputs = snakemake.params, list(snakemake.output.keys())
    if snakemake.resources.get("gpu"):
        os.environ.setdefault("CUDA_VISIBLE_DEVICES", "0")  # a scheduler names its own
    try:
        join_run()
        _message_file(log).unlink(missing_ok=True)  # of an earlier attempt
        _open_log(log)
        logger.info("%s, threads: %d", snakemake.rule, snakemake.threads)
        values = files | params.get("settings", {}) | params.get("untracked", {})
        stage(**_arguments(stage, values, outputs))
    except InputError as error:
        _fail(log, str(error))
    except OSError as error:
        _fail(log, disk_message(error, log))
    except MemoryError:
        _fail(log, f"{log}: the job ran out of memory. Give it more, or use fewer channels.")
    except Exception as error:
        logger.exception("Unexpected fault")
        _fail(log, f"{log}: an unexpected fault ({error!r}). Please report it with that log.")
    logger.info("Wrote %s", ", ".join(str(files[name]) for name in outputs))
