"""Calibration scores to the mixed-integer program of a score vector."""

from p300flow.decoders.scores import read_scores
from p300flow.spelling.programs.milp import export
from p300flow.spelling.programs.osbf import problem_of


def export_program(scores: str, program: str, stopping: bool, score_bounds: list[int]) -> None:
    export(problem_of(read_scores(scores)[0].of_known_text(), stopping, score_bounds), program)
