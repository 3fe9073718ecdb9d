"""Write each mixture of features of one split as CSV."""

from pathlib import Path

from p300flow.files.storage import write_text
from p300flow.neurosky.export import mixture_csv
from p300flow.neurosky.features import read_features
from p300flow.neurosky.windows import Windows
from p300flow.workflow.jobs import Job


def main(job: Job) -> None:
    windows = Windows.read(job.input["windows"])
    table = read_features(job.input["features"])
    for name, columns in job.settings["mixtures"].items():
        write_text(Path(job.output["folder"], f"{name}.csv"), mixture_csv(windows, table, columns))
