"""Fit a subject's saved model, and score the characters that it has learnt from."""

from pathlib import Path
from typing import Any

from p300flow.decoders.model import save_model
from p300flow.decoders.networks.record import read_networks
from p300flow.decoders.scores import write_scores
from p300flow.evaluation.protocols import Subject
from p300flow.evaluation.training import Trainer
from p300flow.files.trust import mark_as_made_here
from p300flow.workflow.jobs import Job


def main(job: Job) -> None:
    subject = Subject.of_files(job.input, job.settings)
    trainer = Trainer.of_job(subject.recorded, job.input, job.settings)
    calibration = subject.calibration()
    aids: dict[str, Any] = {}
    if job.input.get("records"):  # other jobs have trained its networks
        aids["networks"] = read_networks(job.input["records"])
        aids["folder"] = Path(job.output["model"]).parent

    model = trainer.fit(calibration, **aids)
    save_model(job.output["model"], model)
    if trainer.method.is_users:
        mark_as_made_here(job.output["model"])
    write_scores(job.output["scores"], {0: trainer.training_scores(model, calibration)})
