"""A flash lights a set of cells, whatever chose them."""

import numpy as np
import pytest
from builders import MENU, STANDARD, TWO_STEP, WIDE, make_schedule

from p300flow.paradigm.designs import checkerboard, rsvp
from p300flow.paradigm.layout import IDLE
from p300flow.paradigm.schedule import Character, Schedule


def lit_symbols(layout, lit):
    return "".join(np.array(layout.cells)[lit])


def test_levels_are_a_way_to_light_cells():
    assert [lit_symbols(WIDE, own) for own in WIDE.lights[[0, 1, 2, 6]]] == [
        *("ABCDE", "FGHIJ", "AF", "EJ")
    ]
    assert lit_symbols(MENU, MENU.lights[2]) == "water"
    assert lit_symbols(TWO_STEP, TWO_STEP.lights[7]) == "BGLQV_"


@pytest.mark.parametrize("layout", [STANDARD, WIDE, MENU, TWO_STEP])
def test_a_target_is_a_flash_that_lights_the_attended_cell(layout):
    schedule = make_schedule(layout, [1, 3, 2], 3)
    lit = schedule.lit[np.arange(len(schedule.rows)), schedule.truth[schedule.rows]]
    assert np.array_equal(lit, schedule.flashes["target"])


@pytest.mark.parametrize("seed", range(5))
def test_a_checkerboard_tells_all_cells_apart_and_never_lights_neighbours(seed):
    lit = checkerboard(STANDARD, np.random.default_rng(seed))
    assert set(lit.sum(axis=0)) == {2} and len(np.unique(lit.T, axis=0)) == 36
    grids = lit.reshape(-1, 6, 6)
    assert not np.any(grids[:, 1:] & grids[:, :-1]) and not np.any(grids[..., 1:] & grids[..., :-1])


def test_rsvp_shows_some_symbols_singly():
    lit = rsvp(STANDARD, np.random.default_rng(0))
    assert lit.shape == (18, 36) and set(lit.sum(axis=1)) == {1} and lit.sum(axis=0).max() == 1


def test_sets_of_cells_survive_storing():
    schedule = make_schedule(WIDE, [1, 7], 2).without_levels()
    stored = Schedule.from_stored(schedule.to_json(), schedule.to_columns())
    assert stored.characters == schedule.characters and not stored.layout.has_levels
    assert np.array_equal(stored.flashes, schedule.flashes)


def test_idle_stretches_are_held_out_and_never_trained_on():
    cells = [IDLE, 0, IDLE, 1, 2, IDLE, 3]
    characters = tuple(Character(n + 1, "run", n + 1, c, 1, 0.2, 0) for n, c in enumerate(cells))
    folds = Schedule(MENU, characters, np.empty(0), None).folds(2)
    assert folds == [([4, 6], [0, 1, 2, 3]), ([1, 3], [4, 5, 6])]
