"""Gather every subject's predictions into the study's blink tables."""

from p300flow.reporting.blink_tables import gather_blink_tables, write_blink_tables
from p300flow.workflow.jobs import Job


def main(job: Job) -> None:
    tables = gather_blink_tables(**job.settings)  # they name the inputs too
    write_blink_tables(tables, job.output["tables"], job.output["summary"])
