from p300flow.workflow.runtime.job import run
from p300flow.workflow.stages.decode import score

run(score, snakemake)
