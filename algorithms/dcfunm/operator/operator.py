"""The caller's matrix, and the way to everything that is found out about it."""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property
from typing import cast

import numpy as np
from scipy.sparse import diags_array
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from dcfunm.functions.dense import require_dense_memory
from dcfunm.functions.function import MatrixFunction
from dcfunm.hss.construction import from_dense, from_sparse, suits_hss_form
from dcfunm.hss.matrix import HSSMatrix
from dcfunm.hss.perturbation import perturbed as perturbed_hss
from dcfunm.inputs.symmetry import hermitian_part
from dcfunm.kernels.arrays import EPS, Array, Sparse, frobenius, gaussian, norm_bound
from dcfunm.kernels.lapack import dominant_columns
from dcfunm.kernels.norms import estimate_norm
from dcfunm.operator.blocks import Block
from dcfunm.operator.domain import Domain
from dcfunm.operator.entries import MatrixEntries
from dcfunm.operator.factorisations import DenseFactorisations, Factorisations, SparseFactorisations
from dcfunm.operator.implicit import ImplicitBlock
from dcfunm.operator.mass import IDENTITY
from dcfunm.operator.pattern import WORTH_COMPILING, Pattern
from dcfunm.operator.shifted_factor import ShiftedFactor
from dcfunm.operator.spectrum import Spectrum
from dcfunm.operator.structures import (
    EXACT,
    BandStructure,
    DenseStructure,
    GraphStructure,
    HSSStructure,
    ImplicitStructure,
    LowRankArrayStructure,
    SparselyFactored,
    SparseStructure,
    Structure,
)
from dcfunm.runtime.cache import Cache, nominal_size

Matrix = Sparse | Array | HSSMatrix

# Up to this many rows, looking for structure takes as long as dense arithmetic.
DENSE_METHOD_ROWS = 400
# An array with at most this fraction of nonzeros is treated as a sparse matrix.
_MAX_DENSITY = 1 / 16
# HSS arithmetic pays up to this rank, and up to this fraction of the size.
_MAX_RANK = 200
_MAX_RANK_FRACTION = 1 / 12
# In a badly scaled matrix, an eigenvalue below this fraction of the norm may be a rounding error.
_LOST_IN_ROUNDING = 1000 * EPS
# Rounding may make a singular matrix definite, but the solves of its factor then err by more.
_CLEARLY_DEFINITE = 1e-3
# An asymmetry up to this fraction of the norm does no more harm than any method's rounding.
_HARMLESS_ASYMMETRY = 4 * EPS


