"""Bayesian ridge regression, from the moments of its features."""

from typing import Literal

import numpy as np
from scipy.linalg import lapack

from p300flow.arrays import Array
from p300flow.decoders.discriminants import Moments

_TINY = 1e-12
_LEAST, _LEAST_IF_WIDE, _MOST = 1e-6, 0.1, 1e4  # of the ridge, in the scatter's mean eigenvalue


def evidence_update(gamma: float, norm: float, residual: float, moments: Moments) -> float:
    """MacKay's next alpha / beta, from the effective number of weights, their squared length and
    the squared error.

    Labels that nothing predicts drive it to infinity. A perfect fit drives it to 0, and with as
    many features as flashes any labels are fitted perfectly. So it is held within bounds.
    """
    alpha = (gamma + _TINY) / (norm + _TINY**2)
    ridge = alpha * max(residual, 0) / (moments.n - gamma)
    n_features = len(moments.scatter)
    least = _LEAST_IF_WIDE if n_features >= moments.n - 1 else _LEAST
    unit = max(moments.scatter.trace() / n_features, _TINY)
    return float(min(max(ridge, least * unit), _MOST * unit))


class _Tridiagonal:
    """A symmetric matrix as Q T Q'. That solves for any ridge as quickly as its eigenvectors
    would, and takes a third of the time to find."""

    def __init__(self, symmetric: Array) -> None:
        room = 32 * len(symmetric)
        packed, self._diagonal, self._beside, self._scales, _ = lapack.dsytrd(symmetric, 1, room)
        self._reflectors = np.asfortranarray(packed[1:, :-1])
        self.eigenvalues = self._diagonal
        if len(symmetric) > 1:
            self.eigenvalues = lapack.dsterf(self._diagonal, self._beside)[0].clip(0)

    def turned(self, vector: Array, how: Literal["N", "T"]) -> Array:
        """Q times it, or with `T` Q' times it."""
        if len(vector) == 1:
            return vector
        rest = lapack.dormqr("L", how, self._reflectors, self._scales, vector[1:, None], 1)
        return np.append(vector[0], rest[0])

    def solve(self, ridge: float, vector: Array) -> Array:
        """The inverse of T + ridge, times it."""
        if len(vector) == 1:
            return vector / (self._diagonal + ridge)
        return lapack.dgtsv(self._beside, self._diagonal + ridge, self._beside, vector)[3]


def bayesian_ridge(
    moments: Moments, tolerance: float = 1e-6, max_iterations: int = 500
) -> tuple[Array, float]:
    """Ridge regression whose strength maximises the evidence (Hoffmann et al. 2008).

    Args:
        tolerance: The relative change of the ridge at which to stop.

    Returns:
        The weights (features,), and the ridge: the prior's precision over the noise's.
    """
    form = _Tridiagonal(moments.scatter)
    products, ridge = form.turned(moments.products, "T"), moments.total / moments.n
    for _ in range(max_iterations):
        weights = form.solve(ridge, products)
        norm, gamma = (
            float(weights @ weights),
            (form.eigenvalues / (form.eigenvalues + ridge)).sum(),
        )
        residual = moments.total - weights @ products - ridge * norm
        previous, ridge = ridge, evidence_update(gamma, norm, residual, moments)
        if abs(ridge - previous) <= tolerance * ridge:
            break
    return form.turned(form.solve(ridge, products), "N"), float(ridge)
