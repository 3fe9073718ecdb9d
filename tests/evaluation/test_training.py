from dataclasses import replace

import numpy as np
import pytest
from builders import epochs_of, make_run, write_bci2000
from trainers import characters_of, fitted, method_named

from p300flow.decoders.discriminants import Moments
from p300flow.decoders.scores import read_scores, score_averages, write_averages, write_scores
from p300flow.decoders.scoring import score_flashes, score_held_out
from p300flow.errors import InputError
from p300flow.evaluation.training import Trainer
from p300flow.spelling.decisions import EpochAverage, ScoreAverage

BLDA = Trainer(method_named("blda"))


@pytest.fixture(scope="module")
def epochs(tmp_path_factory):
    run = make_run("THE_QUICK_BROWN_FOX_JUMPS", 3)
    return epochs_of(write_bci2000(tmp_path_factory.mktemp("run") / "a.dat", run))


def test_shuffled_calibration_labels_give_chance(tmp_path):
    run = make_run("THE_QUICK_BROWN_FOX_JUMPS", 6, n_channels=6, height=5)
    epochs = epochs_of(write_bci2000(tmp_path / "a.dat", run))
    training, test = epochs.select(range(15)), epochs.select(range(15, 25))

    def accuracy(labels):
        flashes = training.schedule.flashes.copy()
        flashes["target"] = labels
        schedule = replace(training.schedule, flashes=flashes)
        model = fitted("blda", replace(training, schedule=schedule))
        selections = ScoreAverage().select(score_flashes(model, test), 0)
        return np.mean([selection.cell for selection in selections] == test.schedule.truth)

    labels, rng = training.schedule.flashes["target"], np.random.default_rng(0)
    assert accuracy(labels) >= 0.8
    shuffled = [accuracy(rng.permutation(labels)) for _ in range(100)]
    assert np.mean(shuffled) == pytest.approx(1 / 36, abs=0.025)


def test_folds_keep_characters_whole_and_apart(epochs):
    folds = [(split.training, split.scored) for split in characters_of(epochs).folds(5, 4)]
    numbers = [[[c.number for c in part.schedule.characters] for part in f] for f in folds]
    assert numbers[0] == [[6, 7, 8, 9], [1, 2, 3, 4, 5]]
    assert numbers[4] == [[1, 2, 3, 4], [21, 22, 23, 24, 25]]
    assert sum(len(held_out.epochs({}).data) for _, held_out in folds) == len(epochs.data)


def test_out_of_fold_scores_do_not_see_their_own_labels(epochs):
    flashes, own = epochs.schedule.flashes.copy(), epochs.schedule.rows < 5
    flashes["target"][own] = 1 - flashes["target"][own]
    altered = replace(epochs, schedule=replace(epochs.schedule, flashes=flashes))
    before, after = (BLDA.out_of_fold_scores(characters_of(e), 5).values for e in (epochs, altered))
    assert np.array_equal(before[own], after[own]) and not np.allclose(before[~own], after[~own])


def test_one_character_is_too_few(epochs):
    with pytest.raises(InputError, match="too few to cross-validate"):
        list(characters_of(epochs.select([0])).folds(5))
    with pytest.raises(InputError, match="posterior_stop or your own rule needs two"):
        BLDA.out_of_fold_scores(characters_of(epochs.select([0])), 5)


def test_averaging_epochs_equals_averaging_linear_scores_after_storage(epochs, tmp_path):
    model = fitted("blda", epochs)
    folds = {1: score_held_out(model, epochs.select([3, 4])), 2: score_held_out(model, epochs)}
    write_scores(tmp_path / "s", folds)
    write_averages(tmp_path / "a", folds)
    for scores in read_scores(tmp_path / "s", tmp_path / "a").values():
        assert set(scores.averages) == {(0, 1), (1, 1), (2, 1), (0, 2), (0, 3)}
        blocks = list(scores.averages)
        expected = ScoreAverage().evidence(scores, blocks)
        np.testing.assert_allclose(EpochAverage().evidence(scores, blocks), expected, atol=1e-9)


@pytest.mark.parametrize("levels", [True, False])
def test_the_short_cut_to_the_scores_of_averages_equals_averaging_the_epochs(epochs, levels):
    kept = np.random.default_rng(0).random(len(epochs.data)) > 0.3
    schedule = replace(epochs.schedule, flashes=epochs.schedule.flashes[kept])
    schedule = schedule if levels else schedule.without_levels()
    model, data = fitted("blda", epochs), epochs.data[kept]
    found = score_held_out(model, replace(epochs, data=data, schedule=schedule)).averages
    expected = score_averages(model.score, schedule, data)
    assert found.keys() == expected.keys() and np.isnan(found[0, 1]).any()
    for block, values in expected.items():
        np.testing.assert_allclose(found[block], values, atol=1e-9)


@pytest.mark.parametrize("name", ["blda", "swlda", "auto"])
def test_folds_from_shared_moments_equal_fresh_fits(epochs, name, monkeypatch):
    trainer = Trainer(method_named(name))
    drift = 1e3 + 10 * epochs.schedule.rows[:, None, None].astype(np.float32)
    epochs, passed, whole = replace(epochs, data=epochs.data + drift), [], Moments.of
    monkeypatch.setattr(Moments, "of", lambda x, y: passed.append(len(x)) or whole(x, y))
    folds = list(trainer.fit_each(characters_of(epochs).folds(5)))
    assert sum(passed) == len(epochs.data)
    for split, model in folds:
        rest = split.scored.epochs({})
        fresh = fitted(name, split.training.epochs({})).score(rest.data)
        np.testing.assert_allclose(model.score(rest.data), fresh, atol=1e-6 * fresh.std())
    limited = list(trainer.fit_each(characters_of(epochs).folds(5, count=4)))
    assert len({id(model) for _, model in limited}) == 2


def test_a_solver_that_stops_short_says_which_setting_mends_it(epochs):
    model = fitted("msvm", epochs, max_iterations=2)
    (warning,) = model.training["warnings"]
    assert "after 2 iterations" in warning and "`max_iterations`" in warning
