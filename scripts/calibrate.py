from p300flow.workflow.runtime.job import run
from p300flow.workflow.stages.calibrate import calibrate

run(calibrate, snakemake)
