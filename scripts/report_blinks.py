"""Draw the figures of one subject's blinks."""

from p300flow.neurosky.outcomes import PREDICTIONS, RANKING
from p300flow.neurosky.windows import Windows
from p300flow.reporting.figures.blink_subject import draw_blinks
from p300flow.reporting.pictures import write_pictures
from p300flow.workflow.jobs import Job


def main(job: Job) -> None:
    models = job.settings["models"]
    predictions = [PREDICTIONS.read_json(path) for path in job.input["predictions"]]
    rankings = [RANKING.read_json(path) for path in job.input["rankings"]]

    pictures = draw_blinks(
        job.output["figures"],
        names=job.settings["names"],
        splits=[Windows.read(path) for path in job.input["windows"]],
        predictions=dict(zip(models, predictions, strict=True)),
        rankings=dict(zip(models, rankings, strict=True)),
        metric=job.settings["metric"],
        published=job.settings["published"],
    )
    write_pictures(job.output["pictures"], pictures)
