from p300flow.workflow.runtime.job import run
from p300flow.workflow.stages.explain import explain

run(explain, snakemake)
