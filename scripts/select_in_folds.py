"""Select the channels of every model that one use fits on other characters."""

from p300flow.evaluation.curves import curve_counts, curve_splits
from p300flow.evaluation.methods import Method
from p300flow.evaluation.protocols import PROTOCOLS, Subject, trainings_of
from p300flow.evaluation.selections import SELECTION, select_for_each
from p300flow.workflow.jobs import Job


def main(job: Job) -> None:
    subject = Subject.of_files(job.input, job.settings)
    if "curve_counts" in job.settings:
        protocol = PROTOCOLS[job.settings["protocol"]]
        counts = curve_counts(subject, protocol, job.settings["curve_counts"])
        splits = [split for count in counts for split in curve_splits(subject, protocol, count)]
        trainings = [split.training for split in splits]
    else:
        trainings = list(trainings_of(subject, job.settings["protocol"]).values())
    if job.settings["is_nested"]:
        foldable = [training for training in trainings if training.can_be_folded]
        splits = [split for one in foldable for split in one.inner_folds(job.settings["n_folds"])]
        trainings = [split.training for split in splits]

    method = Method.from_json(job.settings["method"])
    assert method.selection
    channels = select_for_each(trainings, method.selection)
    SELECTION.write_json(job.output["selection"], {"channels": channels})
