"""Every design, run unevenly and with faulty markers, gives each flash its own character."""

import numpy as np
import pytest
from sessions import INTERVAL_S, KEYBOARD, make_session

from p300flow.errors import InputError
from p300flow.recordings.labels.steps import pair_by_pauses
from p300flow.recordings.labels.truth import parse_text

DESIGNS = [
    ("rows_and_columns", "6x6"),
    ("rows_and_columns", "menu4"),
    ("with_replacement", "6x6"),
    ("checkerboard", "9x8"),
    ("random_groups", "6x6"),
    ("rsvp", "6x6"),
]
SHAPES = {
    "even": {},
    "one character": {"counts": [8]},
    "early stops": {"counts": [2, 7, 3, 2, 4]},
    "stops inside a repetition": {"counts": [2.5, 7, 3.4, 2.7, 4.3]},
    "rests": {"counts": [2, 5, 1, 3], "rest_s": 1},
    "self-paced": {"pauses_s": [2, 6, 3, 5, 2.5]},
    "a break": {"counts": [2, 7, 3, 2, 4], "pauses_s": [3, 3, 60, 3, 3]},
    "jitter": {"jitter_s": 0.03},
}


def assert_right(session, result):
    """Every flash that was kept is a real one, in its character."""
    kept = np.searchsorted(session.onsets_s, result.events["onset_s"])
    assert np.array_equal(result.schedule.rows, session.characters[kept])


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("design", DESIGNS)
def test_uneven_runs_need_neither_flags_nor_text(design, shape):
    session = make_session(np.random.default_rng(0), *design, **SHAPES[shape])
    result = session.labelled(flags=False)
    assert_right(session, result)
    assert len(result.events) == len(session.flags)
    assert result.schedule.layout.has_levels == (design[0] == "rows_and_columns")
    assert not result.lost or (design[1], shape) == ("menu4", "stops inside a repetition")


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("shape", ["even", "early stops", "jitter"])
@pytest.mark.parametrize("design", DESIGNS)
def test_faulty_markers_cost_only_themselves(design, shape, seed):
    rng = np.random.default_rng(seed)
    sound = make_session(rng, *design, **SHAPES[shape])
    second = np.flatnonzero(sound.characters == 1)
    session = sound.only(np.delete(np.arange(len(sound.flags)), second[[5, 6]]))
    session = session.with_spurious(sound.onsets_s[3] + rng.uniform(0.3, 0.7) * INTERVAL_S, rng)
    session = session.with_spurious(sound.onsets_s[second[-1]] + rng.uniform(1.4, 1.8), rng)
    session = session.with_spurious(sound.onsets_s[-1] + 50, rng)
    result = session.labelled()
    assert_right(session, result)
    was_lit = np.bincount(session.characters.clip(0), session.flags) > 0  # not always, in RSVP
    assert np.array_equal(result.schedule.truth, np.where(was_lit, session.cells, -1))
    assert len(result.events) == len(sound.flags) - 2
    last = len(session.cells)
    strays = {(1, "glitch"): 1, (2, "stray flash"): 1, (last, "stray flash"): 1}
    assert strays.items() <= result.lost.items()
    assert result.lost[2, "absent from the file"] == 2 or shape == "jitter"


def test_one_repetition_of_a_small_menu_is_no_stray():
    session = make_session(np.random.default_rng(0), "rows_and_columns", "menu2", [6, 1, 6, 1])
    assert session.labelled(flags=False).schedule.repetitions.tolist() == [6, 1, 6, 1]


@pytest.mark.parametrize("lead", [1.0, 1.6, 2.0])
def test_a_stray_just_before_a_character_starts_no_repetition(lead):
    rng = np.random.default_rng(1)
    session = make_session(rng, "rows_and_columns")
    result = session.with_spurious(session.onsets_s[72] - lead * INTERVAL_S, rng).labelled()
    assert result.lost == {(1, "stray flash"): 1} and set(result.schedule.repetitions) == {6}


def test_lost_markers_shift_no_repetition_of_a_checkerboard():
    session = make_session(np.random.default_rng(0), "checkerboard", counts=[4, 4])
    kept = np.delete(np.arange(144), [3, 4, 5, 30])
    assert np.array_equal(
        session.only(kept).labelled().schedule.flashes["repetition"], kept // 18 % 4
    )


def test_one_wrong_flag_costs_its_flash_and_several_the_file():
    session = make_session(np.random.default_rng(0), "rows_and_columns")
    targets = np.flatnonzero(session.flags)
    session.flags[targets[0]] = 0
    result = session.labelled()
    assert result.lost == {(1, "target flag at odds with the others"): 1}
    assert result.schedule.truth.tolist() == session.cells
    session.flags[targets[1:3]] = 0
    with pytest.raises(InputError, match="character 1, repetition 1"):
        session.labelled()


def test_a_gap_that_may_be_a_pause_or_a_hole_is_named():
    session = make_session(np.random.default_rng(0), "rows_and_columns", counts=[3, 7, 5])
    session = session.only(np.delete(np.arange(180), range(50, 65)))
    assert "may be lost markers" in session.labelled(flags=False).warnings[0]
    assert_right(session, session.labelled(flags=False, text=True))


@pytest.mark.parametrize(
    ("text", "counts", "symbols"),
    [
        ("END", [], "E N D"),
        ("End", [], "End"),
        ("DECK", [4], "D E C K"),
        ("DECK", [3], "D EC K"),
        ("decide", [6], "D E C I D E"),
        ("F2Bs", [3], "F 2 Bs"),
    ],
)
def test_letters_that_also_spell_a_word_key(text, counts, symbols):
    assert KEYBOARD.symbols(parse_text(text, KEYBOARD, {}, counts)) == symbols.split()


def test_a_hole_is_no_reason_to_read_a_word_key_as_two():
    rng = np.random.default_rng(0)
    sessions = (make_session(rng, "checkerboard", "9x8", [3] * 4) for _ in range(1000))
    session = next(own for own in sessions if "F2" in KEYBOARD.symbols(own.cells))
    session = session.only(np.delete(np.arange(len(session.flags)), [40, 41, 42]))
    assert session.labelled(flags=False, text=True).schedule.truth.tolist() == session.cells


@pytest.mark.parametrize("seed", range(20))
def test_irregular_pauses_are_no_pattern(seed):
    # As between AMUSE's 48 calibration blocks, which Bianchi et al. count as 24 characters.
    assert pair_by_pauses(np.random.default_rng(seed).uniform(14, 21, 47)) is None
