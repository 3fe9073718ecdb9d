from p300flow.workflow.runtime.job import run
from p300flow.workflow.stages.decode import out_of_fold

run(out_of_fold, snakemake)
