"""What p300flow adds around a run of Snakemake, whether `p300flow run` or `snakemake` starts it."""

import hashlib
import logging
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from threading import Thread
from typing import Any

import psutil
import snakemake.workflow
from snakemake.exceptions import WorkflowError
from snakemake.scheduling.job_scheduler import JobScheduler

from p300flow.errors import InputError
from p300flow.workflow.runtime import outcome
from p300flow.workflow.runtime.groups import group_short_jobs
from p300flow.workflow.runtime.job import NO_ROOM, disk_message, leave_message, stop
from p300flow.workflow.runtime.lock import RUN_VARIABLE, join_run, sole_run
from p300flow.workflow.runtime.records import Records, track_scripts_by_content
from p300flow.workflow.runtime.workers import workers

_STUDY_VARIABLE = "P300FLOW_STUDY"
_exit_gracefully = JobScheduler.exit_gracefully


def _on_sigterm(scheduler: Any, *_: object) -> None:
    # Snakemake's handler takes a lock that the interrupted thread may hold, and then hangs.
    Thread(target=_exit_gracefully, args=[scheduler], daemon=True).start()


def _schedule_locally(workflow: Any) -> None:
    # Each job would start a timer for the rate limit, and have every waiting job weighed again.
    # Both make a study's time grow with the square of its size.
    workflow.scheduling_settings.max_jobs_per_timespan = None
    workflow.scheduling_settings.subsample = workflow.scheduling_settings.subsample or (
        4 * workflow.cores
    )
    for name, amount in {"mem_mb": psutil.virtual_memory().total // 10**6, "gpu": 1}.items():
        if workflow.global_resources.get(name).value is None:
            workflow.register_resource(name, amount)


@contextmanager
def _whole_run(workflow: Any, study: str, local: bool) -> Iterator[None]:
    with ExitStack() as stack:
        os.environ[_STUDY_VARIABLE] = study
        workflow.register_envvars(_STUDY_VARIABLE)
        if workflow.execution_settings.lock:
            stack.enter_context(sole_run())
            workflow.register_envvars(RUN_VARIABLE)
            outcome.clear_remains()
        if local:
            _schedule_locally(workflow)
        else:
            group_short_jobs(workflow)
        yield
        if any(job.rule.name == workflow.default_target for job in workflow.dag.targetjobs):
            outcome.succeed(workflow)


@contextmanager
def _submitted_part(workflow: Any, study: str) -> Iterator[None]:
    """A node reads the study anew, while the run records the settings that it started with."""
    join_run()
    if os.environ.get(_STUDY_VARIABLE, study) != study:
        message = "the config or a sheet has changed since the run began. Run again."
        leave_message("study", message)
        raise InputError(message)
    group_short_jobs(workflow)
    yield


def supervise(workflow: Any, *described: object) -> None:
    """Call once all rules are there. The text of `described` says all that the study holds."""
    study = hashlib.sha256(ascii(described).encode()).hexdigest()
    execute = workflow.execute
    snakemake.workflow.FilePersistence = Records
    JobScheduler.exit_gracefully = _on_sigterm
    track_scripts_by_content(workflow)

    def supervised(executor_plugin: Any, **settings: Any) -> None:
        executor = executor_plugin.common_settings
        logging.raiseExceptions = False  # a full disk must not bury its own message
        try:
            with ExitStack() as stack:
                if not workflow.is_main_process:
                    stack.enter_context(_submitted_part(workflow, study))
                elif not executor.dryrun_exec:
                    stack.enter_context(_whole_run(workflow, study, executor.local_exec))
                stack.enter_context(workers())
                execute(executor_plugin, **settings)
        except InputError as error:
            stop(str(error))
        except OSError as error:
            stop(disk_message(error, os.getcwd()))
        except WorkflowError as error:
            if isinstance(cause := error.__context__, OSError) and cause.errno in NO_ROOM:
                stop(disk_message(cause, os.getcwd()))  # Snakemake would blame the permissions
            raise

    workflow.execute = supervised
