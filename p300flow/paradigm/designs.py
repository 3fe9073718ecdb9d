"""Ways to choose the cells that each flash of a repetition lights."""

from collections.abc import Callable

import numpy as np

from p300flow.arrays import Array
from p300flow.paradigm.layout import Layout

_GROUP = 4  # cells in a random group


def _lit(groups: list[Array], layout: Layout) -> Array:
    return np.array([np.isin(np.arange(len(layout.cells)), group) for group in groups])


def rows_and_columns(layout: Layout, rng: np.random.Generator) -> Array:
    """Every stimulus of the levels once, in a new order."""
    return layout.lights[rng.permutation(layout.n_stimuli)]


def with_replacement(layout: Layout, rng: np.random.Generator) -> Array:
    """As many rows and columns, each drawn anew."""
    return layout.lights[rng.integers(layout.n_stimuli, size=layout.n_stimuli)]


def checkerboard(layout: Layout, rng: np.random.Generator) -> Array:
    """Townsend et al. (2010): the white and the black cells are each shuffled into a hidden
    matrix. The rows of both flash, then their columns, so neighbours never flash together."""
    colours, width = layout.choices.sum(axis=1) % 2, layout.sizes[-1]
    hidden = [rng.permutation(np.flatnonzero(colours == colour)) for colour in (0, 1)]
    rows = [own[at : at + width] for own in hidden for at in range(0, len(own), width)]
    return _lit(rows + [own[at::width] for own in hidden for at in range(width)], layout)


def random_groups(layout: Layout, rng: np.random.Generator) -> Array:
    """Groups drawn anew for each flash, as many as light each cell twice on average."""
    n_cells = len(layout.cells)
    return _lit([rng.choice(n_cells, _GROUP, False) for _ in range(2 * n_cells // _GROUP)], layout)


def rsvp(layout: Layout, rng: np.random.Generator) -> Array:
    """A random half of the symbols, one at a time."""
    n_cells = len(layout.cells)
    return np.eye(n_cells, dtype=bool)[rng.permutation(n_cells)[: n_cells // 2]]


# Each gives one repetition on a matrix, as (flashes, cells).
DESIGNS: dict[str, Callable[[Layout, np.random.Generator], Array]] = {
    design.__name__: design
    for design in (rows_and_columns, with_replacement, checkerboard, random_groups, rsvp)
}
