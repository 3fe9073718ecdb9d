"""Select the channels of the saved models, and show how they were chosen."""

from p300flow.cautions import warning_row
from p300flow.evaluation.methods import Method
from p300flow.evaluation.protocols import Subject
from p300flow.evaluation.selections import SELECTION, selection_stages, selection_tables
from p300flow.files.tsv import write_tsv
from p300flow.reporting.tables import write_outcome
from p300flow.workflow.jobs import Job


def main(job: Job) -> None:
    method = Method.from_json(job.settings["method"])
    assert method.selection
    subject = Subject.of_files(job.input, job.settings)
    calibration = subject.calibration()
    stages = selection_stages(calibration, method.selection)
    content = {"channels": {calibration.key: stages["channels"]}, "stages": stages}
    SELECTION.write_json(job.output["selection"], content, indent=None)

    tables = selection_tables(stages, subject.recorded.first.positions)
    f_scores = tables.pop("f_scores")
    write_tsv(job.output["f_scores"], list(f_scores[0]), f_scores)
    tables["warnings"] = [warning_row(warning, method.name) for warning in stages["warnings"]]
    write_outcome(job.output["outcome"], tables, job.settings["names"])
