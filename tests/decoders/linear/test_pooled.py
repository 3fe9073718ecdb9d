from dataclasses import replace
from tempfile import TemporaryDirectory

import numpy as np
import pytest
from planted import planted
from sklearn.metrics import roc_auc_score
from trainers import method_named

from p300flow.decoders.linear.blda import BLDA
from p300flow.decoders.linear.pool import Pool, join_pools, read_pool, write_pool
from p300flow.decoders.linear.pooled import Pooled, pool_of_one
from p300flow.decoders.model import save_model
from p300flow.errors import InputError
from p300flow.evaluation.characters import Recordings
from p300flow.evaluation.training import Trainer
from p300flow.recordings.epochs import with_channels

HEIGHTS = [0.8, -0.5, 0, 0]


def summary(subject, epochs, condition="default"):
    weights = Pooled().fit(epochs.data, epochs.schedule.flashes["target"]).aligned_coef_
    names = {"dataset": "lab", "subject": subject, "condition": condition}
    return Pool(weights[None], [names | {"fingerprints": [ord(subject)]}], epochs.features)


@pytest.fixture(scope="module")
def pool():
    return join_pools([summary(name, planted(HEIGHTS, seed=ord(name))) for name in "abcde"])


def fit(epochs, pool, count=None):
    recordings = Recordings.of_epochs(epochs)
    with TemporaryDirectory() as folder:
        method = replace(method_named("pooled"), pool=f"{folder}/pool.npz")
        write_pool(method.pool, pool)
        return Trainer(method, recordings, count=count).fit(recordings.all())


def auc(model, heights=HEIGHTS, gain=1):
    test = planted(heights, 30, seed=1)
    return roc_auc_score(test.schedule.flashes["target"], model.score(test.data * gain))


def test_a_pool_makes_up_for_short_calibration_in_any_unit(pool):
    gain, own = np.array([[1e3], [2], [1e-2], [7]]), planted(HEIGHTS, 1)
    own = replace(own, data=own.data * gain)
    assert auc(fit(own, pool), gain=gain) > max(0.85, auc(BLDA().fit_model(own), gain=gain) + 0.05)


def test_enough_calibration_outweighs_a_misleading_pool(pool):
    other = [-0.8, 0.5, 0, 0]
    assert auc(fit(planted(other, 1), pool, 0), other) < 0.2
    assert auc(fit(planted(other, 40), pool), other) > 0.8


def test_no_label_is_used_with_zero_characters(pool):
    own = planted(HEIGHTS, 1)
    flashes = own.schedule.flashes.copy()
    flashes["target"] = np.roll(flashes["target"], 1)
    wrong = replace(own, schedule=replace(own.schedule, flashes=flashes))
    assert np.array_equal(fit(own, pool, 0).weights, fit(wrong, pool, 0).weights)
    assert not np.allclose(fit(own, pool, 1).weights, fit(wrong, pool, 1).weights)


def test_a_saved_pool_matches_channels_by_name(pool, tmp_path):
    write_pool(tmp_path / "pool.npz", pool)
    own = planted(HEIGHTS, 2)
    reordered = fit(with_channels(own, ["E2", "E0", "E3", "E1"]), read_pool(tmp_path / "pool.npz"))
    np.testing.assert_allclose(reordered.weights[[1, 3, 0, 2]], fit(own, pool).weights, atol=1e-5)


def test_a_subject_is_left_out_in_every_condition_and_under_any_name(pool):
    both = join_pools([pool, summary("a", planted(HEIGHTS), "tired")])
    left = both.without({"dataset": "lab", "subject": "a"}, np.array([ord("c")]))
    assert [member["subject"] for member in left.members] == ["b", "d", "e"]
    assert np.array_equal(left.weights, pool.weights[[1, 3, 4]])


def test_subjects_may_lack_a_bad_channel():
    montages = {"a": ["E0", "E1", "E2"], "b": ["E3", "E1", "E0"]}
    own = [summary(n, with_channels(planted(HEIGHTS, seed=ord(n)), c)) for n, c in montages.items()]
    pool = join_pools(own)
    assert pool.features.channels == ["E0", "E1", "E2", "E3"] and not pool.weights[1, 2].any()
    assert np.array_equal(pool.weights[1, [3, 1, 0]], own[1].weights[0])
    model = fit(planted([*HEIGHTS, 0], 1), pool, 0)
    assert auc(model, [*HEIGHTS, 0]) > 0.85
    assert model.training["warnings"] == ["no one in its pool has the channel E4"]


def test_mismatches_and_a_lone_subject_are_refused(pool):
    with pytest.raises(InputError, match="only one has E2, E3"):
        fit(planted(HEIGHTS[:2]), pool)
    with pytest.raises(InputError, match="different times"):
        fit(planted(HEIGHTS, rate=20.0), pool)
    with pytest.raises(InputError, match="no other subject"):
        summary("a", planted(HEIGHTS)).without({"dataset": "lab", "subject": "a"}, np.array([]))


def test_a_model_names_nobody_in_its_pool(tmp_path):
    subjects = ["Annika", "Bartholomew"]
    members = [
        pool_of_one(planted(HEIGHTS, seed=seed), {"dataset": "ward", "subject": subject})
        for seed, subject in enumerate(subjects, 1)
    ]
    save_model(tmp_path / "decoder.npz", fit(planted(HEIGHTS, 1), join_pools(members)))
    stored = str(
        {name: array.tolist() for name, array in np.load(tmp_path / "decoder.npz").items()}
    )
    assert '"n_pool_subjects": 2' in stored
    assert not any(name in stored for name in [*subjects, "ward"])
