"""Fetch a file or the archive of a public data set."""

from p300flow.study.download import download
from p300flow.workflow.jobs import Job


def main(job: Job) -> None:
    download(job.output["file"], **job.settings)
