"""After a failure, the tables of the jobs that did finish, in a folder of their own."""

from contextlib import suppress
from itertools import compress
from pathlib import Path
from pkgutil import resolve_name
from tempfile import TemporaryDirectory
from typing import Any

from p300flow.errors import InputError
from p300flow.files.storage import write_text

PARTIAL = Path("results/tables.partial")  # no data set's folder can have this name
MISSING = PARTIAL / "MISSING.txt"
# For each rule that gathers tables: lists of inputs, with the arguments that run beside each.
_GATHERED = {
    "tables": {"outcomes": (), "epochs": ("epoch_names",)},
    "blink_tables": {"predictions": ("rankings", "model_names"), "windows": ("window_names",)},
}


def _gather(job: Any, missing: set[str]) -> bool:
    arguments = dict(job.input.items()) | job.params.settings
    lists = _GATHERED[job.rule.name]
    for inputs, beside in lists.items():
        present = [path not in missing for path in arguments[inputs]]
        arguments |= {name: list(compress(arguments[name], present)) for name in (inputs, *beside)}
    if not arguments[next(iter(lists))]:
        return False
    tables = [str(PARTIAL / Path(path).name) for path in job.output.tables]
    with TemporaryDirectory() as unused:  # a summary would compare means of different subjects
        gather = resolve_name(f"p300flow.workflow.stages.{job.rule.name}:gather")
        gather(**arguments, tables=tables, summary=str(Path(unused, "summary")))
    return True


def write_partial_tables(dag: Any) -> None:
    """The files of an unfinished job are left out even if they exist, as they are outdated."""
    unfinished = set(dag.needrun_jobs())
    absent = {path for job in unfinished for path in job.output}
    left_out: list[str] = []
    with suppress(InputError, OSError):  # the run has its own error to show
        for job in unfinished:
            missing = absent.intersection(job.input)
            if job.rule.name in _GATHERED and missing and _gather(job, missing):
                left_out += missing
        if left_out:
            lines = ["These tables lack the rows from:", *sorted(left_out)]
            write_text(MISSING, "\n".join(lines) + "\n")
