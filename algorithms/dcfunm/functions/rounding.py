"""What rounding in eigenvalues, eigenvectors and factors does to f(A)."""

from collections.abc import Callable

import numpy as np

from dcfunm.kernels.arrays import EPS, Array, largest

Scalar = Callable[[Array], Array]


def sensitivity(f: Scalar, eigenvalues: Array, values: Array, norm: float = 0.0) -> Array:
    """How far rounding in the eigenvalues, and in f itself, moves each value at the least."""
    step = 2 * EPS * max(norm, largest(eigenvalues))
    moved = np.fmin(*np.abs(f(np.array([eigenvalues + step, eigenvalues - step])) - values))
    return np.fmax(moved, 0) + 4 * EPS * np.abs(values)


def movement(f: Scalar, eigenvalues: Array, values: Array, steps: Array | float) -> Array:
    """How far each value moves at the most with its eigenvalue, wherever f is defined."""
    moved = np.fmax(*np.abs(f(np.array([eigenvalues + steps, eigenvalues - steps])) - values))
    return np.asarray(np.fmax(moved, 0) + 4 * EPS * np.abs(values))


def expected_errors(f: Scalar, eigenvalues: Array, values: Array, norm: float) -> Array:
    """`sensitivity`, and the mixing of the eigenvectors of neighbours, in no particular order."""
    order = np.argsort(eigenvalues)
    gaps = np.maximum(np.abs(np.diff(eigenvalues[order])), 100 * EPS * (norm or 1.0))
    mixing = np.abs(np.diff(values[order])) * (EPS * norm / gaps)
    return np.append(sensitivity(f, eigenvalues, values, norm), mixing)


def first_order_error(f: Scalar, eigenvalues: Array, values: Array, E: Array) -> Array:
    """f(Λ + E) − f(Λ) by divided differences (Daleckiĭ and Kreĭn), for a matrix or a stack."""
    gaps = eigenvalues[..., :, None] - eigenvalues[..., None, :]
    steps = np.abs(np.einsum("...ii->...i", E))
    # Eigenvalues that E cannot tell apart mix completely, and no further.
    apart = np.abs(gaps) > np.abs(E)
    angles = np.where(apart, E / np.where(apart, gaps, 1), E != 0)
    error = angles * (values[..., :, None] - values[..., None, :])
    np.einsum("...ii->...i", error)[...] = movement(f, eigenvalues, values, steps)
    return np.asarray(error)
