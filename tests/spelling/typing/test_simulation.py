from dataclasses import asdict, replace

import numpy as np
import pytest
from builders import STANDARD, TWO_STEP, make_scores

from p300flow.decoders.scores import Scores
from p300flow.evaluation.typing_speed import typeable_phrases
from p300flow.paradigm.layout import Layout
from p300flow.spelling.likelihood import Likelihood
from p300flow.spelling.posterior import PosteriorStop
from p300flow.spelling.typing.keyboards import Keyboard
from p300flow.spelling.typing.person import Person
from p300flow.spelling.typing.simulation import Simulation, plain_keys
from p300flow.spelling.typing.typist import Typist, text_models

WORDS = {"the": 9, "i": 6, "want": 3, "water": 3, "nurse": 1}


def simulation(calibration, test):
    rule = PosteriorStop(asdict(Likelihood.fit(calibration, 15, 3)), 0.95)
    times = {"interval_s": 0.25, "epoch_s": 0.8, "pause_s": 4.0, "reading_s": 1.0}
    return Simulation(
        Person({0: test}),
        {0: rule},
        {0: calibration},
        text_models(WORDS, [], None),
        **times,
        word_keys=5,
        threshold=0.9,
        seed=0,
    )


def test_a_faultless_person_by_hand():
    scores = make_scores(separation=30)
    rows = {row["method"]: row for row in simulation(scores, scores).rows(["i want water"])}
    # One repetition of 12 flashes, 4 more until the last epoch ends, and the pause: 8 s.
    assert rows["fixed"]["correct_per_minute"] == 60 / 8
    assert rows["letters"]["selections_per_character"] == 1
    words = rows["words"]
    assert words["selections_per_character"] == 3 / 12
    seconds = (words["flashes_per_selection"] + 4) * 0.25 + 4 + 1
    assert words["correct_per_minute"] == pytest.approx(12 * 60 / (3 * seconds))


@pytest.mark.parametrize("layout", [STANDARD, TWO_STEP], ids=["cells", "steps"])
def test_other_designs_and_folds_are_simulated_on_a_matrix(layout):
    scores = make_scores(layout, separation=5)
    scores = Scores(scores.schedule.without_levels(), scores.values)
    own = simulation(scores, scores)
    folds = {"rules": own.rules[0], "calibration": scores}
    folds = {name: {1: one, 2: one} for name, one in folds.items()}
    own = replace(own, person=Person({1: scores, 2: scores}), **folds)
    assert [row["n_finished"] for row in own.rows(["i want", "the"])] == [2] * 5


def test_errors_cost_what_theory_says():
    # A backspace errs as often as a letter, so a character takes 1 / (2p - 1) selections.
    own = simulation(make_scores(separation=3.5, repetitions=1), make_scores(STANDARD, 200, 1, 3))
    (row,) = own.rows(["i want the nurse"] * 12, ["fixed"])
    assert 0.7 < row["accuracy"] < 0.95
    assert row["selections_per_character"] == pytest.approx(1 / (2 * row["accuracy"] - 1), rel=0.1)


def test_a_person_with_no_response_finishes_nothing():
    own = simulation(make_scores(repetitions=2), make_scores(repetitions=2, separation=0))
    for row in own.rows(["qj"] * 5, ["fixed", "stopping", "adaptive"]):
        assert (row["correct_per_minute"], row["n_phrases"], row["n_finished"]) == (0, 3, 0)


def test_it_spells_as_a_replay_of_the_real_characters_does():
    test = make_scores(STANDARD, 150, 10, 2, seed=1)
    lapses = np.isin(test.schedule.rows % 10, [0]) * test.schedule.flashes["target"]
    test = Scores(test.schedule, test.values - 2 * lapses)
    own, rng = simulation(make_scores(STANDARD, 20, 10, 2), test), np.random.default_rng(0)
    rule, truth = own.rules[0], test.schedule.truth
    typist = Typist(rule, Keyboard(STANDARD, rule.prior(STANDARD)), repetitions=10)
    real, drawn = (
        np.mean(
            [(one.cell == cell, one.repetitions) for one, cell in zip(found, truth, strict=True)], 0
        )
        for found in (rule.select(test, 0), [own.select(typist, cell, 0, rng) for cell in truth])
    )
    assert drawn == pytest.approx(real, rel=0.1) and drawn[0] < 0.93


def test_a_target_that_closely_follows_another_is_weakened():
    scores = make_scores(n_characters=100, separation=4)
    targets = scores.schedule.flashes["target"]
    values = 4.0 * targets - 3 * targets * np.roll(targets, 1)
    attend = Person({0: replace(scores, values=values)}).attend
    lit = np.outer([1, 1, 0, 0, 0, 0, 0, 0, 1], np.arange(36) == 7).astype(bool)
    whole = attend(7, STANDARD, 0, np.random.default_rng(0))(lit)
    assert whole == pytest.approx([4, 1, 0, 0, 0, 0, 0, 0, 4], abs=0.2)
    in_turn = attend(7, STANDARD, 0, np.random.default_rng(0))
    assert [in_turn(one[None])[0] for one in lit] == pytest.approx(whole)


def test_the_baselines_keep_the_size_of_their_matrix():
    keys = plain_keys(STANDARD, ["room 9"])
    assert keys.sizes == (6, 6) and keys.cells[-3:] == ("<BS>", "9", "_")
    assert plain_keys(Layout.matrix(["AB", "CD"]), ["abc d"]).sizes == (3, 2)


def test_phrases_that_do_not_fit_or_were_learnt_are_named(tmp_path):
    path = tmp_path / "phrases.txt"
    path.write_text("Мне холодно\nwater\n")
    phrases, (warning,) = typeable_phrases(str(path), {}, STANDARD, 0)
    assert not phrases and "33% of its letters" in warning
    path.write_text("I'm cold!\nCafé, please\n")
    phrases, (warning,) = typeable_phrases(str(path), {"phrases": ["im cold"]}, STANDARD, 0)
    assert phrases == ["im cold", "cafe please"] and "learnt 1 phrase" in warning
    phrases, (warning,) = typeable_phrases(
        None, {"language": "fi", "vocabulary": WORDS}, STANDARD, 0
    )
    assert set(" ".join(phrases).split()) <= set(WORDS) and "optimistic" in warning
