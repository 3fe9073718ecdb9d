"""What p300flow adds around a run of Snakemake, whether `p300flow run` or `snakemake` starts it."""

import hashlib
import logging
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from threading import Thread, current_thread, main_thread
from typing import Any

from snakemake.exceptions import WorkflowError

from p300flow.errors import NO_ROOM, InputError, disk_message
from p300flow.workflow.runtime import insides, outcome, shortcuts, workers
from p300flow.workflow.runtime.job import STUDY_VARIABLE, leave_message, stop
from p300flow.workflow.runtime.lock import RUN_VARIABLE, join_run, sole_run


def answer_sigterm_in_a_thread() -> None:
    """Snakemake's handler takes a lock that the interrupted thread may hold, and then hangs."""
    if callable(handler := signal.getsignal(signal.SIGTERM)) and current_thread() is main_thread():
        signal.signal(
            signal.SIGTERM, lambda *given: Thread(target=handler, args=given, daemon=True).start()
        )


@contextmanager
def _plain_errors() -> Iterator[None]:
    logging.raiseExceptions = False  # a full disk must not bury its own message
    try:
        yield
    except InputError as error:
        stop(str(error))
    except OSError as error:
        stop(disk_message(error, os.getcwd()))
    except WorkflowError as error:
        if isinstance(cause := error.__context__, OSError) and cause.errno in NO_ROOM:
            stop(disk_message(cause, os.getcwd()))  # Snakemake would blame the permissions
        raise


class Supervisor:
    """Make it in the Snakefile, once all rules are there.

    Args:
        namespace: the Snakefile's globals.
        alone: the workflow is not part of another. If it is, only declared outputs are written.
        described: its text says all that the study holds.
    """

    def __init__(self, namespace: dict[str, Any], alone: bool, *described: object) -> None:
        workflow, self._described = namespace["workflow"], described
        self._workflow, self._was_incomplete = workflow, outcome.INCOMPLETE.exists()
        self._targets = list(map(str, namespace["rules"].all.input))
        self._run: insides.Run | None = None
        if lacking := insides.lacking():
            print(
                f"Warning: running as plain Snakemake, which is slower ({lacking[0]}).",
                file=sys.stderr,
            )
            return
        scripts = Path(namespace["HERE"], "scripts")
        insides.use_workers(namespace, scripts)
        insides.keep_strict_records(workflow, scripts, alone)
        if alone:
            self._run = insides.Run(workflow, scripts)
            self._run.surround(self._execution)

    @contextmanager
    def _execution(self) -> Iterator[None]:
        run, study = self._run, hashlib.sha256(ascii(self._described).encode()).hexdigest()
        assert run
        with _plain_errors(), ExitStack() as stack:
            if run.on_node:
                join_run()
                # A node reads the study anew, while the run records the settings it began with.
                if os.environ.get(STUDY_VARIABLE, study) != study:
                    message = "the config or a sheet has changed since the run began. Run again."
                    leave_message("study", message)
                    raise InputError(message)
            elif not run.dry:
                os.environ[STUDY_VARIABLE] = study
                run.pass_to_nodes(STUDY_VARIABLE)
                if run.locks:
                    stack.enter_context(sole_run())
                    run.pass_to_nodes(RUN_VARIABLE)
                    outcome.clear_remains()
            if run.on_node or not (run.local or run.dry):
                run.group_short_jobs()
            stack.callback(workers.dismiss)
            yield
            if run.dry:
                outcome.foretell(list(run.unfinished()))
            elif run.is_whole() and not run.on_node:
                outcome.succeed(*run.outputs())

    def begin(self) -> None:
        answer_sigterm_in_a_thread()
        if self._run:
            shortcuts.quick_scheduling(self._workflow)
        outcome.begin()

    def succeed(self) -> None:
        """A supervised run needs no hook for this. A plain one knows only its flags."""
        asked = self._workflow.dag_settings
        narrow = asked.targets or asked.until or asked.omit_from
        # By itself, Snakemake may pass over the job at which the last run failed.
        if not (self._run or narrow) and (asked.forceall or not self._was_incomplete):
            outcome.succeed(self._targets)

    def fail(self) -> None:
        outcome.fail(list(self._run.unfinished()) if self._run else [])
