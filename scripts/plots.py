from p300flow.workflow.runtime.job import run
from p300flow.workflow.stages.plots import calibration_plots

run(calibration_plots, snakemake)
