from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import approx_fprime
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import precision_recall_fscore_support
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler, StandardScaler
from sklearn.svm import SVC

from p300flow.neurosky.models.mlp import cost_and_gradient
from p300flow.neurosky.models.model import Classifier
from p300flow.neurosky.models.search import Search, assign_folds
from p300flow.neurosky.scoring import metrics
from p300flow.neurosky.settings import BlinkSettings

CHOICES = list(
    product(("sigmoid", "tanh", "relu"), ("sigmoid", "softmax"), ("quadratic", "cross_entropy"))
)


def mlp_settings(activation, output, cost, **more):
    chosen = {"activation": activation, "output": output, "cost": cost, "normalisation": "zscore"}
    return chosen | {"hidden": 8, "penalty": 0.01, "tolerance": 1e-6, "max_iterations": 300} | more


def test_defaults_are_the_papers():
    settings = BlinkSettings()
    assert (settings.folds, settings.mlp.tolerance, settings.mlp.max_iterations) == (3, 1e-4, 1000)
    assert settings.average == "weighted"


@pytest.mark.parametrize("choice", CHOICES)
def test_mlp_gradient_matches_finite_differences(choice):
    rng = np.random.default_rng(0)
    given = rng.normal(size=(2, 9)), np.tile(np.eye(3), 3), mlp_settings(*choice)
    weights = rng.normal(size=8 * 3 + 3 * 9)
    numeric = approx_fprime(weights, lambda trial: cost_and_gradient(trial, *given)[0])
    assert cost_and_gradient(weights, *given)[1] == pytest.approx(numeric, abs=1e-5)


@pytest.mark.parametrize(
    ("output", "cost", "expected"),
    [
        ("softmax", "cross_entropy", np.log(4)),
        ("softmax", "quadratic", 0.75**2 + 3 * 0.25**2),
        ("sigmoid", "cross_entropy", 4 * np.log(2)),
        ("sigmoid", "quadratic", 4 * 0.5**2),
    ],
)
def test_mlp_cost_of_zero_weights_by_hand(output, cost, expected):
    given = np.ones((1, 4)), np.eye(4), mlp_settings("tanh", output, cost)
    assert cost_and_gradient(np.zeros(8 * 2 + 4 * 9), *given)[0] == pytest.approx(expected)


@pytest.mark.parametrize("choice", CHOICES)
def test_mlp_learns_what_no_line_separates(choice):
    x = np.random.default_rng(0).uniform(-1, 1, (400, 2))
    names = np.where(x[:, 0] * x[:, 1] > 0, "same", "other")
    fitted = Classifier.fit("mlp", mlp_settings(*choice), x[:300], names[:300], 0)
    assert np.mean(fitted.predict(x[300:]) == names[300:]) > 0.85


@pytest.mark.parametrize("n_classes", [2, 4])
@pytest.mark.parametrize("scaling", [("zscore", StandardScaler()), ("minmax", MinMaxScaler())])
@pytest.mark.parametrize(
    ("kind", "settings", "reference"),
    [
        ("svm", {"kernel": "rbf", "c": 3}, SVC(C=3)),
        ("svm", {"kernel": "linear", "c": 3}, SVC(C=3, kernel="linear")),
        ("logistic", {"c": 3}, LogisticRegression(C=3)),
    ],
)
def test_stored_arrays_predict_as_scikit_learn_does(kind, settings, reference, scaling, n_classes):
    rng = np.random.default_rng(0)
    y = np.arange(200) % n_classes
    x, names = (rng.normal(size=(200, 4)) + np.eye(4)[y]) * [1, 10, 100, 0.1], y.astype(str)
    ours = Classifier.fit(kind, settings | {"normalisation": scaling[0]}, x[:100], names[:100], 0)
    theirs = make_pipeline(scaling[1], reference).fit(x[:100], names[:100])
    assert ours.predict(x[100:]).tolist() == theirs.predict(x[100:]).tolist()


@given(
    st.lists(st.tuples(*[st.sampled_from("0123")] * 2), min_size=1),
    st.sampled_from(["weighted", "micro", "macro"]),
)
def test_metrics_match_scikit_learn(pairs, average):
    truth, predicted = np.array(pairs).T
    expected = precision_recall_fscore_support(truth, predicted, average=average, zero_division=0)
    found = list(metrics(truth, predicted, average).values())
    assert found == pytest.approx([np.mean(truth == predicted), *expected[:3]])


def test_folds_keep_recordings_whole_where_each_class_has_enough():
    recordings = np.repeat(np.arange(12), 5)
    names = (recordings // 3).astype(str)  # one class for each recording, as in the paper
    folds, made_of = assign_folds(names, recordings, 3)
    assert made_of == "recordings" and len(set(zip(recordings, folds, strict=True))) == 12
    assert all(set(names[folds == fold]) == set("0123") for fold in range(3))
    folds, made_of = assign_folds(names, recordings // 3, 3)
    assert made_of == "windows" and folds[:15].tolist() == [0] * 5 + [1] * 5 + [2] * 5


def search(choices, n_searches=None, metric="accuracy"):
    mixtures = {"noise": ["noise"], "both": ["noise", "signal"], "signal": ["signal"]}
    choices = {"normalisation": "zscore"} | choices
    return Search("svm", choices, mixtures, 3, n_searches, metric, "macro", 0)


def test_search_ranks_by_held_out_score_and_then_by_size():
    rng, ring = np.random.default_rng(0), np.tile([-1, 0, 1, 0], 15)
    table = {"noise": rng.normal(size=60), "signal": ring + rng.normal(0, 0.01, 60)}
    ranking = search({"kernel": ["linear", "rbf"], "c": 100}).rank(
        table, np.abs(ring).astype(str), np.zeros(60)
    )
    assert [trial.mixture for trial in ranking] == ["signal", "both", "noise"]
    assert (ranking[0].score, ranking[0].settings["kernel"]) == (1, "rbf")
    assert ranking[-1].score < 0.7


def test_search_uses_the_chosen_metric():
    names, flat = np.array(["a"] * 24 + ["b"] * 6), np.zeros(30)
    for metric, expected in {"accuracy": 0.8, "recall": 0.5, "precision": 0.4}.items():
        chosen = search({"kernel": "rbf", "c": 1}, metric=metric)
        best = chosen.rank({"noise": flat, "signal": flat}, names, flat)[0]
        assert best.score == pytest.approx(expected)


def test_random_search_draws_from_the_grid():
    choices = {"kernel": ["linear", "rbf"], "c": [1, 2, 3]}
    grid, drawn = search(choices).combinations(), search(choices, 4).combinations()
    assert len(grid) == 6 and sum(settings in drawn for settings in grid) == 4
