import json

import numpy as np
import pytest
from builders import epochs_of, make_run, write_bci2000
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats
from sklearn.base import clone
from sklearn.linear_model import BayesianRidge
from sklearn.model_selection import cross_val_score
from sklearn.svm import LinearSVC

from p300flow import BLDA, MSVM, SVM, SWLDA, InputError
from p300flow.decoders.model import load_model, save_model

ALL = [BLDA(), SWLDA(), SVM(), SVM("hinge"), MSVM()]


def problem(n_groups=8, size=4, n_features=3, seed=0):
    """Already standardised, with one sample a channel, so that scaling changes nothing."""
    rng = np.random.default_rng(seed)
    y = np.tile(np.arange(size) == 0, n_groups)
    X = rng.normal(size=(len(y), n_features)) + np.outer(y, rng.normal(size=n_features))
    return ((X - X.mean(0)) / X.std(0))[..., None], y, np.arange(len(y)) // size


def solve_primal(margins, costs, power):
    """Minimise |w|^2 / 2 + sum(cost x slack^power) with margins @ w >= 1 - slack."""
    n, d = margins.shape
    result = optimize.minimize(
        lambda v: v[:d] @ v[:d] / 2 + costs @ v[d:] ** power,
        np.r_[np.zeros(d), np.ones(n)],
        bounds=[(None, None)] * d + [(0, None)] * n,
        constraints=optimize.LinearConstraint(np.hstack([margins, np.eye(n)]), lb=1),
        method="SLSQP",
        options={"ftol": 1e-10, "maxiter": 500},
    )
    return result.x[:d]


@pytest.mark.parametrize("seed", range(3))
def test_msvm_solves_the_papers_problem(seed):
    # Problem (24)-(28), with the bias regularised as in Algorithm 1.
    X, y, groups = problem(seed=seed)
    x = X[..., 0]
    signs = np.column_stack([x, np.ones(len(x))]) * np.where(y, 1, -1)[:, None]
    differences = [[*(x[4 * groups[i]] - x[i]), 0] for i in np.flatnonzero(~y)]
    costs = np.r_[np.full(32, 2.0), np.full(24, 0.2)]
    expected = solve_primal(np.vstack([signs, differences]), costs, 1)
    fitted = MSVM(c=2, tolerance=1e-7).fit(X, y, groups)
    np.testing.assert_allclose([*fitted.coef_[:, 0], fitted.intercept_], expected, atol=1e-3)


@pytest.mark.parametrize(("loss", "power"), [("hinge", 1), ("squared_hinge", 2)])
def test_svm_losses(loss, power):
    X, y, _ = problem()
    signs = np.column_stack([X[..., 0], np.ones(len(X))]) * np.where(y, 1, -1)[:, None]
    fitted = SVM(loss, tolerance=1e-6).fit(X, y)
    expected = solve_primal(signs, np.ones(len(X)), power)
    np.testing.assert_allclose([*fitted.coef_[:, 0], fitted.intercept_], expected, atol=1e-3)


@given(
    st.sampled_from([(3, 40), (30, 4), (20, 60)]),
    st.sampled_from([1e-4, 0.1, 1, 100]),
    st.sampled_from(["hinge", "squared_hinge"]),
    st.integers(0, 99),
)
def test_svms_come_as_near_the_optimum_as_liblinear(size, c, loss, seed):
    X, y, _ = problem(size[0], 4, size[1], seed)
    X = np.concatenate([X, X[:, :2]], axis=1)  # copies of channels make it degenerate

    def cost(fitted):
        w = np.append(fitted.coef_, fitted.intercept_)
        slack = np.maximum(0, 1 - np.where(y, 1, -1) * (X[..., 0] @ w[:-1] + w[-1]))
        return w @ w / 2 + c * np.sum(slack ** (1 if loss == "hinge" else 2))

    peer = LinearSVC(loss=loss, C=c, tol=1e-5, max_iter=100_000, random_state=0).fit(X[..., 0], y)
    assert cost(SVM(loss, c, 1e-7, max_iterations=500).fit(X, y)) <= cost(peer) * (1 + 1e-4)


