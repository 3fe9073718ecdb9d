from p300flow.workflow.runtime.job import run
from p300flow.workflow.stages.blink_windows import cut_windows

run(cut_windows, snakemake)
