"""Join one data set's summaries into its pool."""

from p300flow.decoders.linear.pool import join_pools, read_pool, write_pool
from p300flow.workflow.jobs import Job


def main(job: Job) -> None:
    write_pool(job.output["pool"], join_pools([read_pool(path) for path in job.input["summaries"]]))
