"""Draw the plots of the test characters as those of the calibration were drawn."""

from p300flow.decoders.plots.header import PLOTS
from p300flow.decoders.plots.splits import write_held_out_plots
from p300flow.recordings.epochs import read_epochs
from p300flow.workflow.jobs import Job


def main(job: Job) -> None:
    epochs = read_epochs(job.input["epochs"])
    header = PLOTS.read_json(job.input["calibration"])
    write_held_out_plots(job.output["tensor"], epochs, header)
