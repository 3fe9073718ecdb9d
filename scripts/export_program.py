from p300flow.workflow.runtime.job import run
from p300flow.workflow.stages.export_program import export_program

run(export_program, snakemake)
