"""f(A) by interpolation on the boundary of the numerical range.

An error on that boundary grows at most 1 + √2 times in f(A) (Crouzeix and Palencia, 2017), however
far from normal A is. Newton's form at Leja points needs one product, or one solve, a term.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from dcfunm.functions.rounding import Scalar
from dcfunm.kernels.aaa import aaa_poles
from dcfunm.kernels.arrays import EPS, Array, add_to_diagonal, adjoint, largest
from dcfunm.kernels.polygons import Polygon
from dcfunm.kernels.spectrum import spectral_interval

_MAX_TERMS, _MAX_POLES = 400, 100
# Interpolation stops at this error, and needs no poles if it gets within this factor of it.
_TARGET, _NEAR_ENOUGH = 2e-15, 100
_BOUNDARY_POINTS = 2000
# Up to this many rows every side of the polygon comes from a dense eigensolver.
_EXACT_SIDES = 600
_SPARSE_SHARE = 0.05


class _Term(NamedTuple):
    """The next basis function is the last one times (z − node) / (z − pole) / scale."""

    coefficient: complex
    node: complex
    pole: complex
    scale: float


def on_numerical_range(f: Scalar, A: Array, eigenvalues: Array) -> tuple[Array, float]:
    """f(A) and its absolute error; that is infinite unless f is analytic on the range."""
    polygon = _around(A)
    z = polygon.boundary(_BOUNDARY_POINTS)
    z = polygon.boundary(_BOUNDARY_POINTS, towards=(0, z[np.argmax(np.abs(f(z)))]))
    # Nodes come from every other point. The rest, and the eigenvalues, only test the result.
    nodes, points = len(z[::2]), np.concatenate([z[::2], z[1::2], eigenvalues])
    peak = largest(values := f(points) + 0j)
    if not 0 < peak < np.inf:
        return A, np.inf
    values /= peak
    terms, error = _interpolant(points, values, nodes, np.zeros(0))
    if error > _NEAR_ENOUGH * _TARGET:
        poles = aaa_poles(points[:nodes], values[:nodes], _NEAR_ENOUGH * _TARGET / 4, _MAX_POLES)
        rational = _interpolant(points, values, nodes, poles[~polygon.holds(poles)])
        terms, error = min((terms, error), rational, key=lambda found: found[1])
    if error > EPS**0.25:
        return A, np.inf
    rounding = EPS * sum((k + 1) * abs(term.coefficient) for k, term in enumerate(terms))
    return peak * _at_matrix(terms, A), peak * (error + rounding) * len(A) ** 0.5


def _around(A: Array) -> Polygon:
    """Its sides crowd at the left and the right end, where f is largest or nearly singular."""
    exact = len(A) <= _EXACT_SIDES
    upper = np.append(np.arange(9) / 16, 2.0 ** -np.arange(5, 9) if exact else []) * np.pi
    angles = np.unique(np.append(upper, -upper[upper < np.pi / 2]))
    ends = {}
    for angle in upper if not np.iscomplexobj(A) else angles:
        turned = A * np.exp(-1j * angle) if angle else A
        part = (turned + adjoint(turned)) / 2
        if exact or not angle:
            ends[angle] = tuple(np.linalg.eigvalsh(part)[[0, -1]])
        else:
            ends[angle] = spectral_interval(part.__matmul__, len(A), (-np.inf, np.inf))
    return Polygon.between(angles, np.array([ends.get(angle) or ends[-angle] for angle in angles]))


def _interpolant(z: Array, values: Array, nodes: int, poles: Array) -> tuple[list[_Term], float]:
    """The terms up to the least error on all points, and that error."""
    rest, basis, at_poles = values.copy(), np.ones(len(z), complex), np.zeros(len(poles))
    terms, errors = [], []
    for step in range(_MAX_TERMS):
        k = int(np.argmax(np.abs(basis[:nodes])))
        coefficient = rest[k] / basis[k]
        rest -= coefficient * basis
        basis, pole = basis * (z - z[k]), np.inf
        if step < len(poles):
            # The pole where the basis is smallest keeps it from growing anywhere (Bagby, 1969).
            at_poles += np.log(np.abs(poles - z[k]))
            pole = poles[np.argmin(at_poles)]
            at_poles -= np.log(np.abs(poles - pole))
            basis /= z - pole
        basis /= (scale := largest(basis[:nodes]))
        terms.append(_Term(coefficient, z[k], pole, scale))
        errors.append(largest(rest))
        if not errors[-1] > _TARGET * (1 + step**0.5) or not scale > 0:
            break
    # Terms that gain less than a factor 2 on the best are only rounding.
    best = int(np.argmax(np.array(errors) <= 2 * np.nanmin(errors)))
    return terms[: best + 1], errors[best]


def _at_matrix(terms: list[_Term], A: Array) -> Array:
    is_sparse = np.count_nonzero(A) <= _SPARSE_SHARE * A.size
    M = sparse.csr_array(A) if is_sparse else A
    basis = np.eye(len(A), dtype=complex)
    F = terms[0].coefficient * basis
    for (_, node, pole, scale), following in pairwise(terms):
        basis = (M @ basis - node * basis) / scale
        if np.isfinite(pole) and is_sparse:
            basis = splu(sparse.csc_array(M - (pole + 0j) * sparse.eye_array(len(A)))).solve(basis)
        elif np.isfinite(pole):
            basis = np.linalg.solve(add_to_diagonal(A, -pole), basis)
        F += following.coefficient * basis
    return F
