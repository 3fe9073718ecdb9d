from p300flow.workflow.runtime.job import run
from p300flow.workflow.stages.download import unpack

run(unpack, snakemake)
