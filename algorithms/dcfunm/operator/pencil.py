"""The pencil K v = λ M v as an operator, for a Hermitian K and a positive definite M.

Rows and columns are first scaled so that M has a unit diagonal. If M is diagonal, that leaves an
ordinary sparse matrix. Any other M is factored as L Lᴴ, and the operator is the *standard form*

    A = L⁻¹ K L⁻ᴴ,   with   (A − z)⁻¹ = Lᴴ (K − zM)⁻¹ L.

A is Hermitian and has the eigenvalues of the pencil, so every method for f(A) B applies. It is
never formed: a product takes two triangular solves, and only K − zM is factored.
`api/pencils.py` takes results back from the standard form.
"""

from __future__ import annotations

from functools import cached_property
from typing import cast

import numpy as np

from dcfunm.kernels.arrays import EPS, Array, Interval, Sparse
from dcfunm.kernels.bands import entry_rows
from dcfunm.operator.entries import MatrixEntries
from dcfunm.operator.factorisations import SparseFactorisations
from dcfunm.operator.gaps import intervals_around
from dcfunm.operator.mass import IDENTITY, Mass
from dcfunm.operator.operator import Operator
from dcfunm.operator.pattern import Pattern
from dcfunm.operator.standard_form import PencilFactorisations, PencilStructure

_NOT_DEFINITE = "M must be positive definite"


class CallersMass:
    """The caller's M on the pattern of the pencil, with what is found out about it.

    It serves every K on that pattern. S M S has a unit diagonal, for S = diag(`scaling`).
    Raises ValueError if M is not positive definite.
    """

    def __init__(self, values: Array, pattern: Pattern, is_reused: bool) -> None:
        self.pattern = pattern
        self.matrix = pattern.filled(values)
        diagonal = self.matrix.diagonal().real
        if not (diagonal > 0).all():
            row = int(np.argmin(diagonal))
            raise ValueError(f"{_NOT_DEFINITE}, but M[{row}, {row}] is {diagonal[row]:g}")
        self.scaling = 1 / np.sqrt(diagonal)
        self._weights = self.scaling[entry_rows(self.matrix)] * self.scaling[pattern.columns]
        self.scaled_mass = IDENTITY
        has_off_diagonal = np.count_nonzero(values) > pattern.size
        if has_off_diagonal:
            self.scaled_mass = FactoredMass(
                _sparse_operator(self.scaled(values), pattern, is_reused)
            )

    def scaled(self, values: Array) -> Sparse:
        """S X S, for the matrix X with these values on the pattern."""
        with np.errstate(over="ignore"):
            scaled = values * self._weights
        if not np.isfinite(scaled).all():
            raise ValueError("the eigenvalues of the pencil overflow: K is too large for M")
        return self.pattern.filled(scaled)


class FactoredMass(Mass):
    """A mass matrix that is not diagonal. Raises ValueError if it is not positive definite."""

    def __init__(self, operator: Operator) -> None:
        self.operator = operator
        self.matrix = cast(Sparse, operator.matrix)
        factor = operator.cholesky_factor()
        if factor is None:
            raise ValueError(f"{_NOT_DEFINITE}, but it is indefinite, or singular to rounding")
        self._factor = factor

    @cached_property
    def interval(self) -> Interval:
        spectrum = self.operator.spectrum
        lowest, highest = spectrum.ritz.interval
        if lowest > 0:
            return lowest, highest
        # Products alone cannot tell the least eigenvalue from 0, but solves and counts can.
        counted = intervals_around(spectrum, 0.0, (0.0, highest))
        return max(counted[0][0] if counted else 0.0, EPS), highest

    def multiply(self, X: Array) -> Array:
        return np.asarray(self.matrix @ X)

    def solve_lower(self, X: Array) -> Array:
        return self._factor.solve_lower(X) if X.size else X

    def solve_upper(self, X: Array) -> Array:
        return self._factor.solve_upper(X) if X.size else X


class Pencil(Operator):
    """A pencil as the matrix S K S. That is its standard form if M is diagonal."""

    def __init__(
        self, K: Sparse, M: CallersMass, leaf_size: int, *, seeks_structure: bool, is_reused: bool
    ) -> None:
        super().__init__(
            M.scaled(K.data),
            leaf_size,
            pattern=M.pattern,
            seeks_structure=seeks_structure,
            is_reused=is_reused,
        )
        self.K = K
        self.callers_mass = M

    def times(self, multiple: float) -> Pencil:
        """The pencil of multiple · K and multiple · M, which has the same eigenvalues."""
        M = CallersMass(
            multiple * self.callers_mass.matrix.data, self.callers_mass.pattern, is_reused=False
        )
        K = self.callers_mass.pattern.filled(multiple * self.K.data)
        return pencil_of(K, M, self.leaf_size, seeks_structure=True, is_reused=False)


class FactoredPencil(Pencil):
    """A pencil whose M is not diagonal. Its standard form has no entries."""

    def __init__(self, K: Sparse, M: CallersMass, leaf_size: int, *, is_reused: bool) -> None:
        super().__init__(K, M, leaf_size, seeks_structure=False, is_reused=is_reused)
        self.mass = M.scaled_mass
        self.stiffness = _sparse_operator(cast(Sparse, self.matrix), M.pattern, is_reused)
        self.entries = None

    @cached_property
    def structure(self) -> PencilStructure:
        of_K = self.stiffness.sparse_factors
        factors = PencilFactorisations(of_K, cast(FactoredMass, self.mass).matrix.data)
        return PencilStructure(factors, self.mass, self._gershgorin_floor())

    def _gershgorin_floor(self) -> float:
        """A lower bound on the eigenvalues from the discs of K, whose dominance scaling hides."""
        unscaled = MatrixEntries(self.K, hermitian=True)
        left_ends = 2 * unscaled.diagonal.real - unscaled.row_sizes
        of_scaled_K = min(float((left_ends * self.callers_mass.scaling**2).min()), 0.0)
        return of_scaled_K / self.mass.interval[0]

    @property
    def is_real(self) -> bool:
        return self.stiffness.is_real

    @property
    def hermitian(self) -> bool:
        return True

    @property
    def scale_entries(self) -> MatrixEntries | None:
        return self.stiffness.entries

    @property
    def sparse_factors(self) -> SparseFactorisations:
        return self.structure.factors

    def toarray(self) -> Array:
        return self.block.toarray()


def pencil_of(
    K: Sparse, M: CallersMass, leaf_size: int, *, seeks_structure: bool, is_reused: bool
) -> Pencil:
    """The operator for a Hermitian K that is stored on the pattern of M."""
    if M.scaled_mass is IDENTITY:
        return Pencil(K, M, leaf_size, seeks_structure=seeks_structure, is_reused=is_reused)
    K = M.pattern.filled(K.data.astype(np.result_type(K.dtype, M.matrix.dtype), copy=False))
    return FactoredPencil(K, M, leaf_size, is_reused=is_reused)


def _sparse_operator(A: Sparse, pattern: Pattern, is_reused: bool) -> Operator:
    """K or M by itself, in the caller's order of rows. Both share the analysis of the pattern."""
    return Operator(A, pattern.size, pattern=pattern, seeks_structure=False, is_reused=is_reused)
