"""After a failure, the tables of the jobs that did finish, in a folder of their own."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import compress
from pathlib import Path
from pkgutil import resolve_name
from tempfile import TemporaryDirectory

from p300flow.errors import InputError
from p300flow.files.storage import write_text
from p300flow.workflow.runtime.job import Job

PARTIAL = Path("results/tables.partial")  # no data set's folder can have this name
MISSING = PARTIAL / "MISSING.txt"
# For each rule that gathers tables: lists of inputs, with the arguments that run beside each.
_GATHERED = {
    "tables": {"outcomes": (), "epochs": ("epoch_names",)},
    "blink_tables": {"predictions": ("rankings", "model_names"), "windows": ("window_names",)},
}


def _gather(job: Job, missing: set[str]) -> bool:
    arguments, lists = dict(job.arguments), _GATHERED[job.rule]
    for inputs, beside in lists.items():
        present = [path not in missing for path in arguments[inputs]]
        arguments |= {name: list(compress(arguments[name], present)) for name in (inputs, *beside)}
    if not arguments[next(iter(lists))]:
        return False
    tables = [str(PARTIAL / Path(path).name) for path in job.outputs if path.endswith(".tsv")]
    if job.rule == "blink_tables":
        from p300flow.reporting.blink_tables import gather_blink_tables, write_blink_tables

        write_blink_tables(gather_blink_tables(**arguments), tables)
        return True
    with TemporaryDirectory() as unused:  # a summary would compare means of different subjects
        gather = resolve_name(f"p300flow.workflow.stages.{job.rule}:gather")
        gather(**arguments, tables=tables, summary=str(Path(unused, "summary")))
    return True


def write_partial_tables(unfinished: Sequence[Job]) -> None:
    """The files of an unfinished job are left out even if they exist, as they are outdated."""
    absent = {path for job in unfinished for path in job.outputs}
    left_out: list[str] = []
    with suppress(InputError, OSError):  # the run has its own error to show
        for job in unfinished:
            missing = absent.intersection(job.inputs)
            if job.rule in _GATHERED and missing and _gather(job, missing):
                left_out += missing
        if left_out:
            lines = ["These tables lack the rows from:", *sorted(left_out)]
            write_text(MISSING, "\n".join(lines) + "\n")
