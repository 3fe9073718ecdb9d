"""Score each training character with a model that was fitted without it."""

from p300flow.decoders.scores import joined_scores, read_scores, write_scores
from p300flow.evaluation.protocols import Subject, trainings_of
from p300flow.evaluation.training import Trainer
from p300flow.workflow.jobs import Job


def main(job: Job) -> None:
    subject = Subject.of_files(job.input, job.settings)
    trainer = Trainer.of_job(subject.recorded, job.input, job.settings)
    if job.input["cv"] and subject.calibration().with_idle().rows == subject.recorded.all().rows:
        # The saved model learns from every character, so `cv` has made these very folds.
        scores = {0: joined_scores(list(read_scores(job.input["cv"][0]).values()))}
    else:
        trainings = trainings_of(subject, job.settings["protocol"])
        scores = {
            fold: trainer.out_of_fold_scores(training, job.settings["n_folds"])
            for fold, training in trainings.items()
        }
    write_scores(job.output["scores"], scores)
