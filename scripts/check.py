"""Flag characters that contradict their labels, and store each character's fingerprints."""

from p300flow.evaluation.flags import flagged_rows
from p300flow.recordings.epochs import read_epochs
from p300flow.recordings.twins import print_rows
from p300flow.reporting.tables import write_outcome
from p300flow.workflow.jobs import Job


def main(job: Job) -> None:
    splits = {split: read_epochs(path) for split in ("train", "test") for path in job.input[split]}
    tables = {
        "flagged_characters": flagged_rows(splits, job.settings["n_folds"]),
        "character_prints": print_rows(
            {split: epochs.schedule for split, epochs in splits.items()}
        ),
    }
    write_outcome(job.output["outcome"], tables, job.settings["names"])