@pytest.mark.parametrize("n_features", [1, 2, 20])
def test_blda_is_bayesian_ridge(n_features):
    X, y, _ = problem(50, 6, n_features)
    peer = BayesianRidge(alpha_1=0, alpha_2=0, lambda_1=0, lambda_2=0, tol=1e-10)
    peer.fit(X[..., 0], np.where(y, 6, -6 / 5))
    np.testing.assert_allclose(
        BLDA().fit(X, y).decision_function(X), peer.predict(X[..., 0]), atol=1e-4
    )


def plain_stepwise(x, y):
    def fit(features):
        return np.linalg.lstsq(np.column_stack([x[:, features], np.ones(len(y))]), y)[:2]

    def p_value(feature, others):
        full, freedom = fit([*others, feature])[1][0], len(y) - len(others) - 2
        return stats.f.sf((fit(others)[1][0] - full) / (full / freedom), 1, freedom)

    chosen = []
    while True:
        inside = {f: p_value(f, [o for o in chosen if o != f]) for f in chosen}
        outside = {f: p_value(f, chosen) for f in range(x.shape[1]) if f not in chosen}
        if inside and max(inside.values()) > 0.15:
            chosen.remove(max(inside, key=inside.get))
        elif outside and min(outside.values()) < 0.1:
            chosen.append(min(outside, key=outside.get))
        else:
            return sorted(chosen), fit(sorted(chosen))[0]


@pytest.mark.parametrize("seed", range(4))
def test_swlda_equals_refitting_each_step(seed):
    X, y, _ = problem(30, 4, 12, seed)
    X = X + np.roll(X, 1, axis=1) + np.roll(X, 2, axis=1)
    chosen, weights = plain_stepwise(X[..., 0], np.where(y, 1.0, -1.0))
    fitted = SWLDA().fit(X, y)
    assert np.flatnonzero(fitted.coef_).tolist() == chosen
    np.testing.assert_allclose([*fitted.coef_[chosen, 0], fitted.intercept_], weights)
    assert np.count_nonzero(SWLDA(max_features=2).fit(X, y).coef_) == 2


@pytest.mark.parametrize("decoder", ALL, ids=repr)
def test_unit_and_flat_channels_do_not_matter(decoder):
    X, y, groups = problem(30)
    volts = np.concatenate([X * 1e-6 + 3e-6, np.full_like(X[:, :1], 0.1)], axis=1)
    plain, other = (clone(decoder).fit(data, y, groups) for data in (X, volts))
    np.testing.assert_allclose(
        other.decision_function(volts), plain.decision_function(X), atol=0.02
    )
    assert other.coef_[-1] == 0


def test_estimators_work_in_cross_validation():
    X, y, _ = problem(60, n_features=10)
    assert cross_val_score(BLDA(), X, y, scoring="roc_auc").mean() > 0.9


def test_saved_model_scores_alike_and_refuses_what_it_cannot_trust(tmp_path):
    epochs = epochs_of(write_bci2000(tmp_path / "a.dat", make_run()))
    decoder, path = BLDA(), tmp_path / "decoder.npz"
    save_model(path, decoder.fit_model(epochs))
    model = load_model(path)
    np.testing.assert_allclose(model.score(epochs.data), decoder.decision_function(epochs.data))
    assert model.features.preprocessing["window_s"] == [0, 0.8]

    arrays = dict(np.load(path))
    newer = json.dumps(json.loads(str(arrays["header"])) | {"format_version": 99})
    np.savez(path, **arrays | {"header": newer})
    with pytest.raises(InputError, match="format 99.*Upgrade"):
        load_model(path)
    np.savez(path, **arrays | {"weights": np.array([{}], object)})
    with pytest.raises(InputError, match="not a readable model"):
        load_model(path)
