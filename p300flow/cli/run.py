"""`p300flow run`: Snakemake's own command on the shipped workflow, with flags that suit it."""

import gc
import io
import os
import subprocess
import sys
import threading
from argparse import ArgumentParser, Namespace
from contextlib import chdir, redirect_stderr
from pathlib import Path

from snakemake import cli as snakemake_command
from snakemake.exceptions import WorkflowError

from p300flow.errors import InputError
from p300flow.workflow import SHIPPED, SNAKEFILE, lock
from p300flow.workflow.machine import memory_mb
from p300flow.workflow.progress import Display
from p300flow.workflow.resources import group_names
from p300flow.workflow.source import Source
from p300flow.workflow.supervision import Supervisor

# With any of these options, Snakemake runs no job.
_ONLY_ASKING = """dryrun lint dag rulegraph filegraph d3dag summary detailed_summary list_rules
list_target_rules list_changes list_input_changes list_params_changes list_untracked unlock
cleanup_metadata report archive containerize print_compilation list_conda_envs delete_all_output
delete_temp_output conda_create_envs_only conda_cleanup_envs generate_unit_tests"""
_JOBS_WEIGHED_A_CORE = 2


def _profile(name: str) -> str:
    """A user's own profile wins over a shipped one of its name."""
    shipped = SHIPPED / "profiles"
    if name == "none" or snakemake_command.get_profile_dir(name):
        return name
    if not (shipped / name).is_dir():
        names = sorted(path.name for path in shipped.iterdir() if path.name != "default")
        raise InputError(f"there is no profile {name}. Give a folder, or {' or '.join(names)}.")
    return str(shipped / name)


def _with_shipped_files(arguments: list[str]) -> list[str]:
    flags = ["--snakefile", str(SNAKEFILE)]
    for argument in arguments:
        if flags[-1] == "--profile":
            argument = _profile(argument)
        elif argument.startswith("--profile="):
            argument = "--profile=" + _profile(argument.partition("=")[2])
        flags.append(argument)
    return flags


def _parsed(flags: list[str]) -> tuple[ArgumentParser, Namespace]:
    """Return Snakemake's parser, and what the flags and the profiles say together."""
    try:
        with redirect_stderr(io.StringIO()) as said:  # which profiles it uses
            return snakemake_command.parse_args(flags)
    except SystemExit:
        print(*said.getvalue().splitlines()[-1:], file=sys.stderr)  # without 100 lines of usage
        raise


def _resources(options: Namespace, **defaults: int) -> list[str]:
    """A second `--resources` replaces the first, so it repeats what the user has given."""
    given = {name: getattr(amount, "value", amount) for name, amount in options.resources.items()}
    return ["--resources", *(f"{name}={amount}" for name, amount in (defaults | given).items())]


def _for_this_machine(options: Namespace) -> list[str]:
    flags = _resources(options, mem_mb=memory_mb(), gpu=1)
    if options.cores is None and options.jobs is None:
        flags += ["--cores", "all"]
    # Weighing every waiting job at each step would make a study's time grow with its square.
    if not options.scheduler_subsample:
        n_cores = options.cores or options.jobs or os.cpu_count() or 1
        flags += ["--scheduler-subsample", str(_JOBS_WEIGHED_A_CORE * n_cores)]
    # Each step of the rate limit starts a timer, which wakes the scheduler once in each span.
    return [*flags, "--max-jobs-per-timespan", "1000000/1m"]


def _for_a_cluster(options: Namespace, folder: Path) -> list[str]:
    """Have the short jobs of each subject wait in the queue once, and then take turns."""
    flags = _resources(options, turn=1)  # the user's own `--resources` would replace the profile's
    scopes = {"turn": "local", **(options.set_resource_scopes or {})}
    flags += ["--set-resource-scopes", *(f"{name}={scope}" for name, scope in scopes.items())]
    if options.group_components:
        return flags
    files = [Path(path).absolute() for path in options.configfile or ()]
    overrides = snakemake_command.parse_config(options.config)
    with chdir(folder):
        study = Source.of_command(files, overrides, options.replace_workflow_config).study()
        sizes = [f"{name}={sys.maxsize}" for name in group_names(study)]
    return [*flags, "--group-components", *sizes]


def _clear_killed_run(flags: list[str], folder: Path) -> None:
    """Refuse if another run is alive here. Remove Snakemake's lock if a killed run has left it."""
    with chdir(folder):
        for needed in (Path(".snakemake"), Path("results")):
            if not os.access(needed if needed.exists() else os.curdir, os.W_OK):
                raise InputError(
                    f"{needed.absolute()}: it cannot be written to. Check the permissions of the "
                    "path, or work in a copy that you may write to."
                )
        is_locked = lock.is_locked_by_dead_run()
    if is_locked:
        command = [sys.executable, "-m", "snakemake", *flags, "--unlock"]
        if subprocess.run(command, capture_output=True).returncode:
            return  # the run itself will say what is wrong
    with chdir(folder):
        lock.end_dead_runs()


def _snakemake(flags: list[str], parser: ArgumentParser) -> int:
    sys.argv = ["snakemake", *flags]  # the Snakefile looks at these too
    # The parser knows the profiles already, and is slow to make. Only `--` needs more than it.
    options = _parsed(flags)[1] if "--" in flags else parser.parse_args(flags)
    try:
        return 0 if snakemake_command.args_to_api(options, parser) else 1
    except WorkflowError as error:  # an executor lacks a setting
        raise InputError(str(error)) from None
    finally:
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer):  # or Python would wait for it before it ends
                thread.cancel()
        gc.freeze()  # or Python would search all its objects once more before it ends


def main(arguments: list[str]) -> int:
    """Run Snakemake with these arguments, and return its exit status."""
    flags = _with_shipped_files(arguments)
    parser, options = _parsed(flags)
    folder = Path(options.directory or os.curdir)
    runs_jobs = not any(getattr(options, name, None) for name in _ONLY_ASKING.split())
    if runs_jobs and folder.is_dir() and not options.nolock:
        _clear_killed_run(flags, folder)

    if arguments.count("--verbose") == 1:  # Snakemake's debugging takes a second one
        flags.remove("--verbose")
    end = flags.index("--") if "--" in flags else len(flags)
    if options.executor in (None, "local"):
        flags[end:end] = _for_this_machine(options)
    else:
        flags[end:end] = _for_a_cluster(options, folder)
    if not (options.verbose or options.logger or options.quiet is not None or options.debug_dag):
        flags[end:end] = ["--logger", "p300flow"]

    Supervisor.is_our_command = True
    status = _snakemake(flags, parser)
    supervisor = Supervisor.latest
    if supervisor and runs_jobs and status == 0 and supervisor.closing is None:
        with chdir(supervisor.folder):  # with nothing to do, Snakemake has called no hook
            supervisor.succeed()
    if supervisor:
        Display.conclude(supervisor.closing or [], supervisor.ledger.reasons)
    return status
