from dataclasses import replace
from pkgutil import resolve_name

import numpy as np
import pytest
from builders import MENU, STANDARD, TWO_STEP, WIDE, make_schedule, make_scores
from scipy import stats

from p300flow.decoders.scores import Scores
from p300flow.evaluation.measures import Evaluation
from p300flow.paradigm.layout import Layout
from p300flow.spelling.catalogue import DECISIONS
from p300flow.spelling.decisions import ScoreAverage
from p300flow.spelling.likelihood import Likelihood
from p300flow.spelling.posterior import PosteriorStop
from p300flow.spelling.score_based import ScoreLead, quartiles_of, zones_of

NAMES = [name for name in DECISIONS if name != "erp_avg"]
SQUARE = Layout.matrix(["AB", "CD"])
UNIT_T = {"means": [0, 1], "spreads": [1, 1], "refractory": [], "degrees_of_freedom": 1e9}


def fitted(name, calibration):
    entry = DECISIONS[name]
    if entry.calibrator is None:
        return resolve_name(entry.rule)()
    arguments = entry.arguments | entry.settings().model_dump(exclude={"export"})
    parameters = resolve_name(entry.calibrator)(calibration, **arguments)["parameters"]
    return resolve_name(entry.rule)(**parameters)


def by_hand(layout, values):
    """One character, with its stimuli shown in order."""
    values = np.array(values, float).ravel()
    return Scores(
        make_schedule(layout, [0], len(values) // layout.n_stimuli, shuffle=False), values
    )


@pytest.mark.parametrize(
    "layout", [STANDARD, WIDE, TWO_STEP, MENU], ids=str.split("6x6 2x5 steps menu")
)
@pytest.mark.parametrize("name", NAMES)
def test_every_decision_on_every_layout_with_lost_flashes_and_unequal_repetitions(name, layout):
    def lossy(seed):
        scores = make_scores(layout, 10, [6, 8] * 5, separation=4, seed=seed)
        kept = np.arange(len(scores.values)) % 17 > 0
        return Scores(
            replace(scores.schedule, flashes=scores.schedule.flashes[kept]), scores.values[kept]
        )

    tables = Evaluation({0: lossy(1)}, 4.0, 0).rows({0: fitted(name, lossy(0))})
    assert tables["spelled"][0]["spelled"] == tables["spelled"][0]["truth"]
    assert all(row["repetitions"] < 4 for row in tables.get("stopping", []))


@pytest.mark.parametrize("layout", [STANDARD, TWO_STEP], ids=["6x6", "steps"])
@pytest.mark.parametrize("name", NAMES)
def test_constant_scores_favour_no_cell(name, layout):
    schedule = make_schedule(layout, [0] * 360, 1, shuffle=False)
    constant = Scores(schedule, np.full(len(schedule.flashes), 0.1))
    cells = [selection.cell for selection in fitted(name, constant).select(constant, 0)]
    counts = np.bincount(cells, minlength=len(layout.cells))
    assert not counts[~layout.selectable].any()
    assert stats.chisquare(counts[layout.selectable]).pvalue > 0.001


@pytest.mark.parametrize("name", NAMES)
def test_one_calibration_character_of_one_repetition(name):
    decision = fitted(name, make_scores(n_characters=1, repetitions=1, separation=9))
    test = make_scores(repetitions=1, separation=9, seed=1)
    assert [s.cell for s in decision.select(test, 0)] == test.schedule.truth.tolist()


def test_score_average_by_hand():
    scores = by_hand(SQUARE, [[3, 0, 0, 1], [-4, 0, 0, 1]])
    assert ScoreAverage().cells(scores, [(0, 1), (0, 2)], 0).tolist() == [[1], [3]]


def test_zones_by_hand():
    scores = by_hand(
        Layout((5,), tuple("ABCDE")), [[2, 1, -1.5, -2.5, -4], [-0.5, -1.5, -2, -3, -9]]
    )
    # In the second repetition the largest is not positive, so it is b and not a.
    assert zones_of(scores, [[-3, -2, -1]]).tolist() == [[[0, 1, 2, 3, 4], [1, 2, 2, 3, 4]]]


def test_quartiles_are_apart_for_a_matrix_and_pooled_for_steps():
    assert quartiles_of(by_hand(SQUARE, [0, 4, 8, 12])) == [[1, 2, 3], [9, 10, 11]]
    steps = replace(SQUARE, together=False)
    assert quartiles_of(by_hand(steps, [0, 4, 8, 12])) == [[3, 6, 9]] * 2


def test_levels_stop_apart_and_a_stopped_level_keeps_its_choice():
    # The rows lead by 4, then 8, and stop; the columns lead by 0, 0, 4, 8.
    scores = by_hand(SQUARE, [[9, -9, -9, -9]] * 2 + [[-9, 9, -9, 9]] * 3)
    (selection,) = ScoreLead([2, 1, 0, -1, -2], [[-1, 0, 1]] * 2, 5).select(scores, 0)
    assert (selection.cell, selection.repetitions, selection.repetitions_per_level) == (1, 4, 3)


def test_posterior_by_hand_stops_inside_a_repetition():
    # With unit normals at 0 and 1, a score s multiplies the odds by exp(s - 1/2).
    scores = by_hand(MENU, [[0.5, 0.5 + np.log(57), 0.5, 0.5]] * 2)
    (selection,) = PosteriorStop(UNIT_T, 0.9).select(scores, 0)
    assert (selection.cell, selection.repetitions) == (1, 0.5)
    assert selection.confidence == pytest.approx(57 / 60)


def test_confidence_is_honest_where_the_model_holds():
    decision = replace(
        fitted("posterior_stop", make_scores(n_characters=400, separation=1.5)), threshold=0.8
    )
    test = make_scores(n_characters=500, separation=1.5, seed=1)
    selections = decision.select(test, 0)
    right = np.mean([s.cell for s in selections] == test.schedule.truth)
    assert right == pytest.approx(np.mean([s.confidence for s in selections]), abs=0.04)


def test_refractory_effect_is_recovered():
    scores = make_scores(n_characters=200)
    target = scores.schedule.flashes["target"]
    weakened = scores.values - target * np.roll(target, 1)
    likelihood = Likelihood.fit(Scores(scores.schedule, weakened), 15, 2)
    assert likelihood.means == pytest.approx([-1, 1], abs=0.1)
    assert likelihood.refractory == pytest.approx([-1, 0], abs=0.25)


def test_prior_sees_what_was_decoded_and_not_the_truth():
    seen = []

    def prior(decoded):
        seen.append(list(decoded))
        return np.ones(36)

    scores = make_scores(n_characters=4, separation=0)
    cells = [
        s.cell for s in PosteriorStop(UNIT_T, 0.5, prior_for=lambda _: prior).select(scores, 0)
    ]
    assert seen == [cells[:n] for n in range(4)]
    assert cells[:3] != scores.schedule.truth[:3].tolist()
