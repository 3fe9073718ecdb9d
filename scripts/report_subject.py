"""Draw one subject's figures from their cached results."""

from p300flow.reporting.figures.subject import DecoderFiles, draw_subject
from p300flow.reporting.gathering import read_outcomes
from p300flow.reporting.pictures import write_pictures
from p300flow.reporting.protocols import read_protocols
from p300flow.workflow.jobs import Job


def main(job: Job) -> None:
    pictures = draw_subject(
        job.output["figures"],
        names=job.settings["names"],
        tables=read_outcomes(job.input["outcomes"]),
        controls=read_outcomes(job.input.get("controls", [])),
        decoders=[DecoderFiles(**files) for files in job.settings["decoders"]],
        decisions=job.settings["decisions"],
        protocols=read_protocols(job.settings["protocols"]),
        plots=job.settings["plots"],
        selection=job.input.get("selection"),
    )
    write_pictures(job.output["pictures"], pictures)
