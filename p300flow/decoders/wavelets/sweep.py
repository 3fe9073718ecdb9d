"""Ridge regression in which a channel is put in or taken out without refitting.

The scatter matrix, bordered by the labels and the held-out flashes, is kept swept on the active
channels (Goodnight's sweep operator, a block at a time). The effect of toggling any channel can
then be read from that channel's block alone.
"""

import numpy as np
from scipy.linalg import blas

from p300flow.arrays import Array
from p300flow.decoders.ridge import bayesian_ridge, evidence_update
from p300flow.decoders.wavelets.features import Fold

_RIDGE_SLACK = 1.2  # the factor by which the ridge may drift before a new factorisation
_MOST_UPDATES = 10


class SweptRidge:
    """One fold's regression, whose features are `n_channels` blocks of equal width.

    Attributes:
        active: (channels,), whether each is in the regression.
    """

    def __init__(self, fold: Fold, n_channels: int, ridge: float | None = None) -> None:
        """All channels start active. With `ridge`, the regularisation is never retuned."""
        self.fold, self.active, self._fixed = fold, np.ones(n_channels, bool), ridge is not None
        self._size = len(fold.training.products)
        self._width = self._size // n_channels
        self._factorise(bayesian_ridge(fold.training)[1] if ridge is None else ridge)

    def _block(self, channel: int) -> slice:
        return slice(channel * self._width, (channel + 1) * self._width)

    def _sweep(self, block: slice | Array, sign: int) -> None:
        matrix = self._matrix
        inverse = np.linalg.inv(matrix[block][:, block])
        rows, columns = matrix[block].copy(), matrix[:, block] @ inverse
        # In place, as a copy of the whole matrix would cost more than the arithmetic.
        blas.dgemm(-1.0, rows.T, columns.T, 1.0, matrix.T, overwrite_c=True)
        matrix[:, block], matrix[block] = sign * columns, sign * inverse @ rows
        places = np.arange(self._size)[block]
        matrix[np.ix_(places, places)] = -inverse

    def _factorise(self, ridge: float) -> None:
        moments, held_out, self.ridge = self.fold.training, self.fold.features, ridge
        self._matrix = np.zeros((self._size + len(held_out), self._size + 1))
        self._matrix[: self._size, :-1] = moments.scatter + ridge * np.eye(self._size)
        self._matrix[: self._size, -1], self._matrix[self._size :, :-1] = moments.products, held_out
        self._sweep(np.flatnonzero(np.repeat(self.active, self._width)), 1)

    def retune(self) -> None:
        """Bring the ridge back to the one that BLDA would choose for the active channels."""
        moments, own = self.fold.training, np.flatnonzero(np.repeat(self.active, self._width))
        for _ in range(0 if self._fixed else _MOST_UPDATES):
            weights = self._matrix[own, -1]
            gamma = len(own) + self.ridge * self._matrix[own, own].sum()
            norm = weights @ weights
            residual = moments.total - weights @ moments.products[own] - self.ridge * norm
            ridge = evidence_update(gamma, norm, residual, moments)
            if 1 / _RIDGE_SLACK < ridge / self.ridge < _RIDGE_SLACK:
                break
            self._factorise(ridge)

    def toggle(self, channel: int) -> None:
        """Take an active channel out, or put another back."""
        self._sweep(self._block(channel), -1 if self.active[channel] else 1)
        self.active[channel] ^= True

    def outputs(self) -> Array:
        """For the held-out flashes."""
        return -self._matrix[self._size :, -1]

    def outputs_if_toggled(self, channel: int) -> Array:
        """The `outputs` that `toggle` would give, without doing it."""
        block = self._block(channel)
        change = np.linalg.solve(self._matrix[block, block], self._matrix[block, -1])
        return self.outputs() + self._matrix[self._size :, block] @ change
