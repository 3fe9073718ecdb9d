"""Cut one split of a subject's blink recordings into windows."""

from p300flow.neurosky.cutting import cut_recordings
from p300flow.workflow.jobs import Job


def main(job: Job) -> None:
    windows = cut_recordings(**job.settings)
    windows.write(job.output["windows"])
