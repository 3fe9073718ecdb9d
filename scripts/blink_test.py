"""Classify the test windows, and count how many each ranked mixture gets right."""

from p300flow.errors import located
from p300flow.neurosky.features import read_features
from p300flow.neurosky.models.model import BlinkModel
from p300flow.neurosky.models.protocols import (
    Predictions,
    classify_test,
    hits_on_test,
    read_ranking,
)
from p300flow.neurosky.models.training import Training
from p300flow.neurosky.windows import Windows
from p300flow.workflow.jobs import Job


def main(job: Job) -> None:
    windows = Windows.read(job.input["windows"])
    model = BlinkModel.read(job.input["model"])
    with located(job.settings["place"]):
        predicted = classify_test(model, windows)

    hits = {}
    if job.input.get("ranking"):  # the counter has no mixtures
        training = Training(**job.settings["training"])
        ranking = read_ranking(job.input["ranking"])
        train = Windows.read(job.input["train_windows"])
        train_table = read_features(job.input["train_features"])
        hits = hits_on_test(training, ranking, train, train_table, windows)
    Predictions(windows, predicted, hits).write(job.output["predictions"])
