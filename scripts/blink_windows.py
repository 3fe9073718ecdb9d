"""Cut one split of a subject's blink recordings into windows."""

from p300flow.workflow.jobs import start

job = start(snakemake, __file__)

from p300flow.neurosky.cutting import cut_recordings

windows = cut_recordings(**job.settings)
windows.write(job.output["windows"])
