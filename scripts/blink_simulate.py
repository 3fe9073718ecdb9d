"""Simulate one capture of cued blinks."""

from p300flow.neurosky.simulation import simulate
from p300flow.workflow.jobs import Job


def main(job: Job) -> None:
    simulate(job.output["recording"], job.output["labels"], **job.settings)
