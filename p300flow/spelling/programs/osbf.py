"""Fit the score vector of `osbf` or `osbf_stop`."""

from dataclasses import asdict
from typing import Any

from p300flow.cautions import Caution
from p300flow.decoders.scores import Scores
from p300flow.spelling.programs.problem import UNSOLVED, Problem
from p300flow.spelling.programs.search import WIDEST_SEARCH, search
from p300flow.spelling.score_based import quartiles_of, zones_of


def problem_of(calibration: Scores, stopping: bool, score_bounds: list[int]) -> Problem:
    """For `calibration` scores of known text."""
    zones = zones_of(calibration, quartiles_of(calibration))
    return Problem.build(zones, calibration.schedule, stopping, *score_bounds)


def calibrate(
    calibration: Scores,
    stopping: bool,
    score_bounds: list[int],
    solver: str | None,
    time_limit_s: float,
) -> dict[str, Any]:
    """The fit of `osbf`, or with `stopping` of `osbf_stop`. See `OsbfSettings`."""
    problem = problem_of(calibration, stopping, score_bounds)
    if solver is None and problem.widest <= WIDEST_SEARCH:
        record = asdict(search(problem))
    else:
        from p300flow.spelling.programs.milp import solve

        record = asdict(solve(problem, solver or "HiGHS", time_limit_s))
    if record["solved_by"] == UNSOLVED:
        text = (
            f"the solver found no score vector in {time_limit_s:g} s, so evenly spaced scores "
            "are used. Raise `time_limit_s`, or remove `solver`"
        )
        record["warnings"] = [Caution("unproved_score_vector", text)]
    elif not record["optimal"]:
        text = (
            f"the score vector is not proved optimal (gap {record['gap']:.3g}). Raise "
            "`time_limit_s`, or remove `solver`"
        )
        record["warnings"] = [Caution("unproved_score_vector", text)]
    parameters = {name: record.pop(name) for name in ("scores", "threshold")}
    return {"parameters": parameters | {"quartiles": quartiles_of(calibration)}} | record
