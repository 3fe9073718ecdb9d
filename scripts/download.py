"""Fetch a file or the archive of a public data set."""

from p300flow.workflow.jobs import start

job = start(snakemake, __file__)

from p300flow.study.download import download

download(job.output["file"], **job.settings)
