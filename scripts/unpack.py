"""Take one recording out of the archive of a public data set."""

from p300flow.workflow.jobs import start

job = start(snakemake, __file__)

from p300flow.study.archives import unpack

unpack(job.input["archive"], job.output["file"])
