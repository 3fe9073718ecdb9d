from p300flow.workflow.runtime.job import run
from p300flow.workflow.stages.blink_features import export

run(export, snakemake)
