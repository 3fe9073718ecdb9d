from p300flow.workflow.runtime.job import run
from p300flow.workflow.stages.pngs import pngs

run(pngs, snakemake)
