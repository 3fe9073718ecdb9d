"""Gather every subject's rows into the study's tables, and sum them up."""

from pathlib import Path

from p300flow.files.storage import write_text
from p300flow.reporting.gathering import gather_tables, simulated_datasets, write_tables
from p300flow.reporting.protocols import read_protocols
from p300flow.reporting.summary import summarise
from p300flow.workflow.jobs import Job


def main(job: Job) -> None:
    epochs = job.input["epochs"]
    epoch_names = job.settings["epoch_names"]
    tables = gather_tables(job.input["outcomes"], epochs, epoch_names)
    tables["warnings"] += job.settings["warnings"]
    write_tables(job.output["tables"], tables)

    summary = summarise(
        tables,
        simulated=simulated_datasets(epochs, epoch_names),
        folder=str(Path(job.output["tables"][0]).parent),
        protocols=read_protocols(job.settings["protocols"]),
        controls=[tuple(place) for place in job.settings["controls"]],
        references=[tuple(method) for method in job.settings["references"]],
    )
    write_text(job.output["summary"], summary)
