from p300flow.workflow.runtime.job import run
from p300flow.workflow.stages.tables import gather

run(gather, snakemake)
