from p300flow.workflow.runtime.job import run
from p300flow.workflow.stages.simulate_typing import simulate_typing

run(simulate_typing, snakemake)
