"""What a run says, and leaves written, about how far it got."""

import logging
import os
import shutil
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from contextlib import suppress
from pathlib import Path

from p300flow.errors import counted
from p300flow.files.storage import SCRATCH_PREFIX, write_text
from p300flow.workflow.runtime.job import FAILURES, Job, causes
from p300flow.workflow.runtime.partial import MISSING, PARTIAL, write_partial_tables

SUMMARY = "results/summary.txt"
BLINK_SUMMARY = "results/blink_summary.txt"
REPORT = "results/report.html"
INCOMPLETE = Path("results/INCOMPLETE.txt")
OUTDATED = Path("results/tables/OUTDATED.txt")
_UNFINISHED = (
    "The last run is in progress, or ended before it had made everything. The tables and the "
    "report may be absent, or be those of an earlier run. `p300flow run` completes them.\n"
)
_MODELS = ("*/*/*/models/*/decoder.npz", "blinks/*/*/*/models/*.json")
_MOST_SUMMARY_LINES = 12
_MOST_NAMES = 3


def _tell(lines: Sequence[str]) -> None:
    """Through Snakemake's log, so that it comes after all else, and is kept."""
    logging.getLogger("snakemake.logging").info("\n".join(lines), extra={"closing": True})


def _some(names: Collection[str]) -> str:
    more = len(names) - _MOST_NAMES
    return ", ".join(sorted(names)[:_MOST_NAMES]) + f" and {more} more" * (more > 0)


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


def foretell(jobs: Sequence[Job]) -> None:
    """For a dry run: a line for each reason, with its subjects, models and rules."""
    groups: dict[str, list[Job]] = defaultdict(list)
    for job in jobs:
        groups[job.why].append(job)
    lines = [f"A run would do {counted(len(jobs), 'job')}:"]
    for why, own in sorted(groups.items(), key=lambda group: group[0] == "newer inputs"):
        for kind in ("subject", "decoder", "model"):
            if names := {job.wildcards[kind] for job in own if kind in job.wildcards}:
                why += f"; {kind}{'s' * (len(names) > 1)} {_some(names)}"
        rules = Counter(job.rule for job in own)
        lines += [f"  {why}:", "    " + ", ".join(f"{r} ({n})" for r, n in sorted(rules.items()))]
    if any(job.rule == "plots" for job in jobs):
        lines.append("Networks of single channels are counted once their plots are drawn.")
    if jobs:
        _tell([*lines, "Nothing was run. `p300flow run --dry-run --verbose` lists each job."])


def fail(unfinished: Sequence[Job]) -> None:
    write_partial_tables(unfinished)
    lines = causes()
    lines.append("The run is not complete. Finished jobs are kept, and the next run resumes.")
    if MISSING.exists():
        lines.append(f"Their rows are in {PARTIAL}, where {MISSING.name} lists what is left out.")
    if OUTDATED.parent.exists():
        lines.append(f"The tables in {OUTDATED.parent} may be those of an earlier run.")
    with suppress(OSError):
        _mark("\n".join(lines) + "\n")
    _tell(lines)


def _shortened(summary: str) -> list[str]:
    """The first paragraph, those after it that fit, and the last, which counts the warnings."""
    *paragraphs, last = Path(summary).read_text(encoding="utf-8").strip().split("\n\n")
    lines: list[str] = []
    for paragraph in map(str.splitlines, paragraphs):
        if lines and len(lines + paragraph) > _MOST_SUMMARY_LINES:
            lines.append(f"The rest of this summary is in {summary}.")
            break
        lines += paragraph
    return lines + last.splitlines()


def succeed(made: Collection[str], possible: Collection[str] = ()) -> None:
    """Everything is up to date, but for what the study has stopped asking for.

    Args:
        made: the files that the study asks for.
        possible: the outputs of all rules. Without them, nothing is called out of date.
    """
    shutil.rmtree(PARTIAL, ignore_errors=True)
    lines = [line for path in (SUMMARY, BLINK_SUMMARY) if path in made for line in _shortened(path)]
    models = [str(path) for pattern in _MODELS for path in INCOMPLETE.parent.glob(pattern)]
    unasked = [p for p in (*possible, *models) if possible and p not in made and os.path.exists(p)]
    if left := sorted(path.removesuffix("/decoder.npz") for path in unasked):
        heading = "The study no longer asks for these, so they may be out of date:"
        write_text(OUTDATED, "\n".join([heading, *left]) + "\n")
        lines.append(f"Warning: {heading.lower()} {_some(left)}. All are kept: see {OUTDATED}.")
    else:
        OUTDATED.unlink(missing_ok=True)
    INCOMPLETE.unlink(missing_ok=True)
    _tell(["", *lines, *[f"The report is {REPORT}."] * (REPORT in made)])