class Operator:
    """A checked matrix. One that is Hermitian within `precision` is replaced by its Hermitian part.

    `matrix`, `entries`, `toarray`, `as_hss` and `components` keep the caller's order of rows. In
    everything else, row i is the caller's row order[i].

    Parameters
    ----------
    pattern
        What is known already of a sparse matrix's pattern.
    seeks_structure
        Whether to look for an order that narrows the band, and for low rank. Products need neither.
    is_reused
        Whether the matrix has been prepared, so that factors and fits are kept for later calls.
    """

    def __init__(
        self,
        given: Matrix | LinearOperator,
        leaf_size: int,
        precision: float = EPS,
        pattern: Pattern | None = None,
        *,
        seeks_structure: bool = True,
        is_reused: bool = False,
    ) -> None:
        self.matrix = given
        self.size = int(given.shape[0])
        self.leaf_size = leaf_size
        self.is_reused = is_reused
        self.cache = Cache()
        self.entries: MatrixEntries | None = None
        # The M of a pencil, whose standard form this is.
        self.mass = IDENTITY
        self._original = given
        self._seeks_structure = seeks_structure
        self._known_pattern = pattern
        self._known_bandwidth: int | None = None
        if not isinstance(given, HSSMatrix | LinearOperator):
            self.entries, self._known_bandwidth = _examine_entries(given, precision, pattern)
            self.matrix = self.entries.matrix

    # The matrix itself

    @property
    def is_real(self) -> bool:
        """Whether the entries are real."""
        return self.entries.is_real if self.entries else self.block.window().dtype.kind != "c"

    @property
    def hermitian(self) -> bool:
        """Whether the matrix is Hermitian, up to rounding."""
        return self.entries.hermitian if self.entries else self.block.hermitian

    @property
    def norm(self) -> float:
        """A rough bound on ‖A‖₂, which needs no search for structure."""
        return self.entries.norm if self.entries else self.block.norm

    @property
    def is_badly_scaled(self) -> bool:
        """Whether the rows differ so much in size that they seem to have different units."""
        return bool(self.scale_entries and self.scale_entries.is_badly_scaled)

    @property
    def scale_entries(self) -> MatrixEntries | None:
        """The entries that tell the size of each row: those of A, or of a pencil's K."""
        return self.entries

    @property
    def rounding_norm(self) -> float:
        """The norm whose rounding moves the eigenvalues near 0: that of A, or of a pencil's K."""
        return self.scale_entries.norm if self.scale_entries else self.norm

    def is_lost_in_rounding(self, eigenvalue: complex | None) -> bool:
        """Whether the rounding of the largest rows may have made up a computed eigenvalue."""
        return self.is_badly_scaled and abs(eigenvalue or 0) <= _LOST_IN_ROUNDING * self.norm

    # Its structure

    @cached_property
    def structure(self) -> Structure:
        """The kind of matrix. An array is searched for sparsity first, and then for low rank."""
        if isinstance(self.matrix, HSSMatrix):
            return HSSStructure(self.matrix)
        if self.entries is None:
            return ImplicitStructure(self.matrix)
        if self._is_sparse:
            return self.as_sparse
        # A conversion to HSS form errs relative to the norm, which would wipe out small rows.
        if self._seeks_structure and not self.is_badly_scaled and _has_low_rank_blocks(self.matrix):
            return LowRankArrayStructure(self.matrix, self.leaf_size)
        return DenseStructure(self.dense_factors, self.leaf_size)

    @property
    def block(self) -> Block:
        """The matrix as one block that multiplies and solves."""
        return self.structure.block

    @property
    def order(self) -> Array | None:
        """The order of rows that shows the structure; None if that is the caller's."""
        return self.structure.order

    def in_internal_order(self, X: Array) -> Array:
        """The caller's vectors, with their rows in `order`."""
        return X if self.order is None else X[self.order]

    def internal_rows(self, rows: Array) -> Array:
        """The positions of the caller's rows in `order`."""
        return rows if self.order is None else np.argsort(self.order)[rows]

    def in_callers_order(self, X: Array) -> Array:
        """The inverse of `in_internal_order`."""
        return X if self.order is None else X[np.argsort(self.order)]

    @property
    def components(self) -> Array | None:
        """The connected component of each row, if there are several and all are small."""
        return self._pattern.components if self._is_sparse else None

    @property
    def description(self) -> str:
        """What has been found so far, in a few words."""
        if self._is_sparse and self._pattern.has_found_components:
            assert self.components is not None
            sizes = np.bincount(self.components)
            return f"{len(sizes)} components of at most {sizes.max()} rows"
        symmetry = "Hermitian" if self.hermitian else "not Hermitian"
        return f"{symmetry}, {self.structure.description}"

    # Its eigenvalues

    @cached_property
    def spectrum(self) -> Spectrum:
        """Where the eigenvalues lie."""
        structure = self.structure
        entries = structure.entries if isinstance(structure, SparseStructure) else self.entries
        return Spectrum(structure, entries)

    def domain(self, f: MatrixFunction) -> Domain:
        """The intervals on which f has to be approximated. Only a named function's are kept."""
        if f.identity is None or not self.is_reused:
            return Domain(self.spectrum, f)
        key = "domain", f.identity
        return self.cache.get(key, lambda: Domain(self.spectrum, f), nominal_size)

    # Other forms, for methods that need one whatever the structure

    def toarray(self) -> Array:
        """The dense matrix."""
        if isinstance(self.matrix, LinearOperator):
            return self.block.toarray()
        return self.matrix if isinstance(self.matrix, np.ndarray) else self.matrix.toarray()

    @cached_property
    def dense_factors(self) -> DenseFactorisations:
        """The factorisations of the dense matrix."""
        entries = MatrixEntries(self.toarray(), self.hermitian)
        return DenseFactorisations(entries, Cache(), is_reused=False)

    @property
    def sparse_factors(self) -> SparseFactorisations:
        """The sparse factorisations, however many entries the matrix has."""
        return self.as_sparse.factors

    @property
    def factors(self) -> Factorisations:
        """The sparse factorisations of a large sparse matrix, and else the dense ones."""
        if self.size > DENSE_METHOD_ROWS and isinstance(self.structure, SparselyFactored):
            return self.structure.factors
        require_dense_memory(self.size, hermitian=True)
        return self.dense_factors

    def cholesky_factor(self) -> ShiftedFactor | None:
        """The factor L Lᴴ from `factors`; None unless A is positive definite beyond rounding."""
        factors = self.factors
        if not (self.hermitian and (factors.entries.diagonal.real > 0).all()):
            return None
        factor = next(factors.ladder(0.0, for_inertia=True), None)
        if factor is None or not factor.is_cholesky:
            return None
        is_dominant = factors.entries.rounding_of_inverse < EPS**0.5
        return factor if is_dominant or factor.accuracy.norm <= _CLEARLY_DEFINITE else None

    @cached_property
    def as_sparse(self) -> SparseStructure:
        """The matrix in CSR form, however many entries it has."""
        assert self.entries
        entries = self.entries
        pattern, values = self._pattern_and_values
        order = None
        if self._seeks_structure and self._is_sparse and pattern.narrowed:
            order, sources, pattern = pattern.narrowed
            values = values[sources]
        if values is not getattr(self.matrix, "data", None):
            entries = MatrixEntries(pattern.filled(values), entries.hermitian)
        factors = SparseFactorisations(entries, pattern, self.cache, self.is_reused)
        kind = BandStructure if pattern.is_narrow else GraphStructure
        return kind(factors, order, self.leaf_size)

    @cached_property
    def as_hss(self) -> HSSMatrix:
        """The matrix in HSS form, exact to rounding, however high its rank."""
        if isinstance(self.matrix, HSSMatrix):
            return self.matrix
        if self._is_sparse and self.order is not None and not suits_hss_form(Sparse(self.matrix)):
            band = from_sparse(self.as_sparse.matrix, EXACT, self.leaf_size)
            return HSSMatrix(band, EXACT, self.order)
        convert = from_dense if isinstance(self.matrix, np.ndarray) else from_sparse
        return HSSMatrix(convert(self.matrix, EXACT, self.leaf_size), EXACT)

    def truncated(self, tol: float) -> HSSMatrix:
        """The matrix in HSS form, at the tolerance that HSS arithmetic on it will keep."""
        return self.as_hss if self.as_hss.tol == tol else self.as_hss.recompress(tol)

    # Related matrices

    @cached_property
    def hermitian_times_i(self) -> Operator | None:
        """i A, if that is Hermitian and A is not, as for A = −iH in Schrödinger's equation."""
        if self.entries is None or self.hermitian or self.is_real:
            return None
        multiple = self._like_this(1j * self.matrix, self._known_pattern)
        return multiple if multiple.hermitian else None

    @cached_property
    def input_distance(self) -> float:
        """How far the caller's matrix may lie from this one in the 2-norm; 0 for mere rounding."""
        if isinstance(self.matrix, HSSMatrix):
            return self.matrix.truncation_error
        if isinstance(self.matrix, LinearOperator):
            return cast(ImplicitBlock, self.block).product_error
        if self.matrix is self._original:
            return 0.0
        skew = self._original - self.matrix
        harmless = _HARMLESS_ASYMMETRY * self.norm
        if norm_bound(skew) <= harmless:
            return 0.0
        distance = estimate_norm(skew.__matmul__, (-skew).__matmul__, self.size, rtol=0.1)
        return distance if distance > harmless else 0.0

    @cached_property
    def perturbed(self) -> Operator:
        """A matrix at the `input_distance`, in the direction of the caller's or in one like it."""
        if isinstance(self.matrix, HSSMatrix):
            return self._like_this(perturbed_hss(self.matrix, self.input_distance))
        if isinstance(self.matrix, LinearOperator):
            errors = self.input_distance * gaussian(self.size, 1)[:, 0]
            return self._like_this(self.matrix + aslinearoperator(diags_array(errors)))
        # i times the skew part is Hermitian, and to first order it moves f(A) as far.
        skew = self._original - self.matrix
        return self._like_this(self.matrix + 1j * skew)

    def _like_this(self, A: Matrix | LinearOperator, pattern: Pattern | None = None) -> Operator:
        return Operator(
            A,
            self.leaf_size,
            pattern=pattern,
            seeks_structure=self._seeks_structure,
            is_reused=self.is_reused,
        )

    @cached_property
    def _is_sparse(self) -> bool:
        if isinstance(self.matrix, np.ndarray):
            return bool(np.count_nonzero(self.matrix) <= _MAX_DENSITY * self.matrix.size)
        return self.entries is not None

    @property
    def _pattern(self) -> Pattern:
        return self._pattern_and_values[0]

    @cached_property
    def _pattern_and_values(self) -> tuple[Pattern, Array]:
        A = (
            Sparse(self.matrix)
            if isinstance(self.matrix, np.ndarray)
            else cast(Sparse, self.matrix)
        )
        known = self._known_pattern
        if known and (A.indices is known.columns or known.is_that_of(A)):
            return known, A.data
        A.sum_duplicates()
        if known:
            # Taking the Hermitian part has dropped zeros, or has added transposed entries.
            with suppress(ValueError):
                return known, known.values_of(A)
        return Pattern.of(A, width=self._known_bandwidth), A.data


