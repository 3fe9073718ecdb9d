"""Compute every feature of every window of one split."""

from p300flow.neurosky.features import features, write_features
from p300flow.neurosky.windows import Windows
from p300flow.workflow.jobs import Job


def main(job: Job) -> None:
    windows = Windows.read(job.input["windows"])
    table = features(windows.samples, windows.sampling_rate)
    write_features(job.output["features"], table)
