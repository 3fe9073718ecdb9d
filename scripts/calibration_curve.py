from p300flow.workflow.runtime.job import run
from p300flow.workflow.stages.curve import calibration_curve

run(calibration_curve, snakemake)
