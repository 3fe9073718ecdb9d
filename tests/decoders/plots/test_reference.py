from dataclasses import replace

import numpy as np
from planted import planted

from p300flow.decoders.plots.hist import Hist
from p300flow.decoders.plots.reference import referenced
from p300flow.decoders.scoring import score_held_out
from p300flow.spelling.decisions import EpochAverage


def accuracy(train, test, **settings):
    model = Hist(**settings).fit_model(train)
    block = (0, model.repetitions[0])
    cells = EpochAverage().cells(score_held_out(model, test), [block], 0)
    return model.reference, np.mean(cells == test.schedule.truth)


def test_the_average_leaves_flat_channels_out():
    waves = np.float32([[[3, 0], [0, 3], [6, 0], [9, 9]]])
    assert referenced(waves, "average").tolist() == [[[0, -1], [-3, 2], [3, -1], [9, 9]]]
    assert np.array_equal(referenced(waves[:, 1:], "average"), waves[:, 1:])


def test_calibration_chooses_the_reference_that_shows_the_response():
    def subject(heights, shared, seed):
        own = planted(heights, 12, rate=16.0, window_s=1, seed=seed)
        common = np.random.default_rng(seed + 9).normal(0, shared, own.data[:, :1].shape)
        return replace(own, data=own.data + common.astype(np.float32))

    local = [subject([4, 0, 0, 0], 10, seed) for seed in (0, 1)]
    assert accuracy(*local, patch_x=20, reference="recorded")[1] < 0.3
    reference, right = accuracy(*local, patch_x=20)
    assert reference == "average" and right > 0.8
    reference, right = accuracy(*(subject([4] * 4, 0, seed) for seed in (0, 1)), patch_x=20)
    assert reference == "recorded" and right > 0.8
