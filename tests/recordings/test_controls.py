"""The controls, on a simulated subject whom blda otherwise spells without fault."""

from dataclasses import replace

import numpy as np
import pytest
from builders import labelled, make_run, write_bci2000
from rule_scripts import cut_split

from p300flow.decoders.discriminants import auc
from p300flow.decoders.linear.blda import BLDA
from p300flow.errors import InputError
from p300flow.paradigm.layout import UNKNOWN
from p300flow.recordings.controls import redrawn
from p300flow.recordings.splits import ControlRecipe, Source, SplitFiles

TEXT = "THE_QUICK_BROWN_FOXS"


@pytest.fixture(scope="module")
def controlled(tmp_path_factory):
    folder, sources = tmp_path_factory.mktemp("controls"), {}
    for seed, split in enumerate(("train", "test")):
        path = write_bci2000(folder / f"{split}.dat", make_run(TEXT, 6, seed=seed, height=15))
        sources[split] = [Source(str(path))]

    def epochs(split, seed=0, **settings):
        control = ControlRecipe(settings, sources["train"], f"{seed} a") if settings else None
        return cut_split(SplitFiles(split, sources[split], control), folder / "epochs.parquet")

    return epochs


def results(controlled, seeds=(0,), **settings):
    """Flash AUC and character accuracy, as means over calibrations with these seeds."""
    test, found = controlled("test", **settings), []
    schedule = test.schedule
    for seed in seeds:
        scores = BLDA().fit_model(controlled("train", seed, **settings)).score(test.data)
        cells = schedule.layout.cell_totals(schedule.grid(scores).sum(axis=1)).argmax(axis=1)
        found.append(
            [auc(scores, schedule.flashes["target"] == 1), np.mean(cells == schedule.truth)]
        )
    return np.mean(found, axis=0)


def test_shuffled_labels_and_boost_0_give_chance(controlled):
    assert results(controlled)[1] == 1
    # One random model may point toward a real response or away from it. Several cancel out.
    for settings in ({"shuffle_labels": True, "seeds": range(8)}, {"boost": 0}):
        area, accuracy = results(controlled, **settings)
        assert area == pytest.approx(0.5, abs=0.07) and accuracy <= 0.1


@pytest.mark.parametrize(
    ("template", "boosts"), [("real", (0.1, 0.3, 2)), ("simulated", (0.2, 0.6, 3))]
)
def test_accuracy_rises_with_the_boost(controlled, template, boosts):
    found = [results(controlled, boost=boost, template=template) for boost in boosts]
    assert np.all(np.diff(found, axis=0) > 0) and found[-1][1] == 1


def test_noise_makes_it_harder(controlled):
    steady = results(controlled, boost=1)[0]
    for noise in ({"latency_noise_s": 0.4}, {"amplitude_noise": True}):
        assert results(controlled, boost=1, **noise)[0] < steady - 0.02


def test_template_lands_on_its_channel_and_latency(controlled):
    keys = {"boost": 5, "template": "simulated", "template_latency_s": 0.6}
    epochs = controlled("test", **keys, template_channels=["cz"])
    mean = epochs.data[epochs.schedule.flashes["target"] == 1].mean(axis=0)
    channel, time = np.unravel_index(mean.argmax(), mean.shape)
    assert epochs.simulated and epochs.features.channels[channel] == "Cz"
    assert epochs.features.times_s[time] == pytest.approx(0.6, abs=0.03)
    with pytest.raises(InputError, match="`template_channels`: it has no channel C9"):
        controlled("test", **keys, template_channels=["C9"])


def test_flags_of_flashes_with_no_cell_are_shuffled_and_not_lost(tmp_path):
    own = labelled(write_bci2000(tmp_path / "run.dat", make_run("CATS", 6)))
    characters = tuple(replace(one, cell=UNKNOWN) for one in own.schedule.characters)
    own = replace(own, schedule=replace(own.schedule, characters=characters))
    before = own.schedule.flashes["target"]
    after = redrawn(own, np.random.default_rng(0)).schedule.flashes["target"]
    assert sorted(after) == sorted(before) and after[before == 1].mean() < 0.4
