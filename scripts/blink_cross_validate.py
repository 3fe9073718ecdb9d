"""Classify each training window by a model that was chosen and fitted without it."""

from p300flow.errors import located
from p300flow.neurosky.features import read_features
from p300flow.neurosky.models.model import BlinkModel
from p300flow.neurosky.models.protocols import cross_validate
from p300flow.neurosky.models.training import Training
from p300flow.neurosky.windows import Windows
from p300flow.workflow.jobs import Job


def main(job: Job) -> None:
    training = Training(**job.settings["training"], workers=job.threads)
    windows = Windows.read(job.input["windows"])
    table = read_features(job.input["features"]) if job.input.get("features") else {}
    model = BlinkModel.read(job.input["model"])
    with located(job.settings["place"]):
        predictions = cross_validate(training, windows, table, model, job.settings["n_folds"])
    predictions.write(job.output["predictions"])
