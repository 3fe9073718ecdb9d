from functools import partial

from p300flow.workflow.runtime.job import run
from p300flow.workflow.stages.blink_models import cross_validate

run(partial(cross_validate, workers=snakemake.threads), snakemake)
