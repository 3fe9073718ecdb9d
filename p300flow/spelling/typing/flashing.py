"""Which cells to light next."""

from collections.abc import Sequence

import numpy as np

from p300flow.arrays import Array
from p300flow.paradigm.layout import Layout
from p300flow.spelling.typing.keyboards import as_matrix

REST = 3  # flashes between two that light one cell


def repetition_lights(layout: Layout, step: int) -> Array:
    """What each flash of one repetition of a step lights, in no order: (flashes, cells)."""
    if not layout.has_levels:
        return as_matrix(layout).lights[:, : len(layout.cells)]
    return layout.lights if layout.together else layout.lights[layout.slices[step]]


def adaptive_group(
    posterior: Array, recent: Sequence[Array], most: int, rest: int, rng: np.random.Generator
) -> Array:
    """The cells of the next flash, as a mask.

    A score tells most if its flash is a target about half the time, but a cell must rest, so the
    probability is shared out evenly over the flashes of one rest. Rivals thus fall into different
    flashes, and a likely cell is lit as often as it may be.

    Args:
        posterior: (cells,), 0 for those that cannot be selected.
        recent: The masks of the flashes before, the last one last.
        most: The most cells to light.
        rest: For how many flashes a cell stays dark.
    """
    free = posterior * rng.uniform(0.8, 1.2, len(posterior))  # or the same groups would recur
    rest = min(rest, int(np.count_nonzero(posterior)) - 1)
    for lit in recent[max(len(recent) - rest, 0) :]:
        free[lit] = 0
    order, masses = np.argsort(-free).tolist(), posterior.tolist()
    room = max(posterior.sum() / (rest + 1), masses[order[0]])
    group: list[int] = []
    for cell in order[: np.count_nonzero(free)]:
        if masses[cell] <= room:
            group.append(cell)
            room -= masses[cell]
            if len(group) == most:
                break
    lit = np.zeros(len(posterior), bool)
    lit[group] = True
    return lit
