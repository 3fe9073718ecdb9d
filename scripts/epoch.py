"""Read the recordings of one split, and cut them into epochs."""

import logging

from p300flow.recordings.epochs import write_epochs
from p300flow.recordings.splits import SplitFiles
from p300flow.workflow.jobs import Job


def main(job: Job) -> None:
    files = SplitFiles.from_json(job.settings["files"]).listed_at(job.settings["places"])
    epochs = files.cut(job.settings["preprocessing"], is_band_asked=job.settings["is_band_asked"])
    write_epochs(job.output["epochs"], epochs)

    logger = logging.getLogger("p300flow")
    logger.info("%d flashes, %d channels, %d samples each.", *epochs.data.shape)
    for loss in epochs.lost:
        logger.info("%(file)s, character %(character)d: %(n_flashes)d lost (%(reason)s).", loss)
    for warning in epochs.warnings:
        logger.warning(warning)
