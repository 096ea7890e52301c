"""f(A) X ≈ V f(G) Vᴴ X on a Krylov space V of X, with G = Vᴴ A V, for several f at once.

The space grows until the residual shows an error within the tolerance (see residuals.py).
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from dcfunm.errors import UndefinedFunctionError
from dcfunm.functions.function import MatrixFunction, Poles
from dcfunm.functions.rounding import expected_errors
from dcfunm.kernels.arrays import EPS, Array, Product, adjoint, frobenius, largest, mixed_product
from dcfunm.kernels.krylov import Lanczos
from dcfunm.krylov.arnoldi import BlockArnoldi
from dcfunm.krylov.residuals import general_estimate, hermitian_bound, thinned

MAX_LANCZOS_STEPS = 6000
# Between two iterates, the space grows by this factor and this many vectors.
_GROWTH, _STRIDE = 1.25, 6
# Arnoldi's bound is a worst case, so it may exceed the tolerance by this factor. It also counts the
# rounding of each solve in full, though f damps most of it, so it may exceed rounding by this one.
_BEYOND_TOLERANCE, _BEYOND_ROUNDING = 10, 100
# So many test points are looked at first if A is Hermitian, and at all if it is not.
_HERMITIAN_POINTS, _GENERAL_POINTS = 1500, 150

# For a function, points that stand for every place where an eigenvalue may lie.
TestPoints = Callable[[MatrixFunction], Array]


class Products(NamedTuple):
    """values[k] ≈ fₖ(A) X, with the absolute errors[k], and roundings[k] from rounding alone.

    `norm` estimates ‖f₀(A)‖₂.
    """

    values: Array
    norm: float
    errors: Array
    roundings: Array


class Coordinates(NamedTuple):
    """values[k] = fₖ(G) c. norms[k] is ‖fₖ(G)‖₂, and roundings[k] the rounding error of fₖ(G)."""

    values: Array
    norms: Array
    roundings: Array

    def agrees_with(self, older: Array, tol: float) -> bool:
        """Whether the values on a smaller space are the same within `tol`, or within rounding."""
        return bool((self.distances_from(older) < self._allowed(tol, 2)).all())  # both are rounded

    def distances_from(self, older: Array) -> Array:
        """For each function, the norm of the change from the values on a smaller space."""
        change = self.values.astype(np.result_type(self.values, older))
        change[:, : older.shape[1]] -= older
        return _norms(change)

    def allows(self, errors: Array, tol: float, rounding_factor: float = 1) -> bool:
        """Whether these absolute errors are within `tol`, or within that multiple of rounding."""
        return bool((errors <= self._allowed(tol, rounding_factor)).all())

    def products(self, values: Array, errors: Array, start_norm: float) -> Products:
        """The result, given the `values` V fₖ(G) c that these coordinates stand for."""
        return Products(values, float(self.norms[0]), errors, self.roundings * start_norm)

    def _allowed(self, tol: float, rounding_factor: float) -> Array:
        relative_rounding = self.roundings / np.where(self.norms > 0, self.norms, 1)
        return np.asarray(
            np.maximum(tol, rounding_factor * relative_rounding) * _norms(self.values)
        )


def projected(
    G: Array, c: Array, functions: Sequence[MatrixFunction], hermitian: bool, norm: float
) -> Coordinates:
    """f(G) c for each function. `norm` is a rough bound on ‖A‖."""
    if hermitian:
        ritz, Q = np.linalg.eigh((G + adjoint(G)) / 2)
        return _from_eigenvectors(ritz, Q, c, functions, norm)
    ritz = np.linalg.eigvals(G)
    matrices = [f.of_matrix(G, hermitian=False) for f in functions]
    norms = [np.linalg.norm(F, 2) for F in matrices]
    roundings = [largest(expected_errors(f, ritz, f(ritz), norm)) for f in functions]
    return Coordinates(np.array([F @ c for F in matrices]), np.array(norms), np.array(roundings))


def by_lanczos(
    multiply: Product,
    x: Array,
    functions: Sequence[MatrixFunction],
    tol: float,
    max_dimension: int,
    test_points: TestPoints,
) -> Products | None:
    """f(A) x for a Hermitian A and one vector; None if it does not converge.

    The basis is never stored: a second run of the process forms it again.
    """
    process, size = Lanczos(multiply, x), frobenius(x)
    while process.dimension < max_dimension:
        process.extend_to(int(_GROWTH * process.dimension) + _STRIDE)
        ritz, Q = process.eigenpairs()
        try:
            y = _from_eigenvectors(ritz, Q, size * np.eye(len(Q), 1), functions, process.norm)
        except UndefinedFunctionError:
            # A Ritz value may pass through a singularity in a gap of the spectrum.
            if process.is_invariant or not functions[0].is_singular_at_zero:
                raise
            continue
        beta = process.residual_norm
        residual = ritz, size * Q[0][:, None], beta * Q[-1][None], 8 * EPS * beta
        few_points = [thinned(test_points(f), _HERMITIAN_POINTS) for f in functions]
        pairs = zip(functions, few_points, strict=True)
        errors = np.array([hermitian_bound(f, *residual, points) for f, points in pairs])
        if functions[0].is_black_box and y.allows(errors, tol):
            errors = np.array([hermitian_bound(f, *residual, test_points(f)) for f in functions])
        if process.is_invariant or y.allows(errors, tol):
            terms = zip(y.values.transpose(1, 0, 2), Lanczos(multiply, x), strict=False)
            values = np.asarray(sum(weights * v for weights, v in terms))
            return y.products(values[:, :, None], errors, size)
    return None


def by_arnoldi(
    process: BlockArnoldi,
    functions: Sequence[MatrixFunction],
    poles: Poles,
    tol: float,
    max_dimension: float,
    test_points: TestPoints,
) -> Products | None:
    """f(A) X for the starting block X of a fresh process; None if it does not converge.

    The residual's bound is costly here, so it is computed only once two iterates agree. Near the
    level of rounding it rises and falls by chance. So the first iterate's bound, plus the distance
    from that iterate, may be the better one.
    """
    start, hermitian = process.start, process.hermitian
    first = None
    older = np.zeros((len(functions), 0, start.width))
    while process.dimension < max_dimension:
        has_grown = process.extend(poles)
        is_last = not has_grown or process.dimension >= max_dimension
        if not is_last and process.dimension < _GROWTH * older.shape[1] + _STRIDE:
            continue
        c = process.coordinates(start)
        try:
            y = projected(process.projected, c, functions, hermitian, process.norm)
        except UndefinedFunctionError:
            # A Ritz value may land on a singularity that the spectrum avoids.
            if functions[0].smooth and hermitian:
                raise
            if has_grown:
                continue
            return None
        if is_last or y.agrees_with(older, tol):
            allows = partial(
                y.allows, tol=_BEYOND_TOLERANCE * tol, rounding_factor=_BEYOND_ROUNDING
            )
            errors = _arnoldi_errors(process, functions, c, y.values, test_points)
            if (
                hermitian
                and first is not None
                and not allows(errors)
                and allows(y.distances_from(first))
            ):
                of_first = _arnoldi_errors(process, functions, c, first, test_points)
                errors = np.minimum(errors, of_first + y.distances_from(first))
            if not has_grown or allows(errors):
                values = mixed_product(process.basis.values, y.values)
                return y.products(values, errors, frobenius(start.values))
        older = y.values
        first = older if first is None else first
    return None


def _arnoldi_errors(
    process: BlockArnoldi,
    functions: Sequence[MatrixFunction],
    c: Array,
    iterate: Array,
    test_points: TestPoints,
) -> Array:
    """The error of each function's coordinates, which may belong to an earlier, smaller space."""
    m = iterate.shape[1]
    G, c = process.projected[:m, :m], c[:m]
    R, R_error = process.residual_sketch(m), 8 * EPS * process.norm
    if process.hermitian:
        ritz, Q = np.linalg.eigh((G + adjoint(G)) / 2)
        residual = ritz, adjoint(Q) @ c, R @ Q, R_error
        return np.array([hermitian_bound(f, *residual, test_points(f)) for f in functions])
    errors = [
        general_estimate(f, G, c, values, R, R_error, thinned(test_points(f), _GENERAL_POINTS))
        for f, values in zip(functions, iterate, strict=True)
    ]
    return np.array(errors)


def _from_eigenvectors(
    ritz: Array, Q: Array, c: Array, functions: Sequence[MatrixFunction], norm: float
) -> Coordinates:
    """f(G) c for G = Q diag(ritz) Qᴴ."""
    at_ritz = np.array([f.on_spectrum(ritz) for f in functions])
    pairs = zip(functions, at_ritz, strict=True)
    roundings = [largest(expected_errors(f, ritz, values, norm)) for f, values in pairs]
    values = mixed_product(Q, at_ritz[:, :, None] * (adjoint(Q) @ c))
    return Coordinates(values, np.abs(at_ritz).max(axis=1), np.array(roundings))


def _norms(stack: Array) -> Array:
    return np.array([frobenius(layer) for layer in stack])
