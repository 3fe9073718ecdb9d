"""Choose the best mixture and settings on the training windows, and fit their model."""

from p300flow.errors import located
from p300flow.neurosky.features import read_features
from p300flow.neurosky.models.protocols import fit_model, write_ranking
from p300flow.neurosky.models.training import Training
from p300flow.neurosky.windows import Windows
from p300flow.workflow.jobs import Job


def main(job: Job) -> None:
    training = Training(**job.settings["training"], workers=job.threads)
    if job.input.get("windows"):
        windows = Windows.read(job.input["windows"])
        table = read_features(job.input["features"]) if job.input.get("features") else {}
        with located(job.settings["place"]):
            model, ranking = fit_model(training, windows, table)
    else:  # the counter also works for a subject with nothing to train on
        model = training.untrained()
        ranking = []
    model.write(job.output["model"])
    write_ranking(job.output["ranking"], ranking)
