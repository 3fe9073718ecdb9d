from p300flow.workflow.runtime.job import run
from p300flow.workflow.stages.report import report

run(report, snakemake)
