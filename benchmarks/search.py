"""The exact search against HiGHS, on the early-stopping problem."""

import resource
import tempfile
from pathlib import Path

from shared import epochs_of, fitted, show, simulated_epochs, timed, trainer

from p300flow.decoders.scoring import score_flashes
from p300flow.recordings.epochs import Epochs
from p300flow.spelling.programs.milp import solve
from p300flow.spelling.programs.osbf import problem_of
from p300flow.spelling.programs.search import search


def compare(name: str, subjects: list[Epochs]) -> list[str]:
    searching = solving = 0.0
    for epochs in subjects:
        scores = score_flashes(fitted(trainer("svm_l2"), epochs), epochs)
        problem = problem_of(scores, True, [-10, 10])
        found, search_s = timed(search, problem)
        solved, solver_s = timed(solve, problem, "HiGHS", 600)
        assert solved.optimal and abs(found.objective - solved.objective) < 1e-8
        searching, solving = searching + search_s, solving + solver_s
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return [
        name,
        f"{searching:.3f}",
        f"{solving:.1f}",
        f"{solving / searching:.0f}",
        f"{peak_mb:.0f}",
    ]


with tempfile.TemporaryDirectory() as folder:
    show(
        ["calibration data", "search, s", "HiGHS, s", "ratio", "peak of the whole process, MB"],
        [
            compare("Akimpech, 18 subjects", list(epochs_of("akimpech").values())),
            compare("85 characters, simulated", [simulated_epochs(Path(folder), 85)]),
        ],
    )
