"""Fit a model for each fold of a protocol, and score the characters that it has not seen."""

from p300flow.decoders.scores import write_averages, write_scores
from p300flow.evaluation.protocols import PROTOCOLS, Subject
from p300flow.evaluation.training import Trainer
from p300flow.workflow.jobs import Job


def main(job: Job) -> None:
    subject = Subject.of_files(job.input, job.settings)
    trainer = Trainer.of_job(subject.recorded, job.input, job.settings)
    held_out = {}
    trained_on = {}
    for split, model in trainer.fit_each(PROTOCOLS[job.settings["protocol"]].splits(subject)):
        held_out[split.fold] = trainer.held_out_scores(model, split, job.settings["with_averages"])
        trained_on[split.fold] = trainer.training_scores(model, split.training)
    write_scores(job.output["scores"], held_out)
    write_averages(job.output["averages"], held_out)
    write_scores(job.output["calibration"], trained_on)
