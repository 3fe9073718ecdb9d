from p300flow.workflow.runtime.job import run
from p300flow.workflow.stages.pool import join

run(join, snakemake)
