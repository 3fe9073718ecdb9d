"""Calibration scores to the mixed-integer program of a score vector."""

from p300flow.decoders.scores import read_scores
from p300flow.files.storage import write_text
from p300flow.paradigm.layout import lacks_levels
from p300flow.spelling.programs.milp import export
from p300flow.spelling.programs.osbf import problem_of


def export_program(scores: str, program: str, stopping: bool, score_bounds: list[int]) -> None:
    """A design that has no program gets a file with the reason as a comment."""
    calibration = read_scores(scores)[0].of_known_text()
    if calibration.schedule.layout.has_levels:
        export(problem_of(calibration, stopping, score_bounds), program)
    else:
        comment = "*" if program.endswith(".mps") else "\\"
        write_text(program, f"{comment} {lacks_levels('OSBF')}\n")
