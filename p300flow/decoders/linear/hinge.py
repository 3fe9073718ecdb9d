"""The SVMs' problem, by Newton's method: minimise |w|^2 / 2 + sum(cost x loss(1 - row . w)).

Coordinate descent, as in liblinear, takes thousands of passes over EEG, whose samples are highly
correlated. Newton's method does not mind that, and each step needs only the rows near the margin.
The hinge's corner is rounded by an augmented Lagrangian, whose minima tend to the exact one.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from p300flow.arrays import Array

_FIRST_SLOPE, _STEEPENING, _STEEPEST = 0.1, 3.0, 1e6  # in costs for each unit of margin
_MOST_TRIALS, _FLAT_ENOUGH = 30, 0.01  # of a line search; the latter of its first slope


def _solved(matrix: Array, vector: Array) -> Array:
    """(identity + matrix) \\ vector"""
    matrix.flat[:: len(matrix) + 1] += 1 + 1e-14 * np.trace(
        matrix
    )  # or a huge cost would round the 1 away
    factor = cho_factor(matrix.T, overwrite_a=True, check_finite=False)
    return cho_solve(factor, vector, check_finite=False)


@dataclass
class _Newton:
    """Minimises a piecewise quadratic whose gradient is w - pulls @ rows. A row's pull is its
    `offsets` + `slopes` x (1 - margin), held between 0 and its `limits`."""

    rows: Array
    limits: Array
    steps_left: int

    def __post_init__(self) -> None:
        self.weights, self.margins = np.zeros(self.rows.shape[1]), np.zeros(len(self.rows))
        self.pulls, self._pulled = np.zeros(len(self.rows)), np.zeros(self.rows.shape[1])

    def _held(self, pulls: Array) -> Array:
        return np.minimum(np.maximum(pulls, 0), self.limits)

    def _direction(self, free: Array, slopes: Array) -> Array:
        descent, near = self._pulled - self.weights, self.rows[free]
        near *= np.sqrt(slopes[free, None])
        if len(near) >= len(descent):
            return _solved(near.T @ near, descent)
        return descent - _solved(near @ near.T, near @ descent) @ near if len(near) else descent

    def _length(self, direction: Array, moves: Array, pulls: Array, slopes: Array) -> float:
        """Near where the derivative along `direction`, which only rises, crosses zero."""
        start, square, falls = self.weights @ direction, direction @ direction, slopes * moves
        low, high, length, first = 0.0, np.inf, 1.0, self.pulls @ moves - start
        for _ in range(_MOST_TRIALS):
            held = self._held(wanted := pulls - length * falls)
            derivative = start + length * square - held @ moves
            if abs(derivative) <= _FLAT_ENOUGH * first:
                break
            low, high = (length, high) if derivative < 0 else (low, length)
            length -= derivative / (square + (falls * (held == wanted)) @ moves)
            if not low < length < high:
                length = (low + high) / 2 if high < np.inf else 2 * low
        return length

    def minimise(self, offsets: Array, slopes: Array, tolerance: float) -> bool:
        """Whether, within the steps left, one came to move no margin by more than `tolerance`."""
        is_settled = False
        while True:
            pulls = offsets + slopes * (1 - self.margins)
            held = self._held(pulls)
            changed = np.flatnonzero(held != self.pulls)
            self._pulled += (held - self.pulls)[changed] @ self.rows[changed]
            self.pulls = held
            if is_settled or self.steps_left <= 0:
                return is_settled
            self.steps_left -= 1
            direction = self._direction(held == pulls, slopes)
            moves = self.rows @ direction
            is_settled = np.abs(moves).max() <= tolerance
            length = 1.0 if is_settled else self._length(direction, moves, pulls, slopes)
            self.weights += length * direction
            self.margins += length * moves


def minimise_hinge(
    rows: Array, costs: Array, squared: bool, tolerance: float, max_steps: int
) -> tuple[Array, bool]:
    """The weights (features,), and whether they reached the tolerance.

    Args:
        rows: (rows, features), each times its label of +1 or -1.
        costs: (rows,)
        squared: Whether the loss is the hinge's square.
        tolerance: In units of the margin, which is 1.
        max_steps: Of Newton's method.
    """
    newton = _Newton(rows, np.full(len(rows), np.inf) if squared else costs, max_steps)
    if squared:
        reached = newton.minimise(np.zeros(len(rows)), 2 * costs, tolerance)
        return newton.weights, reached
    slope, violation = _FIRST_SLOPE, max(1.0, 2 * tolerance)
    while violation > tolerance:
        before = newton.pulls
        if not newton.minimise(before, slope * costs, violation):
            return newton.weights, False
        violation = np.abs((newton.pulls - before) / costs).max() / slope
        slope = min(slope * _STEEPENING, _STEEPEST)
    return newton.weights, True
