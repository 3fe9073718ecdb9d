"""Make decisions on one decoder's held-out scores, and write the subject's rows."""

from pathlib import Path

from p300flow.cautions import read_warnings
from p300flow.decoders.model import read_model_header
from p300flow.evaluation.deciding import Decider, Scored, read_saved
from p300flow.reporting.tables import write_outcome
from p300flow.spelling.calibration import DecisionMethod, dropped_decisions
from p300flow.workflow.jobs import Job


def main(job: Job) -> None:
    settings = job.settings
    saved = read_saved(job.input["decisions"])
    each_protocol = Scored.of_files(settings["protocols"], job.input["scores"], saved)
    decider = Decider(
        decisions=[DecisionMethod(**fields) for fields in settings["decisions"]],
        idle=DecisionMethod(**settings["idle"]) if settings["idle"] else None,
        pause_s=settings["pause_s"],
        seed=settings["seed"],
        model=read_model_header(job.input["model"][0]) if job.input["model"] else {},
        warnings=read_warnings(settings),
    )
    if settings["speaks_for_decoder"]:
        decider.add_saved_model()
        decider.add_scores(each_protocol, settings["has_flash_scores"])
        for path in dropped_decisions(Path(settings["model_folder"]), settings["kept"]):
            path.unlink()
    decider.add_saved_decisions(saved)
    for scored in each_protocol:
        decider.add_decisions(scored, settings["with_sessions"])
    write_outcome(
        job.output["outcome"], decider.rows(settings["names"]["decoder"]), settings["names"]
    )
