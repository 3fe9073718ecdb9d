from p300flow.workflow.runtime.job import run
from p300flow.workflow.stages.decide import decide

run(decide, snakemake)
