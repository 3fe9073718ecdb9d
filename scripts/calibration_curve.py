"""Measure accuracy against the number of calibration characters."""

from p300flow.evaluation.curves import calibration_curve
from p300flow.evaluation.protocols import PROTOCOLS, Subject
from p300flow.evaluation.training import Trainer
from p300flow.reporting.tables import write_outcome
from p300flow.workflow.jobs import Job


def main(job: Job) -> None:
    subject = Subject.of_files(job.input, job.settings)
    trainer = Trainer.of_job(subject.recorded, job.input, job.settings)
    protocol = job.settings["protocol"]
    rows = calibration_curve(trainer, subject, PROTOCOLS[protocol], job.settings["curve_counts"])
    names = job.settings["names"] | {"decoder": trainer.method.name, "protocol": protocol}
    write_outcome(job.output["outcome"], {"calibration_curve": rows}, names)
