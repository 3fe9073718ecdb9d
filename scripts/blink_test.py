from p300flow.workflow.runtime.job import run
from p300flow.workflow.stages.blink_models import classify_test

run(classify_test, snakemake)
