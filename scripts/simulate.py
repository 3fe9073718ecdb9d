from p300flow.recordings.simulation.speller import simulate
from p300flow.workflow.runtime.job import run

run(simulate, snakemake)
