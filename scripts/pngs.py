"""Write plots as PNG files, and their warnings as rows."""

from pathlib import Path

from p300flow.cautions import read_warnings, warning_row
from p300flow.decoders.plots.pngs import write_pngs
from p300flow.decoders.plots.tensors import read_plots
from p300flow.reporting.tables import write_outcome
from p300flow.workflow.jobs import Job


def main(job: Job) -> None:
    folder = Path(job.output["folder"])
    folder.mkdir(parents=True, exist_ok=True)
    warnings = []
    for tensor in job.input["tensors"]:
        plots = read_plots(tensor)
        write_pngs(folder / Path(tensor).stem, plots, job.settings["which"])
        warnings += read_warnings(plots.header)

    # The rows name the decoders. Made with the plots, a new name would train every network again.
    names = job.settings["names"]
    rows = [names | warning_row(warning, names["decoders"]) for warning in warnings]
    write_outcome(job.output["outcome"], {"warnings": rows})
