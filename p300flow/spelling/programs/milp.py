"""Both mixed-integer programs in PuLP. The numbers are those of the paper's equations."""

from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
import pulp

from p300flow.arrays import Array
from p300flow.errors import InputError
from p300flow.files.storage import atomic
from p300flow.spelling.programs.problem import UNSOLVED, Problem, Solution


@dataclass(frozen=True)
class Program:
    """A PuLP model, with the variables that are its answer."""

    model: pulp.LpProblem
    scores: list[pulp.LpVariable]
    threshold: pulp.LpVariable


def _corners(problem: Problem) -> Array:
    """The vertices of the region of allowed gaps, where any lead has its extremes."""
    spare = problem.widest - 4
    top = min(problem.highest - 2, spare)
    unit = np.eye(4, dtype=int)
    upper = [0 * unit[0], top * unit[0], top * unit[1]]
    lower = [(spare - up.sum()) * unit[gap] + up for up in upper for gap in (2, 3)]
    return np.array(upper + lower) + 1


def _weakest(advantages: Array) -> Array:
    """The rivals that no other rival outdoes for all score vectors."""
    rivals = np.unique(advantages, axis=0)
    return np.asarray(rivals[(rivals[:, None] >= rivals[None]).all(axis=-1).sum(axis=1) == 1])


def build(problem: Problem) -> Program:
    """Program (5)-(13), or with stopping (14)-(18)."""
    model = pulp.LpProblem("osbf_stop" if problem.stopping else "osbf", pulp.LpMaximize)
    corners = _corners(problem)
    scores = [  # (6), (8) and (9)
        model.add_variable(name, low, problem.highest, pulp.LpInteger)
        for name, low in zip("abcde", (0, 0, 0, problem.lowest, problem.lowest), strict=True)
    ]
    # No larger threshold can be better: it would never be met, or only lose repetitions.
    largest = problem.widest + 1
    if problem.stopping:
        largest = max(
            largest, int((problem.advantages @ corners.T).max(axis=-1).min(axis=-1).max())
        )
    threshold = model.add_variable("threshold", 5, largest, pulp.LpInteger)
    gaps = [higher - lower for higher, lower in pairwise(scores)]
    for gap in gaps:
        model += gap >= 1  # (7)
    model += threshold >= scores[0] - scores[4] + 1  # (10)

    # Each big-M is the most by which its own constraint can fail. The errors of (11) and (15)
    # are 1 minus a sum of x at any optimum, so they are folded into the rewards.
    terms = []
    for choice, advantages in enumerate(problem.advantages):
        x = {
            int(r): model.add_variable(f"x_{choice + 1}_{r + 1}", cat=pulp.LpBinary)
            for r in np.flatnonzero(problem.reachable[choice])
        }
        terms += [problem.rewards[choice, r] * counts for r, counts in x.items()]
        for r in range(max(x, default=-1) + 1):
            later = pulp.lpSum(counts for after, counts in x.items() if after > r)
            for rival in _weakest(advantages[r]):
                lead = pulp.lpDot(rival.tolist(), gaps)
                if r in x:  # (12)
                    big_m = max(0, largest - int((corners @ rival).min()))
                    model += lead + big_m * (1 - x[r]) >= threshold
                big_m = -int((corners @ (rival + 1)).min())
                if problem.stopping and big_m > 0 and r < max(x):  # (17), for all later x at once
                    model += lead + big_m * (1 - later) >= 1 - threshold
        if problem.stopping and x:
            model += pulp.lpSum(x.values()) <= 1  # (16)
    # The constant is a fixed variable, since LP and MPS writers drop a plain one.
    one = model.add_variable("one", 1, 1)
    model += one == 1
    model.setObjective(pulp.lpSum(terms) + problem.base * one)  # (5) or (14)
    return Program(model, scores, threshold)


def export(problem: Problem, path: str | Path) -> None:
    """Write the program as LP or MPS, by the ending of `path`."""
    model = build(problem).model
    with atomic(path) as scratch:
        if scratch.suffix == ".mps":
            model.writeMPS(str(scratch), with_objsense=True)
        else:
            model.writeLP(str(scratch))


def check_solver(name: str) -> None:
    """Refuse a solver that PuLP cannot run."""
    if name not in pulp.listSolvers() or not pulp.getSolver(name, msg=False).available():
        found = ", ".join(pulp.listSolvers(onlyAvailable=True))
        raise InputError(f'PuLP finds no solver "{name}". Install it, or set `solver` to: {found}.')


def solve(problem: Problem, solver: str, time_limit_s: float) -> Solution:
    """The best that `solver` finds in the time. If that is nothing, even scores, and UNSOLVED."""
    check_solver(solver)
    program = build(problem)
    backend = pulp.getSolver(solver, msg=False, timeLimit=time_limit_s)
    backend.optionsDict["gapRel"] = 0.0
    if solver == "HiGHS":
        backend.gapRel, backend.threads = 0.0, 1
    try:
        program.model.solve(backend)
    except pulp.PulpSolverError as error:
        raise InputError(f"the solver {solver} failed ({error}). Name another `solver`.") from None
    # PuLP's `status` says "optimal" for any solution that it holds; `sol_status` tells them apart.
    status = program.model.sol_status
    if status in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible):
        gaps = -np.diff([round(score.value()) for score in program.scores])
        threshold = round(program.threshold.value())
    elif program.model.status != pulp.LpStatusNotSolved:
        # Any falling scores satisfy it, so this is a fault and no answer.
        raise InputError(
            f"the solver {solver} calls the program of the score vector "
            f"{pulp.LpStatus[program.model.status].lower()}, though it has solutions. Remove "
            "`solver` to use the exact search, or name another."
        )
    else:
        gaps, threshold, solver = np.ones(4, int), 5, UNSOLVED
    scores = problem.scores_of(gaps)
    objective = problem.objective(scores, threshold)
    if status == pulp.LpSolutionOptimal:
        return Solution(scores, threshold, objective, solver, True, 0.0)
    bound = problem.base + float(problem.ceilings.sum())
    if solver == "HiGHS" and status == pulp.LpSolutionIntegerFeasible:
        bound = min(bound, -program.model.solverModel.getInfo().mip_dual_bound)  # it minimises
    return Solution(scores, threshold, objective, solver, False, max(0.0, bound - objective))
