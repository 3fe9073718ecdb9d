from p300flow.neurosky.simulation import simulate
from p300flow.workflow.runtime.job import run

run(simulate, snakemake)
