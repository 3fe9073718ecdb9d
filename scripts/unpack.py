"""Take one recording out of the archive of a public data set."""

from p300flow.study.archives import unpack
from p300flow.workflow.jobs import Job


def main(job: Job) -> None:
    unpack(job.input["archive"], job.output["file"])
