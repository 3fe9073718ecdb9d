"""Sum up one subject's calibration characters for a pool."""

from p300flow.decoders.linear.pool import write_pool
from p300flow.decoders.linear.pooled import pool_of_one
from p300flow.evaluation.characters import first_characters
from p300flow.recordings.epochs import read_epochs
from p300flow.workflow.jobs import Job


def main(job: Job) -> None:
    calibration = first_characters(read_epochs(job.input["epochs"]), None)
    write_pool(job.output["summary"], pool_of_one(calibration, job.settings["names"]))
