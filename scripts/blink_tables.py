from p300flow.workflow.runtime.job import run
from p300flow.workflow.stages.blink_tables import gather

run(gather, snakemake)
