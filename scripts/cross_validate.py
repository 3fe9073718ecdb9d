from p300flow.workflow.runtime.job import run
from p300flow.workflow.stages.decode import cross_validate

run(cross_validate, snakemake)
