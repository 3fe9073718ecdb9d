from dataclasses import replace

import numpy as np
import pytest
from builders import labelled, make_run, text_of, write_bci2000
from hypothesis import given
from hypothesis import strategies as st

from p300flow.errors import InputError
from p300flow.recordings.labels.design import Hints
from p300flow.recordings.labels.label import label
from p300flow.recordings.recording import Recording, new_events

RUN = make_run("HELLO", 5)
TRUE_PLACES = {onset / 64: divmod(n // 12, 5) for n, onset in enumerate(RUN.onsets)}


def bare_events(onsets=RUN.onsets):
    """As MNE epochs give them: no flags, and no marks between characters."""
    events = new_events(len(onsets))
    events["onset_s"], events["code"] = onsets / 64, RUN.code[RUN.onsets]
    return events


def label_events(events, **hints):
    recording = Recording("test", 64, ("Cz",), "uV", [], events, "rows", is_cut=True)
    return label(recording, Hints(**hints), "run")


def assert_nothing_shifted(result):
    for flash in result.schedule.flashes:
        assert (flash["character"], flash["repetition"]) == TRUE_PLACES[flash["onset_s"]]


def test_each_flash_is_identified():
    flashes = label_events(bare_events(), text="hello").schedule.flashes
    codes = RUN.code[RUN.onsets]
    assert np.array_equal(flashes["level"], codes > 6)
    assert np.array_equal(flashes["stimulus"], (codes - 1) % 6)
    assert np.array_equal(flashes["target"], RUN.flag[RUN.onsets])
    assert np.array_equal(flashes["repetition"], np.arange(300) // 12 % 5)


@given(st.sets(st.integers(0, 299), max_size=25), st.sampled_from([None, "HELLO"]))
def test_absent_flashes_are_counted_and_shift_nothing(dropped, text):
    result = label_events(np.delete(bare_events(), list(dropped)), text=text)
    assert sum(result.lost.values()) == len(dropped)
    assert np.array_equal(
        result.schedule.flashes["character"], np.delete(np.arange(300) // 60, list(dropped))
    )
    assert_nothing_shifted(result)


@pytest.mark.parametrize("absent", [range(70, 76), range(72, 84), range(65, 95)])
def test_a_long_hole_is_not_a_pause(absent):
    result = label_events(np.delete(bare_events(), absent), text="HELLO")
    assert dict(result.lost) == {(2, "absent from the file"): len(absent)}
    assert_nothing_shifted(result)


def test_duplicate_and_simultaneous_events():
    events = bare_events()
    other = events[100].copy()
    other["code"] = other["code"] % 12 + 1
    result = label_events(np.insert(events, [20, 100], [events[20], other]), text="HELLO")
    assert dict(result.lost) == {(1, "duplicate event"): 1, (2, "simultaneous events"): 2}
    assert_nothing_shifted(result)


def test_cut_off_extra_flash():
    events = bare_events()
    extra = events[59].copy()
    extra["onset_s"], extra["code"] = extra["onset_s"] + 0.25, events["code"][50]
    result = label_events(np.insert(events, 60, extra), text="HELLO")
    assert dict(result.lost) == {(1, "surplus flash"): 1}
    assert_nothing_shifted(result)


@pytest.mark.parametrize("hints", [{"text": "HELLO"}, {"repetitions": 5}])
def test_characters_without_pauses_are_counted_off(hints):
    result = label_events(bare_events(np.arange(300) * 16), **hints)
    assert result.schedule.repetitions.tolist() == [5] * 5


def test_rests_between_repetitions_are_no_pauses():
    n = np.arange(300)
    result = label_events(bare_events(16 * n + 64 * (n // 12) + 256 * (n // 60)))
    assert result.schedule.repetitions.tolist() == [5] * 5
    assert result.schedule.repetition_s[0] == pytest.approx(12 * 0.25 + 1)


def test_repetitions_may_differ_by_character():
    events = np.delete(bare_events(), range(84, 120))
    events["onset_s"][84:] -= 36 * 0.25
    assert label_events(events).schedule.repetitions.tolist() == [5, 2, 5, 5, 5]


def test_timing():
    result = label_events(bare_events())
    assert result.pauses_s == [3.0] * 4
    assert result.schedule.repetition_s.tolist() == [3.0] * 5


@pytest.mark.parametrize(
    ("hints", "message"),
    [
        ({"text": "HELLOS"}, "has 6 characters, but the file holds 5"),
        ({"text": "H"}, "has 1 character, but the file holds 5"),
        ({"text": "HELL0"}, 'has "0", which is not in the matrix'),
        ({"characters": [5, 6]}, "goes up to 6, but the file holds 5"),
        ({"repetitions": 1}, "have 5 repetitions, but `repetitions` is 1"),
        ({"matrix": ["ABC", "DEF"]}, "12 stimulus codes"),
    ],
)
def test_disagreements(hints, message):
    with pytest.raises(InputError, match=message):
        label_events(bare_events(), **hints)


@pytest.mark.parametrize("text", ["ELL", "HELLO"])
def test_text_may_be_of_the_range_or_of_the_file(text):
    assert text_of(label_events(bare_events(), text=text, characters=[2, 3, 4])) == "ELL"


def test_text_is_checked_against_the_flags(tmp_path):
    with pytest.raises(InputError, match='"HALLO", but the target flags spell "HELLO"'):
        labelled(write_bci2000(tmp_path / "a.dat", RUN), text="HALLO")


def test_flags_are_checked_in_every_repetition(tmp_path):
    flag = RUN.flag.copy()
    flag[RUN.onsets[288] :] = 0
    with pytest.raises(InputError, match="character 5, repetition 5"):
        labelled(write_bci2000(tmp_path / "a.dat", replace(RUN, flag=flag)))
