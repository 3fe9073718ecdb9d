"""Simulate one run of a speller."""

from p300flow.recordings.simulation.speller import simulate
from p300flow.workflow.jobs import Job


def main(job: Job) -> None:
    simulate(job.output["recording"], **job.settings)
