"""Fit the saved model's decisions on its scores of the calibration characters."""

from pathlib import Path

from p300flow.decoders.scores import read_scores
from p300flow.files.storage import sha256
from p300flow.files.trust import mark_as_made_here
from p300flow.spelling.calibration import DecisionMethod, calibrated_decision, write_decision
from p300flow.workflow.jobs import Job


def main(job: Job) -> None:
    scores = {Path(path).stem: read_scores(path)[0] for path in job.input["scores"]}
    decoder_sha256 = sha256(job.input["model"])
    for path, fields in zip(job.output["calibrated"], job.settings["decisions"], strict=True):
        decision = DecisionMethod(**fields)
        write_decision(path, calibrated_decision(decision, scores[decision.scores]), decoder_sha256)
        if decision.is_users:
            mark_as_made_here(path)
