"""What the Snakefile does around its rules, under `p300flow run` and plain `snakemake` alike."""

import logging
import os
import signal
import sys
from argparse import ArgumentParser
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from threading import Thread
from typing import Any, ClassVar, NoReturn

from snakemake.logging import logger

from p300flow.errors import InputError, disk_message
from p300flow.study.blink_study import BlinkStudy
from p300flow.study.decoding import Decodings
from p300flow.study.study import Study
from p300flow.workflow import lock, outcome, receipts
from p300flow.workflow.fingerprints import libraries_of
from p300flow.workflow.partial import write_partial_tables
from p300flow.workflow.recipes import Ledger
from p300flow.workflow.resources import NETWORK_LIBRARIES
from p300flow.workflow.running import STUDY_VARIABLE, leave_message
from p300flow.workflow.workers import WORKERS_VARIABLE, offer_workers

_SHARED_MODULES = ("p300flow.evaluation.deciding", "p300flow.evaluation.flags")


def stop(message: str) -> NoReturn:
    """End Snakemake, which would dress any exception, SystemExit too, as a traceback."""
    logging.shutdown()  # the display gives the terminal back
    print(f"Error: {message}", file=sys.stderr, flush=True)
    sys.stdout.flush()
    os._exit(1)


@contextmanager
def plain_errors() -> Iterator[None]:
    """Inside, bad input or a bad disk ends the program with its cause and its fix."""
    logging.raiseExceptions = False  # a full disk must not bury its own message
    try:
        yield
    except InputError as error:
        stop(str(error))
    except OSError as error:
        stop(disk_message(error, os.getcwd()))


def heed_flags(ledger: Ledger, prefix: str, workflow: Any) -> None:
    """Have the ledger follow the flags by which users steer Snakemake's own records."""
    parser = ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--touch", action="store_true")
    parser.add_argument("--cleanup-metadata", "--cm", nargs="*", default=[])
    flags, others = parser.parse_known_args(sys.argv[1:])
    if flags.cleanup_metadata:
        receipts.accept(flags.cleanup_metadata)
    ledger.prefix = prefix
    ledger.is_on_node = not workflow.is_main_process
    # Snakemake knows its triggers only after it has read the Snakefile.
    ledger.follows_recipes = lambda: "params" in map(str, workflow.rerun_triggers)
    ledger.accepts_all = flags.touch or "-t" in others


def prepare_jobs(ledger: Ledger, workflow: Any, decodings: Decodings) -> None:
    """Offer workers to the jobs, unless those are to run in an environment of their own."""
    os.environ.pop(WORKERS_VARIABLE, None)  # a cluster's node inherits that of the login node
    if workflow.deployment_settings.deployment_method:
        ledger.python = "python"
    else:
        modules = decodings.modules()
        libraries = [name for module in modules for name in libraries_of(module)]
        forkable = [name for name in libraries if name.split(".")[0] not in NETWORK_LIBRARIES]
        offer_workers([*_SHARED_MODULES, *modules, *forkable])


def join_or_begin_run(is_main_process: bool, study: Study, blinks: BlinkStudy) -> None:
    """Give the run a name, or on a cluster's node, join the run that has submitted the job."""
    units = [*study.units.values(), *blinks.units.values()]
    described = receipts.digest(ascii([study.config, units]))
    if is_main_process:
        os.environ[STUDY_VARIABLE] = described
        lock.name_run(is_locked="--nolock" not in sys.argv)
        with suppress(OSError):  # only a file's owner may set its date
            receipts.restore_dates()
        return
    lock.join_run()
    # A node reads the study again, while the run records the settings that it began with.
    if os.environ.setdefault(STUDY_VARIABLE, described) != described:
        message = "the config or a sheet has changed since the run began. Run again."
        leave_message("study", message)
        stop(message)


def _answer_sigterm_in_a_thread() -> None:
    """Python runs a handler in the main thread, which may hold a lock that the handler needs."""
    handler = signal.getsignal(signal.SIGTERM)
    if callable(handler):
        signal.signal(signal.SIGTERM, lambda *given: Thread(target=handler, args=given).start())


@dataclass
class Supervisor:
    """Marks a run as incomplete while it lasts, and sums it up when it ends.

    Attributes:
        spellers, blinks: The settings of the rules `tables` and `blink_tables`.
        targets: The files that the whole study consists of.
        possible: The files that a study may consist of, and that belong to no subject.
        closing: The last lines to show, once the run has ended.
        latest: The one of this process, for `p300flow run`.
        is_our_command: Set by `p300flow run`, which shows the closing lines itself.
    """

    ledger: Ledger
    spellers: Mapping[str, Any]
    blinks: Mapping[str, Any]
    targets: Sequence[str]
    possible: Sequence[str]
    closing: list[str] | None = None
    folder: str = field(default_factory=os.getcwd)
    _is_whole: bool = False
    latest: ClassVar["Supervisor | None"] = None
    is_our_command: ClassVar[bool] = False

    def __post_init__(self) -> None:
        Supervisor.latest = self

    def whole_study(self, wildcards: Any) -> Sequence[str]:
        """Return the input of the rule `all`, and note that it was asked for."""
        self._is_whole = True
        return self.targets

    def begin(self) -> None:
        if self.is_our_command:
            _answer_sigterm_in_a_thread()
        with plain_errors():
            lock.begin_run()
            outcome.begin()

    def _close(self, lines: list[str]) -> None:
        self.closing = lines
        if lines and not self.is_our_command:
            logger.info("\n".join(lines))

    def succeed(self) -> None:
        """Sum up the study, unless the run had a narrower target or stopped before its end."""
        current, is_complete = self.ledger.current()
        with plain_errors():
            is_done = self._is_whole and is_complete
            self._close(
                outcome.succeed({*current, *self.targets}, self.possible) if is_done else []
            )

    def fail(self) -> None:
        write_partial_tables(self.spellers, self.blinks, self.ledger.current()[0])
        self._close(outcome.fail())
