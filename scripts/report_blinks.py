from p300flow.workflow.runtime.job import run
from p300flow.workflow.stages.report_blinks import draw_blinks

run(draw_blinks, snakemake)
