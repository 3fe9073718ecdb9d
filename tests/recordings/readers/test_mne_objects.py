"""MNE objects give what their files give, in every function of the API."""

import mne
import numpy as np
import pytest
from builders import make_run
from layouts import offset_markers, raw_of, write_edf
from sklearn.metrics import roc_auc_score

import p300flow
from p300flow import InputError

RUN = make_run("WATER", 6)
FLAGS = RUN.flag[RUN.onsets]


def as_raw(run):
    return raw_of(run.signal, run.rate, offset_markers(run))


def with_stim_channel(run):
    return raw_of(run.signal, run.rate, STI=run.code + 100 * run.flag)


def as_epochs(run, ids=None, **options):
    """Epochs that are not loaded yet, by default with the stimulus codes as their event ids."""
    ids = run.code[run.onsets] if ids is None else ids
    events = np.column_stack([run.onsets, 0 * run.onsets, ids])
    raw = raw_of(run.signal, run.rate)
    return mne.Epochs(raw, events, tmin=-0.1, tmax=0.8, verbose="error", **options)


@pytest.mark.parametrize(
    ("make", "file"),
    [
        (as_raw, "a_raw.fif"),
        (with_stim_channel, "a_raw.fif"),
        (lambda run: as_raw(run).crop(0.5), "a_raw.fif"),
        (as_epochs, "a-epo.fif"),
    ],
)
def test_an_object_gives_the_epochs_of_its_file(tmp_path, make, file):
    make(RUN).save(tmp_path / file, fmt="double", verbose="error")
    expected = p300flow.epoch(p300flow.read(tmp_path / file, text="WATER"))
    found = p300flow.epoch(p300flow.read(make(RUN), text="WATER"))
    np.testing.assert_allclose(found.data, expected.data, atol=1e-4)
    assert found.targets.tolist() == FLAGS.tolist()


def test_fit_and_spell_take_objects_runs_and_paths(tmp_path):
    edf = write_edf(tmp_path / "a.edf", RUN.signal, RUN.rate, offset_markers(RUN))
    on_disk = mne.io.read_raw_edf(edf, verbose="error")
    new = make_run("TEA", 6, seed=1)
    several = [as_raw(RUN), as_raw(make_run("CAT", 6, seed=2))]
    for given in (as_raw(RUN), on_disk, p300flow.read(as_raw(RUN)), edf, str(edf), several):
        speller = p300flow.fit(given, "blda")
        assert p300flow.spell(speller, as_raw(new)).text == "TEA"
    assert p300flow.spell(speller, as_epochs(new)).text == "TEA"
    assert p300flow.read(on_disk).name.endswith(" of a.edf")


@pytest.mark.parametrize(
    "names",
    [{"NonTarget": 1, "Target": 2}, {"Target": 1, "NonTarget": 0}, {"target": 1, "nontarget": 2}],
)
@pytest.mark.parametrize("has_onsets", [True, False])
def test_epochs_with_only_targets_and_non_targets(names, has_onsets):
    number = {name.lower(): value for name, value in names.items()}
    epochs = as_epochs(RUN, np.where(FLAGS, number["target"], number["nontarget"]), event_id=names)
    if not has_onsets:
        events = epochs.events.copy()
        events[:, 0] = np.arange(len(events))
        data = epochs.get_data(verbose="error")
        epochs = mne.EpochsArray(data, epochs.info, events, epochs.tmin, names, verbose="error")
    flashes = p300flow.epoch(epochs)
    assert flashes.targets.tolist() == FLAGS.tolist()
    assert roc_auc_score(FLAGS, p300flow.fit(epochs).model.score(flashes.data)) > 0.9


def test_neither_side_changes_the_other():
    epochs = as_epochs(RUN, reject={"eeg": 125e-6})
    warnings = p300flow.epoch(epochs)._epochs.warnings
    assert "epochs_dropped" in [warning.code for warning in warnings]
    assert not epochs.preload and len(epochs.events) == len(RUN.onsets)

    raw = as_raw(RUN)
    run = p300flow.read(raw)
    before = p300flow.epoch(run).data
    np.testing.assert_array_equal(raw.get_data(), as_raw(RUN).get_data())
    raw.apply_function(np.negative)
    np.testing.assert_array_equal(p300flow.epoch(run).data, before)


def test_different_objects_have_different_names():
    one_sample = as_raw(RUN)
    one_sample[0, 1000] = 1e-4
    marked = as_raw(RUN)
    marked.info["bads"] = ["Cz"]
    objects = [as_raw(RUN), one_sample, marked, as_epochs(RUN), as_epochs(RUN, baseline=None)]
    assert len({p300flow.read(one).name for one in objects}) == len(objects)


def test_messages_name_the_object():
    with pytest.raises(InputError, match=r"^MNE Raw \w{8}: it holds no run of flashes"):
        p300flow.read(raw_of(RUN.signal, RUN.rate))
    with pytest.raises(InputError, match=r"^MNE Epochs \w{8}: it does not say what was spelled"):
        p300flow.fit(as_epochs(RUN))
    with pytest.raises(InputError, match="^MNE Epochs: it holds no epochs"):
        p300flow.read(as_epochs(RUN, reject={"eeg": 1e-9}))


def test_other_types_are_refused():
    speller = p300flow.fit(as_raw(RUN), "blda")
    evoked = as_epochs(RUN).average()
    for wrong in (None, 7, b"a.dat", [], np.zeros((4, 3, 2)), np.array(1.0), evoked):
        for function in (p300flow.read, p300flow.epoch, p300flow.fit):
            with pytest.raises(InputError, match=type(wrong).__name__):
                function(wrong)
        with pytest.raises(InputError, match=type(wrong).__name__):
            p300flow.spell(speller, wrong)
    with pytest.raises(InputError, match="what `fit` or `load` returns"):
        p300flow.spell("model", as_raw(RUN))
