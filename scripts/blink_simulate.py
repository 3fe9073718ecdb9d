"""Simulate one capture of cued blinks."""

from p300flow.workflow.jobs import start

job = start(snakemake, __file__)

from p300flow.neurosky.simulation import simulate

simulate(job.output["recording"], job.output["labels"], **job.settings)
