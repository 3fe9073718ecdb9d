from p300flow.workflow.runtime.job import run
from p300flow.workflow.stages.epoch import epoch

run(epoch, snakemake)
