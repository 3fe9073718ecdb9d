"""Score the test characters with the saved model."""

from p300flow.decoders.scores import write_averages, write_scores
from p300flow.evaluation.protocols import PROTOCOLS, Subject
from p300flow.evaluation.training import Trainer
from p300flow.workflow.jobs import Job


def main(job: Job) -> None:
    subject = Subject.of_files(job.input, job.settings)
    trainer = Trainer.of_job(subject.recorded, job.input, job.settings)
    (split,) = PROTOCOLS[job.settings["protocol"]].splits(subject)
    model = trainer.saved_model(job.input["model"], split.training)
    held_out = {split.fold: trainer.held_out_scores(model, split, job.settings["with_averages"])}
    write_scores(job.output["scores"], held_out)
    write_averages(job.output["averages"], held_out)
