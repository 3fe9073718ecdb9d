"""What a run says, and leaves written, about how far it got."""

import os
import shutil
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from p300flow.errors import some
from p300flow.files.storage import SCRATCH_PREFIX, write_text
from p300flow.workflow.partial import MISSING, PARTIAL
from p300flow.workflow.running import FAILURES, causes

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


def _clear_remains() -> None:
    """Remove the messages of the last run, and what a kill has left half written."""
    folders = [FAILURES, PARTIAL]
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
    """Mark the results as incomplete now, since a kill leaves no time for that."""
    _clear_remains()
    _mark(_UNFINISHED)
    FAILURES.mkdir(parents=True, exist_ok=True)  # while there is room


def fail() -> list[str]:
    """Write why the run has failed beside the results, and return those lines."""
    lines = causes()
    lines.append("The run is not complete. Finished jobs are kept, and the next run resumes.")
    if MISSING.exists():
        lines.append(f"Their rows are in {PARTIAL}, where {MISSING.name} lists what is left out.")
    if OUTDATED.parent.exists():
        lines.append(f"The tables in {OUTDATED.parent} may be those of an earlier run.")
    with suppress(OSError):
        _mark("\n".join(lines) + "\n")
    return lines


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


def succeed(made: Collection[str], possible: Collection[str]) -> list[str]:
    """Remove the marks, note what the study has stopped asking for, and return the last lines.

    Args:
        made: The files that the study asks for.
        possible: The files that a study may ask for, beside its models.
    """
    shutil.rmtree(PARTIAL, ignore_errors=True)
    lines = [line for path in (SUMMARY, BLINK_SUMMARY) if path in made for line in _shortened(path)]
    models = [str(path) for pattern in _MODELS for path in INCOMPLETE.parent.glob(pattern)]
    unasked = [p for p in (*possible, *models) if p not in made and os.path.exists(p)]
    left = sorted(path.removesuffix("/decoder.npz") for path in unasked)
    if left:
        heading = "The study no longer asks for these, so they may be out of date:"
        write_text(OUTDATED, "\n".join([heading, *left]) + "\n")
        lines.append(f"Warning: {heading.lower()} {some(left)}. All are kept: see {OUTDATED}.")
    else:
        OUTDATED.unlink(missing_ok=True)
    INCOMPLETE.unlink(missing_ok=True)
    if REPORT in made:
        lines.append(f"The report is {REPORT}.")
    return ["", *lines]
