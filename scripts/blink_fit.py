from functools import partial

from p300flow.workflow.runtime.job import run
from p300flow.workflow.stages.blink_models import fit

run(partial(fit, workers=snakemake.threads), snakemake)
