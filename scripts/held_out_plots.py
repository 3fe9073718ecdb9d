from p300flow.workflow.runtime.job import run
from p300flow.workflow.stages.plots import held_out_plots

run(held_out_plots, snakemake)