def _examine_entries(
    A: Sparse | Array, precision: float, pattern: Pattern | None
) -> tuple[MatrixEntries, int | None]:
    """The entries of A or of its Hermitian part, and the bandwidth if it was seen on the way."""
    found = None
    is_exactly_hermitian = False
    if not isinstance(A, np.ndarray) and A.shape[0] > WORTH_COMPILING and A.has_canonical_format:
        from dcfunm.kernels.loops.scans import scan

        found = scan(A)
        is_exactly_hermitian = found.is_hermitian
    elif pattern:
        is_exactly_hermitian = pattern.holds_hermitian(cast(Sparse, A).data)
    part = A if is_exactly_hermitian else hermitian_part(A, precision)
    if part is not None and part is not A:
        return MatrixEntries(part, hermitian=True), None
    hermitian = part is not None
    if found:
        return MatrixEntries.with_sums(A, hermitian, found.diagonal, found.row_sizes), found.width
    return MatrixEntries(A, hermitian), None


def _has_low_rank_blocks(A: Array) -> bool:
    """Whether the first off-diagonal blocks of the top three levels have low rank."""
    max_rank = min(int(_MAX_RANK_FRACTION * len(A)), _MAX_RANK)
    rounding = 4 * EXACT * frobenius(A)
    for size in (len(A) // 2, len(A) // 4, len(A) // 8):
        vectors = gaussian(size, max_rank + 1) / (max_rank + 1) ** 0.5
        for block in (A[:size, size : 2 * size], A[size : 2 * size, :size]):
            if dominant_columns(block @ vectors, rounding).shape[1] > max_rank:
                return False
    return len(A) > 1
