"""Gather every subject's predictions into the study's blink tables."""

from p300flow.workflow.jobs import start

job = start(snakemake, __file__)

from p300flow.reporting.blink_tables import gather_blink_tables, write_blink_tables

tables = gather_blink_tables(**job.settings)  # they name the inputs too
write_blink_tables(tables, job.output["tables"], job.output["summary"])
