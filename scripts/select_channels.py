from p300flow.workflow.runtime.job import run
from p300flow.workflow.stages.select import select

run(select, snakemake)
