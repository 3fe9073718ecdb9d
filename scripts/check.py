from p300flow.workflow.runtime.job import run
from p300flow.workflow.stages.check import check

run(check, snakemake)
