"""A simulated person, whose flashes get a real person's held-out scores."""

from collections.abc import Callable, Mapping

import numpy as np

from p300flow.arrays import Array
from p300flow.decoders.scores import Scores
from p300flow.paradigm.layout import Layout

# What a target loses of its response 1, 2, ... flashes after another, on Akimpech's calibration
# characters. It stands in for distances that a person's own recording seldom or never has.
_USUAL_LOSS = np.array([0.5, 0.25, 0.2, 0.15, 0.05])
_USUAL_FLASHES = 10.0  # how many of their own it is worth
_RESPONSE, _LOSSES = 1, slice(3, None)  # places among the terms


def _terms(lit: Array, cell: int, layout: Layout, since: float = np.inf) -> Array:
    """(flashes, terms): a constant; the flash is a target; it lights a neighbour of the target
    instead; it is a target 1, 2, ... flashes after the last, which was `since` before the first."""
    is_target, places = lit[:, cell], np.arange(len(lit))
    terms = np.zeros((len(lit), 3 + len(_USUAL_LOSS)))
    terms[:, 0], terms[:, _RESPONSE] = 1, is_target
    if layout.has_levels and layout.together:
        terms[:, 2] = (lit @ layout.neighbours[cell]) & ~is_target
    distances = np.diff(np.append(-since, places[is_target]))
    terms[is_target, _LOSSES] = distances[:, None] == np.arange(1, len(_USUAL_LOSS) + 1)
    return terms


class Person:
    """Each selection borrows one real character. Its targets get that character's target scores
    in their order, from a random place on, and its other flashes likewise. So lapses, artifacts
    and weak characters stay. What depends on the flashes around a score is taken out of the real
    one, and put back for the flashes that are simulated."""

    def __init__(self, folds: Mapping[int, Scores]) -> None:
        """`folds` are held-out scores of known text."""
        characters = [
            (fold, _terms(own.schedule.lit[span], cell, own.schedule.layout), own.values[span])
            for fold, own in folds.items()
            for span, cell in zip(own.schedule.spans, own.schedule.truth, strict=True)
        ]
        characters = [one for one in characters if 0 < one[1][:, _RESPONSE].sum() < len(one[1])]
        self._runs: dict[int, list[tuple[Array, Array]]] = {}
        if not characters:
            return
        terms, values = (np.concatenate([one[at] for one in characters]) for at in (1, 2))
        usual = np.zeros((terms.shape[1] - 2, terms.shape[1]))
        usual[:, 2:], usual[1:, _RESPONSE] = np.eye(len(usual)), _USUAL_LOSS
        normal = terms.T @ terms + _USUAL_FLASHES * usual.T @ usual
        self._effects = np.linalg.solve(normal, terms.T @ values)
        self._effects[_LOSSES] = self._effects[_LOSSES].clip(max=0)
        for fold, terms, values in characters:
            rest, is_target = values - terms @ self._effects, terms[:, _RESPONSE] == 1
            self._runs.setdefault(fold, []).append((rest[~is_target], rest[is_target]))

    @property
    def folds(self) -> list[int]:
        """Those that have a character to borrow."""
        return list(self._runs)

    def attend(
        self, cell: int, layout: Layout, fold: int, rng: np.random.Generator
    ) -> Callable[[Array], Array]:
        """Begin a selection. The result takes (flashes, cells) in turn, and gives their scores."""
        runs = self._runs[fold][rng.integers(len(self._runs[fold]))]
        start, since = rng.random(), np.inf
        places = [int(start * len(run)) for run in runs]

        def scores_of(lit: Array) -> Array:
            nonlocal since
            scores = _terms(lit, cell, layout, since) @ self._effects
            for kind, run in enumerate(runs):
                own = np.flatnonzero(lit[:, cell] == kind)
                scores[own] += run[(places[kind] + np.arange(len(own))) % len(run)]
                places[kind] += len(own)
            since = len(lit) - own[-1] if len(own) else since + len(lit)
            return scores

        return scores_of
