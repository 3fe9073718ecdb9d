"""Designs other than the 6 x 6 matrix."""

import numpy as np
import pytest
from builders import epochs_of, labelled, make_run, text_of
from hypothesis import given
from hypothesis import strategies as st
from layouts import GROUPS, steps_of, two_step_run, write_berlin

from p300flow.errors import InputError
from p300flow.recordings.labels.design import Hints
from p300flow.recordings.labels.label import label
from p300flow.recordings.labels.steps import pair_by_pauses
from p300flow.recordings.reading import Reading
from p300flow.recordings.recording import Recording, new_events


def label_run(onsets, codes, flags=-1, text=None, characters=None, **keys):
    events = new_events(len(onsets))
    events["onset_s"], events["code"], events["flag"] = onsets / 100, codes, flags
    hints = Reading(**keys).model_dump(include={"matrix", "menu", "groups", "first_codes"})
    recording = Recording("test", 100, ("Cz",), "uV", [], events)
    return label(recording, Hints(**hints, text=text, characters=characters), "run")


def matrix_run(text, matrix):
    run = make_run(text, matrix=matrix, rate=100)
    return run.onsets, run.code[run.onsets], run.flag[run.onsets]


def test_any_size_and_words():
    rows = [["yes", "no", "water"], ["pain", "nurse", "sleep"]]
    onsets, codes, flags = matrix_run(["nurse", "no", "water"], rows)
    result = label_run(onsets, codes, text="nurse no, Water", matrix=rows)
    assert np.array_equal(result.schedule.flashes["target"], flags)


@pytest.mark.parametrize("keys", [{"menu": "UDLRSG"}, {"matrix": ["UDL", "RSG"]}])
def test_symbols_that_flash_singly(keys):
    result = label_run(*two_step_run([1, 4, 6, 2], [3] * 3), **keys)
    assert text_of(result) == "URGD" and result.schedule.layout.sizes == (6,)
    assert result.schedule.repetition_s == pytest.approx(6 * 0.2)


def test_unknown_symbols_are_named_by_their_stimuli():
    assert text_of(label_run(*two_step_run([1, 4], [3]))) == "(1)(4)"
    rows = ["ABCDE", "FGHIJ"]
    result = label_run(*matrix_run("FB", rows))
    assert text_of(result) == "(2,3)(1,4)" and "read as a 2 x 5 matrix" in result.warnings[0]
    with pytest.raises(InputError, match="do not tell the size of the matrix"):
        label_run(*matrix_run("EE", rows))
    assert text_of(label_run(*matrix_run("EE", rows), matrix="2x5")) == "(1,7)(1,7)"


def test_flags_without_codes_keep_their_targets_in_parts_to_hold_out():
    flags = np.random.default_rng(0).random(200) < 0.2
    schedule = label_run(25 * np.arange(200), 0, flags).schedule
    assert np.array_equal(schedule.flashes["target"], flags) and schedule.layout.n_symbols == 0
    assert np.bincount(schedule.rows).tolist() == [40] * 5


@pytest.mark.parametrize("offsets", [(0, 0) * 3, (0, 6) * 3, (10, 20) * 3, (0, 12, 0, 6, 0, 30)])
def test_each_step_may_have_codes_of_its_own(offsets):
    onsets, codes, flags = two_step_run(steps_of("HEY"))
    codes += np.repeat(offsets, 18)
    result = label_run(onsets, codes, flags, groups=GROUPS)
    assert text_of(result) == "HEY"
    assert np.array_equal(result.schedule.flashes["level"], np.arange(108) // 18 % 2)


def test_a_lone_block_trains_but_is_no_character():
    run = two_step_run([*steps_of("AB"), 3, *steps_of("XY")], [2, 4, 2, 4, 4, 2, 4, 2])
    result = label_run(*run, text="ABXY", groups=GROUPS)
    assert np.array_equal(result.schedule.flashes["target"], run[2])
    assert result.lone == [2] and "no partner step" in result.warnings[0]
    tested = label_run(*run, characters=[3, 4], groups=GROUPS).without_lone_blocks()
    assert text_of(tested) == "XY" and dict(tested.lost) == {(3, "lone block"): 18}


def test_even_pauses_are_paired_in_order_with_a_warning():
    result = label_run(*two_step_run(steps_of("HEY"), [3] * 5), groups=GROUPS)
    assert text_of(result) == "HEY" and "paired in order" in result.warnings[0]


def test_a_hole_in_a_block_and_a_step_back():
    onsets, codes, flags = (np.delete(v, range(22, 27)) for v in two_step_run([1, 2, 4, 6, 1, 1]))
    result = label_run(onsets, codes, flags, groups=GROUPS)
    assert text_of(result) == "B\u21a94A" and dict(result.lost) == {(1, "absent from the file"): 5}


@given(st.integers(6, 20), st.data())
def test_pairing_survives_a_lone_block_and_a_long_pause(n_characters, data):
    lone, slow = (data.draw(st.integers(0, n_characters - 1)) for _ in range(2))
    gaps, firsts = [], []
    for character in range(n_characters):
        gaps += [8.0] * (character == lone)
        firsts.append(len(gaps))
        is_slow = character == slow and slow not in (lone, lone - 1)  # that would be ambiguous
        gaps += [9.0 if is_slow else 4.5, 8.0]
    assert pair_by_pauses(np.array(gaps[:-1])) == firsts


@pytest.mark.parametrize(
    ("name", "rate", "n_blocks", "n_characters", "lone", "lost"),
    [
        ("mvep_fat", 100, 36, 18, [], []),
        ("centerspeller_ibj", 250, 34, 17, [], [(12, 1)]),
        ("mvep_ibq", 100, 35, 17, [0], []),
    ],
)
def test_real_onsets(tmp_path, data, name, rate, n_blocks, n_characters, lone, lost):
    table = data / "two-step" / f"{name}_calibration_events.tsv"
    values, onsets = np.loadtxt(table, int, skiprows=1, usecols=(3, 4), encoding="utf-8").T
    # The real targets, with simulated codes: a block's target is stimulus 2.
    rng, codes = np.random.default_rng(0), []
    for block in np.split(values, np.flatnonzero(np.diff(onsets) > 0.8 * rate) + 1):
        others = iter(np.concatenate([rng.permutation([1, 3, 4, 5, 6]) for _ in range(10)]))
        codes += [2 if value == 2 else next(others) for value in block]
    path = write_berlin(tmp_path / "a.mat", [(onsets, np.array(codes), values == 2)], rate)
    result, epochs = labelled(path), epochs_of(path)
    assert len(np.unique(result.schedule.flashes[["character", "level"]])) == n_blocks
    assert text_of(result.without_lone_blocks()) == "G" * n_characters and result.lone == lone
    assert [(one["character"], one["n_flashes"]) for one in epochs.lost] == lost
    assert len(epochs.data) == len(onsets) and set(result.schedule.repetitions) == {10}


def test_real_openvibe(data):
    from sklearn.model_selection import LeaveOneGroupOut, cross_val_score

    from p300flow import BLDA, epoch, read

    run = read(data / "openvibe" / "speller7x7.gdf")
    flashes = epoch(run, "blda")
    assert run.text == "(1,8)(2,8)(5,13)(4,14)(2,11)" and len(flashes.data) == 700
    folds = {"groups": flashes.characters, "cv": LeaveOneGroupOut(), "scoring": "roc_auc"}
    assert cross_val_score(BLDA(), flashes.data, flashes.targets, **folds).mean() >= 0.95
