from itertools import product

import highspy
import numpy as np
import pulp
import pytest
from builders import MENU, STANDARD, TWO_STEP, WIDE, epochs_of, make_scores

from p300flow import SVM, InputError
from p300flow.decoders.scores import Scores
from p300flow.spelling.programs.milp import export, solve
from p300flow.spelling.programs.osbf import calibrate, problem_of
from p300flow.spelling.programs.search import search
from p300flow.spelling.score_based import ScoreLead, quartiles_of, zones_of


def replay(scores, vector, threshold, stopping):
    """Objective (5) or (14), one repetition at a time."""
    schedule, total = scores.schedule, 0.0
    for zones, character in zip(
        zones_of(scores, quartiles_of(scores)), schedule.characters, strict=True
    ):
        for level, target in zip(
            schedule.layout.slices, schedule.layout.choices[character.cell], strict=True
        ):
            sums, leads, last = 0, [], character.repetitions
            for repetition in range(last):
                sums = sums + np.array(vector)[zones[repetition, level]]
                leads.append(sums[target] - np.delete(sums, target).max())
            if not stopping:
                total += (leads[-1] >= threshold) + sum(lead >= threshold for lead in leads) / last
                continue
            stop = next((r for r, lead in enumerate(leads) if abs(lead) >= threshold), None)
            right = stop is not None and leads[stop] > 0
            cost = 100 * len(sums) / 60 * character.flash_interval_s
            total += right - cost * (stop + 1 if right else last)
    return total / len(schedule.characters)


def assert_all_agree(scores, stopping, bounds):
    problem = problem_of(scores, stopping, bounds)
    found, solved = search(problem), solve(problem, "HiGHS", 100)
    assert solved.optimal and found.objective == pytest.approx(solved.objective)
    for solution in (found, solved):
        a, _, c, _, e = solution.scores
        assert a <= bounds[1] and e >= bounds[0] and c >= 0 and max(np.diff(solution.scores)) <= -1
        assert solution.threshold > a - e
        assert replay(scores, solution.scores, solution.threshold, stopping) == pytest.approx(
            found.objective
        )
    return found


@pytest.mark.parametrize("stopping", [False, True])
@pytest.mark.parametrize("seed", range(16))
def test_search_solver_and_replay_agree_on_random_cases(seed, stopping):
    rng = np.random.default_rng(seed)
    layout = [STANDARD, WIDE, TWO_STEP, MENU][seed % 4]
    scores = make_scores(layout, 5, rng.integers(3, 9, 5), rng.uniform(0, 2.5), seed)
    assert_all_agree(scores, stopping, [int(rng.integers(-10, -1)), int(rng.integers(2, 11))])


@pytest.mark.parametrize("subject", ["FSZ", "JSC", "WFG"])
def test_they_agree_on_real_subjects(data, subject):
    epochs = epochs_of(data / "akimpech" / f"{subject}_train-epo.fif", {"text": "CALORCARINOSUSHI"})
    scores = Scores(epochs.schedule, SVM().fit_model(epochs).score(epochs.data))
    assert_all_agree(scores, False, [-10, 10])
    found = assert_all_agree(scores, True, [-10, 10])
    # No calibration character goes wrong here, so the decision itself must give (14).
    selections = ScoreLead(found.scores, quartiles_of(scores), found.threshold).select(scores, 0)
    assert [selection.cell for selection in selections] == scores.schedule.truth.tolist()
    repetitions = np.mean([selection.repetitions_per_level for selection in selections])
    assert 2 * (1 - 100 * 6 / 60 * 0.1875 * repetitions) == pytest.approx(found.objective)


@pytest.mark.parametrize("stopping", [False, True])
def test_search_equals_trying_everything_and_breaks_ties_as_stated(stopping):
    scores = make_scores(MENU, 3, 5, 1.0, seed=3)
    vectors = [v for v in product(range(4, -3, -1), repeat=5) if max(np.diff(v)) < 0 <= v[2]]
    table = {
        (v, t): round(replay(scores, v, t, stopping), 9)
        for v in vectors
        for t in (range(v[0] - v[4] + 1, 32) if stopping else [v[0] - v[4] + 1])
    }
    found = search(problem_of(scores, stopping, [-2, 4]))
    assert found.objective == pytest.approx(max(table.values()))
    caution = [t / (v[0] - v[4]) for (v, t), value in table.items() if value == max(table.values())]
    assert found.threshold / (found.scores[0] - found.scores[4]) == max(caution)


@pytest.mark.parametrize("solver", ["HiGHS", "PULP_CBC_CMD"])
def test_a_time_limit_gives_a_true_gap_and_no_claim(solver):
    problem = problem_of(
        make_scores(n_characters=40, repetitions=15, separation=0.8), True, [-10, 10]
    )
    stopped = solve(problem, solver, 0.3)
    assert not stopped.optimal and stopped.gap > 0
    assert stopped.objective - 1e-9 <= search(problem).objective <= stopped.objective + stopped.gap


@pytest.mark.parametrize("status", [pulp.LpStatusInfeasible, pulp.LpStatusUnbounded])
def test_a_solver_that_finds_the_program_infeasible_is_an_error(status, monkeypatch):
    monkeypatch.setattr(pulp.LpProblem, "solve", lambda model, _: model.assignStatus(status))
    with pytest.raises(InputError, match="HiGHS calls the program .* (infeasible|unbounded)"):
        calibrate(make_scores(MENU, 3, 4), True, [-10, 10], "HiGHS", 60)


def test_a_solver_that_finds_nothing_in_time_is_named_in_a_warning(monkeypatch):
    monkeypatch.setattr(pulp.LpProblem, "solve", lambda model, _: model.assignStatus(0))
    fit = calibrate(make_scores(MENU, 3, 4), True, [-10, 10], "HiGHS", 60)
    assert fit["solved_by"] == "fallback" and "found no score vector in 60 s" in fit["warnings"][0]


def test_choice_of_solver():
    def solved_by(bounds, solver):
        return calibrate(make_scores(MENU, 3, 4), True, bounds, solver, 60)["solved_by"]

    assert solved_by([-10, 10], None) == "search"
    assert solved_by([-50, 50], None) == "HiGHS"
    assert solved_by([-10, 10], "PULP_CBC_CMD") == "PULP_CBC_CMD"
    for missing in ("GUROBI", "nonsense"):
        with pytest.raises(InputError, match=f'no solver "{missing}".*HiGHS'):
            solved_by([-10, 10], missing)


@pytest.mark.parametrize("ending", ["lp", "mps"])
def test_exported_program_has_the_same_optimum(tmp_path, ending):
    problem = problem_of(make_scores(), True, [-10, 10])
    export(problem, tmp_path / f"p.{ending}")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / f"p.{ending}"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(search(problem).objective)
