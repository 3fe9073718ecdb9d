"""What a run says, and leaves written, about how far it got."""

import logging
import os
import shutil
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from p300flow.files.storage import SCRATCH_PREFIX, write_text
from p300flow.workflow.runtime.job import FAILURES
from p300flow.workflow.runtime.partial import MISSING, PARTIAL, write_partial_tables

SUMMARY = "results/summary.txt"
BLINK_SUMMARY = "results/blink_summary.txt"
REPORT = "results/report.html"
INCOMPLETE = Path("results/INCOMPLETE.txt")
OUTDATED = Path("results/tables/OUTDATED.txt")
_UNFINISHED = (
    "The last run is still at work, or ended before it had made everything. The tables and the "
    "report may be absent, or be those of an earlier run. `p300flow run` completes them.\n"
)


def _is_news(record: logging.LogRecord) -> bool:
    """Snakemake says at length that a script failed; the job's own message says why."""
    fields = record.__dict__
    event = str(fields.get("event"))
    if event == "group_error":
        logs = "".join(f", with the log {log}" for log in fields["aux_logs"])
        fields.update(event=None, msg=f"The group {fields['groupid']} failed{logs}", args=())
    if event == "job_error" and fields.get("indent"):  # each of a group's jobs gets the blame
        return False
    if not any(FAILURES.glob("*")):
        return True
    if event == "job_error":
        logs = ", ".join(fields.get("log", ()))
        fields.update(event=None, msg=f"A job failed, with the log {logs}", args=())
    return "CalledProcessError" not in str(record.msg)


def clear_remains() -> None:
    """Of a run that was killed. No other run may be alive."""
    folders = [Path(".snakemake/locks"), Path(".snakemake/scripts"), FAILURES]
    if INCOMPLETE.exists():
        for path in list(INCOMPLETE.parent.rglob(f"{SCRATCH_PREFIX}*")):
            if path.is_dir():
                folders.append(path)
            else:
                path.unlink()
    for folder in folders:
        shutil.rmtree(folder, ignore_errors=True)


def _mark(text: str) -> None:
    write_text(INCOMPLETE, text)
    if OUTDATED.parent.exists():
        write_text(OUTDATED, text)


def begin() -> None:
    """The marks come first, since a kill leaves no time for them."""
    _mark(_UNFINISHED)
    FAILURES.mkdir(parents=True, exist_ok=True)  # while there is room
    shutil.rmtree(PARTIAL, ignore_errors=True)
    logging.getLogger("snakemake.logging").addFilter(_is_news)


def fail(dag: Any) -> None:
    write_partial_tables(dag)
    messages = {path.read_text(encoding="utf-8") for path in FAILURES.glob("[!.]*")}
    lines = [f"Error: {message}" for message in sorted(messages) if message]
    lines.append("The run is not complete. Finished jobs are kept, and the next run goes on there.")
    if MISSING.exists():
        lines.append(f"Their rows are in {PARTIAL}, where {MISSING.name} lists what is left out.")
    if OUTDATED.parent.exists():
        lines.append(f"The tables in {OUTDATED.parent} may be those of an earlier run.")
    with suppress(OSError):
        _mark("\n".join(lines) + "\n")
    print("\n" + "\n".join(lines), file=sys.stderr, flush=True)


def succeed(workflow: Any) -> None:
    """Everything is up to date, but for what the study has stopped asking for."""
    made = {path for job in workflow.dag.jobs for path in job.output}
    possible = {path for rule in workflow.rules for path in rule.output}
    shutil.rmtree(PARTIAL, ignore_errors=True)
    if left := sorted(filter(os.path.exists, possible - made)):
        lines = ["The study no longer asks for these, so they may be outdated:", *left]
        write_text(OUTDATED, "\n".join(lines) + "\n")
    else:
        OUTDATED.unlink(missing_ok=True)
    INCOMPLETE.unlink(missing_ok=True)
    for summary in (SUMMARY, BLINK_SUMMARY):
        if summary in made:
            print("\n" + Path(summary).read_text(encoding="utf-8"), end="", flush=True)
    if REPORT in made:
        print(f"\nThe report is {REPORT}.", flush=True)
