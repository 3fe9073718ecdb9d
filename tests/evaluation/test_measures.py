from dataclasses import replace

import numpy as np
import pytest
from builders import MENU, make_schedule
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import roc_auc_score

from p300flow.decoders.discriminants import auc
from p300flow.decoders.scores import Scores
from p300flow.evaluation.measures import Evaluation, bits_per_selection, itr
from p300flow.files.tsv import guard, read_tsv, write_tsv
from p300flow.spelling.decisions import ScoreAverage
from p300flow.spelling.score_based import ScoreLead


def test_itr_matches_published_figures():
    # Bianchi et al., Table 15, ALS subject 8: all 20 right in 51 repetitions, flashes 250 ms apart.
    assert itr(1.0, 36, 51 / 20 * 12 * 0.25) == pytest.approx(40.548, abs=1e-3)
    # One minus the entropy of a coin that errs once in ten.
    assert bits_per_selection(0.9, 2) == pytest.approx(0.531, abs=1e-3)


@given(st.floats(0, 1), st.floats(0, 1), st.integers(2, 100))
def test_bits_rise_with_accuracy_from_zero_at_chance(one, other, n):
    low, high = sorted([one, other])
    assert -1e-9 <= bits_per_selection(low, n) <= bits_per_selection(high, n) + 1e-9
    assert bits_per_selection(low / n, n) == 0


@given(st.lists(st.tuples(st.integers(0, 5), st.booleans()), max_size=30))
def test_auc_equals_scikit_learns(pairs):
    scores, labels = map(np.array, zip(*pairs, (1, True), (2, False), strict=True))
    assert auc(scores, labels) == pytest.approx(roc_auc_score(labels, scores))


def menu_scores():
    """Both characters are "yes". The first has four repetitions, of which the second is badly
    wrong; the second has two, both right."""
    values = [[1, 0, 0, 0], [0, 5, 0, 0], [3, 0, 0, 0], [3, 0, 0, 0], [1, 0, 0, 0], [1, 0, 0, 0]]
    return Scores(make_schedule(MENU, [0, 0], [4, 2], shuffle=False), np.ravel(values) * 1.0)


def test_accuracy_rows_by_hand():
    rows = Evaluation({0: menu_scores()}, 3.0, 0).rows({0: ScoreAverage()})["accuracy"]
    assert [row["n_characters"] for row in rows] == [2, 2, 1, 1]
    assert [row["accuracy"] for row in rows] == [1, 0.5, 0, 1]
    assert [row["block_accuracy"] for row in rows] == pytest.approx([5 / 6, 2 / 3, 0, 1])
    # Two bits in one second of flashing, and in four with the pause.
    assert (rows[0]["itr"], rows[0]["itr_with_pauses"], rows[2]["itr"]) == (120, 30, 0)


def test_stopping_row_by_hand():
    rule = ScoreLead([1, 0, 0, 0, 0], [[0, 0, 0]], 2)  # stops after four, and after two
    (row,) = Evaluation({0: menu_scores()}, 3.0, 0).rows({0: rule})["stopping"]
    assert (row["repetitions"], row["itr"], row["correct_per_minute"]) == (3, 40, 20)
    (row,) = Evaluation({0: menu_scores()}, 3.0, 0).rows({0: replace(rule, threshold=1)})[
        "stopping"
    ]
    assert (row["itr"], row["itr_gain"], row["accuracy_loss"]) == (120, 80, 0)


def test_unknown_text_is_decoded_and_not_scored():
    scores = menu_scores()
    unknown = tuple(replace(character, cell=-1) for character in scores.schedule.characters)
    scores = replace(scores, schedule=replace(scores.schedule, characters=unknown))
    tables = Evaluation({0: scores}, None, 0).rows({0: ScoreAverage()})
    assert tables["spelled"] == [{"truth": "", "spelled": "yesyes"}]
    assert all(np.isnan([row["accuracy"], row["itr"]]).all() for row in tables["accuracy"])


@given(st.text("ab'=+-@ \t\n\"é", max_size=5))
def test_any_text_comes_back_and_none_is_a_formula(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "text.tsv"
    write_tsv(path, ["text", "number"], [{"text": text, "number": -1.5}])
    assert read_tsv(path) == [{"text": text, "number": "-1.5"}]
    assert not guard(text).lstrip().startswith(tuple("=+-@"))
