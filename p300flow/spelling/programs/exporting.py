"""The mixed-integer program of a score vector, as a file for any solver."""

from pathlib import Path

from p300flow.decoders.scores import Scores
from p300flow.files.storage import write_text
from p300flow.paradigm.layout import lacks_levels
from p300flow.spelling.programs.milp import export
from p300flow.spelling.programs.osbf import problem_of


def export_program(
    path: str | Path, calibration: Scores, stopping: bool, score_bounds: list[int]
) -> None:
    """Write the program. A design that has none gets a file with the reason as a comment.

    Args:
        path: The file to write, as LP or MPS by its ending.
        calibration: The scores of the calibration characters of known text.
        stopping: Whether to write the program of `osbf_stop`, and not that of `osbf`.
        score_bounds: The lowest and the highest score that the vector may hold.
    """
    if calibration.schedule.layout.has_levels:
        export(problem_of(calibration, stopping, score_bounds), path)
    else:
        comment_sign = "*" if Path(path).suffix == ".mps" else "\\"
        write_text(path, f"{comment_sign} {lacks_levels('OSBF')}\n")
