from p300flow.workflow.runtime.job import run
from p300flow.workflow.stages.train_network import train_network

run(train_network, snakemake)
