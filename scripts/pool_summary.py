from p300flow.workflow.runtime.job import run
from p300flow.workflow.stages.pool import summarise

run(summarise, snakemake)
