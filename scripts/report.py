"""Make the report from the study's tables and every subject's figures."""

from pathlib import Path

from p300flow.files.storage import write_text
from p300flow.reporting.gathering import write_tables
from p300flow.reporting.outline import Outline
from p300flow.reporting.report import blink_units, make_report, speller_units
from p300flow.reporting.results import read_tables
from p300flow.workflow.jobs import Job


def main(job: Job) -> None:
    tables = read_tables(job.input.get("tables", []))
    blink_tables = read_tables(job.input.get("blink_tables", []))
    outline = Outline.from_settings(job.settings)

    page, summaries = make_report(
        speller_units(job.settings["units"], tables, outline.protocols),
        blink_units(job.settings["blink_units"], blink_tables),
        outline,
        checksums=job.settings["checksums"],
        figures=job.output["figures"],
        papers=Path(job.output["page"]).with_name("papers"),
    )
    write_tables(job.output.get("summaries", []), summaries)
    write_text(job.output["page"], page)
