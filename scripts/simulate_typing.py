"""Have a simulated person copy phrases with one decoder's held-out scores."""

from p300flow.cautions import prefixed, warning_row
from p300flow.decoders.model import read_model_header
from p300flow.evaluation.deciding import Scored, read_saved
from p300flow.evaluation.typing_speed import typing_rows
from p300flow.files.parquet import read_header
from p300flow.recordings.epochs import EPOCHS
from p300flow.reporting.tables import write_outcome
from p300flow.spelling.calibration import DecisionMethod
from p300flow.workflow.jobs import Job


def main(job: Job) -> None:
    if job.input["model"]:
        features = read_model_header(job.input["model"][0])
    else:
        features = read_header(job.input["epochs"][0], EPOCHS)
    posterior = DecisionMethod(**job.settings["posterior"])
    saved = read_saved(job.input["decisions"])
    typing = job.settings["typing"] | {"epoch_s": features["times_s"][-1]}

    rows = []
    warnings = []
    for scored in Scored.of_files(job.settings["protocols"], job.input["scores"], saved):
        found, cautions = typing_rows(scored, posterior, **typing)
        rows += [row | {"protocol": scored.protocol} for row in found]
        warnings += [prefixed("simulated typing", text) for text in cautions]

    names = job.settings["names"]
    notes = [warning_row(warning, names["decoder"]) for warning in dict.fromkeys(warnings)]
    write_outcome(job.output["outcome"], {"typing": rows, "warnings": notes}, names)
