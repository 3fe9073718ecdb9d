from p300flow.workflow.runtime.job import run
from p300flow.workflow.stages.report_subject import draw_subject

run(draw_subject, snakemake)
