from p300flow.workflow.runtime.job import run
from p300flow.workflow.stages.select import select_in_folds

run(select_in_folds, snakemake)
