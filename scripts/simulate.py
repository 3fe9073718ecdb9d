"""Simulate one run of a speller."""

from p300flow.workflow.jobs import start

job = start(snakemake, __file__)

from p300flow.recordings.simulation.speller import simulate

simulate(job.output["recording"], **job.settings)
