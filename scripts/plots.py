"""Draw the plots of the calibration characters."""

from p300flow.decoders.plots.splits import write_calibration_plots
from p300flow.evaluation.selections import read_selections
from p300flow.recordings.epochs import read_epochs
from p300flow.workflow.jobs import Job


def main(job: Job) -> None:
    epochs = read_epochs(job.input["train"][0])
    selected = []
    for path in job.input.get("selection", []):
        (selected,) = read_selections(path).values()
    write_calibration_plots(job.output["tensor"], epochs, selected, **job.settings)
