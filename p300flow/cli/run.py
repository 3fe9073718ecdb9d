"""`p300flow run`: the workflow that ships with the package, in the current folder."""

import gc
import io
import os
import sys
from argparse import ArgumentParser, Namespace
from contextlib import redirect_stderr

import psutil

from p300flow.errors import InputError
from p300flow.workflow import SHIPPED, SNAKEFILE
from p300flow.workflow.runtime.shortcuts import quick_start


def _profile(name: str) -> str:
    """A user's own profile wins over a shipped one of its name."""
    from snakemake.cli import get_profile_dir

    shipped = SHIPPED / "profiles"
    if name == "none" or get_profile_dir(name):
        return name
    if not (shipped / name).is_dir():
        names = sorted(path.name for path in shipped.iterdir() if path.name != "default")
        raise InputError(f"there is no profile {name}. Give a folder, or {' or '.join(names)}.")
    return str(shipped / name)


def _parsed(arguments: list[str]) -> tuple[ArgumentParser, Namespace]:
    from snakemake.cli import parse_args

    found = ["--snakefile", str(SNAKEFILE)]
    for argument in arguments:
        if found[-1] == "--profile":
            argument = _profile(argument)
        elif argument.startswith("--profile="):
            argument = "--profile=" + _profile(argument.partition("=")[2])
        found.append(argument)
    try:
        with redirect_stderr(io.StringIO()) as said:  # which profiles it uses
            return parse_args(found)
    except SystemExit:
        print(*said.getvalue().splitlines()[-1:], file=sys.stderr)  # without 100 lines of usage
        raise


def _fit_this_machine(options: Namespace) -> None:
    from snakemake.utils import available_cpu_count

    if options.cores is None and options.jobs is None:
        options.cores = available_cpu_count()
    for name, amount in {"mem_mb": psutil.virtual_memory().total // 10**6, "gpu": 1}.items():
        if name not in options.resources:
            options.resources[name] = amount
    # Each job would start a timer for the rate limit, and have every waiting job weighed again.
    # Both make a study's time grow with the square of its size.
    options.max_jobs_per_timespan = options.max_jobs_per_second = None
    options.scheduler_subsample = options.scheduler_subsample or 4 * (options.cores or options.jobs)


def _show_progress(options: Namespace) -> None:
    from snakemake.settings.types import Quietness
    from snakemake_interface_logger_plugins.registry import LoggerPluginRegistry

    from p300flow.workflow.runtime import progress

    LoggerPluginRegistry().register_plugin("snakemake_logger_plugin_p300flow", progress)
    options.logger = ["p300flow"]
    if options.dryrun:  # Snakemake then stops short of walking through every job
        options.quiet = {Quietness.RULES, Quietness.PROGRESS}


def main(arguments: list[str]) -> int:
    gc.set_threshold(200_000)  # a large plan is millions of objects, and all are in use
    with quick_start():
        parser, options = _parsed(arguments)
    from snakemake.cli import args_to_api
    from snakemake.exceptions import WorkflowError

    from p300flow.workflow.runtime import insides, outcome

    # On a cluster, --cores would hold each job to the size of the machine that submits it.
    if options.executor in (None, "local"):
        _fit_this_machine(options)
    plain = bool(insides.lacking())
    asks_for_snakemakes = options.verbose or options.logger or options.quiet is not None
    if not (asks_for_snakemakes or options.debug_dag or (plain and options.dryrun)):
        _show_progress(options)
    options.verbose &= arguments.count("--verbose") != 1  # its debugging takes a second one
    mark = (options.directory or os.curdir) / outcome.INCOMPLETE
    if plain and mark.exists():  # by itself, Snakemake may pass over the job that failed
        options.forceall = True
    try:
        return 0 if args_to_api(options, parser) else 1
    except WorkflowError as error:  # an executor lacks a setting
        raise InputError(str(error)) from None
    finally:
        gc.freeze()  # or Python would search them all once more before it ends
