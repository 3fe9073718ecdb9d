"""Honest confidence, the choice of a threshold, and idle."""

from dataclasses import replace

import numpy as np
import pytest
from builders import MENU, STANDARD, TWO_STEP, make_scores

import p300flow
from p300flow.decoders.scores import Scores
from p300flow.evaluation.measures import Evaluation
from p300flow.paradigm.layout import IDLE
from p300flow.spelling.catalogue import PosteriorSettings
from p300flow.spelling.decisions import ScoreAverage
from p300flow.spelling.likelihood import Likelihood
from p300flow.spelling.posterior import PosteriorStop, calibrate
from p300flow.spelling.thresholds import Tradeoff


def fitted(scores, pause_s=None, idle=False, **settings):
    arguments = PosteriorSettings(**settings).model_dump()
    return PosteriorStop(**calibrate(scores, **arguments, pause_s=pause_s, idle=idle)["parameters"])


def outcome(rule, scores):
    """The share right, and the mean confidence and repetitions."""
    pairs = zip(rule.select(scores, 0), scores.schedule.truth, strict=True)
    return np.mean([(s.cell == cell, s.confidence, s.repetitions) for s, cell in pairs], axis=0)


def distracted(n_characters, seed):
    """In each character, each stimulus draws some attention of its own."""
    scores = make_scores(STANDARD, n_characters, 8, 1.8, seed)
    pull = np.random.default_rng(seed + 9).normal(0, 0.4, (n_characters, 12))
    schedule = scores.schedule
    return Scores(schedule, scores.values + pull[schedule.rows, schedule.columns])


def with_idle(layout, seed, shift=0.0):
    """Every other character is an idle stretch."""
    scores = make_scores(layout, 40, 10, 2.0, seed)
    schedule = scores.schedule
    is_idle = schedule.rows % 2 == 1
    values = scores.values + is_idle * (shift - 2.0 * schedule.flashes["target"])
    characters = [replace(c, cell=c.cell if c.number % 2 else IDLE) for c in schedule.characters]
    return Scores(replace(schedule, characters=tuple(characters)), values)


def test_confidence_is_honest_where_scores_err_together():
    rule, test = fitted(distracted(100, 0), threshold=0.9), distracted(400, 1)
    right, confidence, _ = outcome(rule, test)
    assert right == pytest.approx(confidence, abs=0.04)
    right, confidence, _ = outcome(replace(rule, likelihood=rule.likelihood | {"weight": 1}), test)
    assert right < confidence - 0.04


@pytest.mark.parametrize("layout", [STANDARD, TWO_STEP], ids=["6x6", "steps"])
def test_an_accuracy_that_is_asked_for_is_reached(layout):
    calibration, test = (make_scores(layout, n, 10, 1.8, seed) for seed, n in enumerate((30, 250)))
    for accuracy in (0.8, 0.95):
        right = outcome(fitted(calibration, accuracy=accuracy), test)[0]
        assert accuracy - 0.03 < right < accuracy + 0.12


def test_an_accuracy_out_of_reach_is_a_warning():
    arguments = PosteriorSettings(accuracy=0.9).model_dump()
    (warning,) = calibrate(make_scores(separation=0.3), **arguments)["warnings"]
    assert "no threshold reaches an accuracy of 0.9" in warning


def test_the_fastest_setting_pays_for_corrections():
    # With 4 s between: (2p - 1) / t is .04, .1 and .071, though p / t is highest for the first.
    curve = Tradeoff(np.array([1, 2, 3]), np.array([0.6, 0.9, 1.0]), np.array([1, 4, 10]))
    assert (curve.fastest(4), curve.reaching(0.95)) == (2, 3)
    scores = make_scores(n_characters=30, repetitions=10)
    brief, long = (fitted(scores, pause, threshold="fastest").threshold for pause in (0.5, 30))
    assert brief < long


@pytest.mark.parametrize("layout", [STANDARD, TWO_STEP, MENU], ids=["6x6", "steps", "menu"])
def test_idle_is_learnt_without_idle_stretches_and_serves_every_decision(layout):
    rule, test = fitted(make_scores(layout, 10, 10), idle=True), with_idle(layout, 1)
    for decision in (rule, ScoreAverage()):
        (row,) = Evaluation({0: test}, 4.0, 0, {0: rule}).rows({0: decision})["idle"]
        assert row["n_idle"] == row["n_characters"] == 20
        assert min(row["n_silent"], row["n_right"]) >= 19
    assert IDLE not in [one.cell for one in replace(rule, idle=False).select(test, 0)]


def test_idle_stretches_in_calibration_teach_what_idle_looks_like():
    calibration, test = with_idle(MENU, 0, shift=1.2), with_idle(MENU, 1, shift=1.2)
    taught, untaught = (
        fitted(own, idle=True) for own in (calibration, calibration.of_known_text())
    )
    assert taught.model.idle_mean == pytest.approx(0.2, abs=0.25)
    assert replace(taught.model, idle_mean=0, idle_noisy=0) == replace(
        Likelihood(**untaught.likelihood), idle_mean=0, idle_noisy=0
    )
    flashes = [
        sum(one.repetitions for one in rule.select(test, 0)[1::2] if one.cell == IDLE)
        for rule in (taught, untaught)
    ]
    assert 0 < flashes[0] < flashes[1]  # it is sure of them sooner


def test_a_real_person_who_looks_away(data, tmp_path):
    first, second = (
        p300flow.read(data / "field" / "idle" / f"B_{run}.mat", sampling_rate=256) for run in (1, 2)
    )
    p300flow.save(p300flow.fit(p300flow.epoch(first, "blda"), "blda", idle=True), tmp_path)
    speller = p300flow.load(tmp_path)
    for decision in ("dv_avg", "posterior_stop"):
        # The first stretch lies in the amplifier's start-up.
        rest = p300flow.spell(speller, second, decision).characters[1:]
        assert "".join(one["symbol"] for one in rest) == second.text.removeprefix("Down")
        assert "∅" not in p300flow.spell(speller, second, decision, idle=False).text
