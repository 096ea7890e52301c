"""f of a dense matrix that is not Hermitian, when only the scalar function is known.

No one route suits all matrices, so each estimates its error, and the best result is kept.
"""

from collections.abc import Callable

import numpy as np

from dcfunm.errors import UnsuitableError, doubt
from dcfunm.functions.numerical_range import on_numerical_range
from dcfunm.functions.rounding import Scalar, first_order_error, movement
from dcfunm.kernels.arrays import EPS, Array, frobenius, gaussian, largest, row_norms
from dcfunm.kernels.schur import schur_parlett

# With this relative error no further route is tried.
_GOOD_ENOUGH = 1e-11
# A function that is not analytic is refused if diagonalising keeps fewer digits than this.
_WORST_DIAGONALISATION = 1e-4
# Beyond this many rows, the Taylor series of the Schur method cost more than interpolation.
_SCHUR_FIRST = 300


def of_nonnormal(f: Scalar, name: str, A: Array) -> Array:
    """f(A), with a doubt if it has lost half of its digits."""
    F, error = best_route(f, name, A)
    if error > EPS**0.5:
        doubt(f"{name} is not smooth around sensitive eigenvalues; the error may reach {error:.0e}")
    return F


@np.errstate(all="ignore")
def best_route(f: Scalar, name: str, A: Array) -> tuple[Array, float]:
    """f(A) and its relative error; real if A is real and f commutes with conjugation."""
    eigenvalues, V = np.linalg.eig(A)
    F, error = _diagonalised(f, A, eigenvalues, V)
    if not error <= _GOOD_ENOUGH * frobenius(F):
        routes: list[Callable[[], tuple[Array, float]]] = [
            lambda: schur_parlett(A, f),
            lambda: on_numerical_range(f, A, eigenvalues),
        ]
        if not is_analytic(f, eigenvalues):
            routes = []
            if not error <= _WORST_DIAGONALISATION * frobenius(F):
                raise UnsuitableError(
                    f"{name} is not analytic at the eigenvalues, and the matrix is too close to "
                    "defective to be diagonalised; give a formula that holds for complex arguments"
                )
        for route in routes if len(A) <= _SCHUR_FIRST else routes[::-1]:
            other, its_error = route()
            if its_error < error or not np.isfinite(error):
                F, error = other, its_error
            if error <= _GOOD_ENOUGH * frobenius(F):
                break
    # No route knows the eigenvalues better than this, whatever it finds of its own error.
    moved = movement(f, eigenvalues, f(eigenvalues), np.array(8 * EPS * largest(eigenvalues)))
    error = max(error, frobenius(moved[np.isfinite(moved)]))
    noise = 10 * (error + len(A) * EPS * frobenius(F))
    F = (
        F.real
        if not np.iscomplexobj(A) and frobenius(F.imag) <= min(noise, 0.1 * frobenius(F))
        else F
    )
    return F, error / (frobenius(F) or 1.0)


@np.errstate(all="ignore")
def is_analytic(f: Scalar, points: Array) -> bool:
    """Whether f has one derivative in both directions, just above each point and any branch cut."""
    scale = np.abs(points) + 1e-3 * (largest(points) or 1.0)
    fails = np.ones(len(points), bool)
    for step in (1e-5 * scale, 1e-9 * scale):
        try:
            values = f(points + step * (2j + np.array([[1], [-1], [1j], [-1j]])))
        except TypeError:
            return False
        along, across = values[0] - values[1], (values[2] - values[3]) / 1j
        rounding = 1e3 * EPS * np.abs(values).max(axis=0) + 1e-300
        fails &= np.abs(along - across) > 0.1 * (np.abs(along) + np.abs(across)) + rounding
    return not fails.any()


def _diagonalised(f: Scalar, A: Array, eigenvalues: Array, V: Array) -> tuple[Array, float]:
    """V f(Λ) V⁻¹ and its absolute error, to first order in the residual."""
    if largest(eigenvalues.imag) <= len(A) * EPS * largest(eigenvalues):
        eigenvalues = eigenvalues.real
    values = f(eigenvalues)
    if np.isnan(values).any():
        values = f(eigenvalues := eigenvalues + 0j)
    try:
        inverse = np.linalg.inv(V)
    except np.linalg.LinAlgError:
        return np.full(A.shape, np.nan), np.inf
    conditions = row_norms(inverse)
    E = inverse @ (A @ V - V * eigenvalues)
    X = gaussian(len(A), 4) / 2
    shift = frobenius(V @ (first_order_error(f, eigenvalues, values, E) @ (inverse @ X)))
    # Where all values agree, as on a defective matrix, this term alone sees what is lost.
    rounding = 4 * EPS * frobenius(conditions) * largest(values)
    error = 3 * shift + rounding if EPS * largest(conditions) < _WORST_DIAGONALISATION else np.inf
    return (V * values) @ inverse, error if error >= 0 else np.inf
