"""The operator: what kind of matrix A is, and the order of rows that shows it."""

from __future__ import annotations

import weakref
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee
from scipy.sparse.linalg import LinearOperator

from dcfunm.factors.elimination import Elimination, Places, eliminated
from dcfunm.functions.function import MatrixFunction
from dcfunm.hss.compression import orthonormalise
from dcfunm.hss.construction import from_dense, from_sparse
from dcfunm.hss.matrix import HSSMatrix, unwrap
from dcfunm.hss.selection import from_band
from dcfunm.hss.tree import Node, repeats_nodes
from dcfunm.hss.uniform import from_toeplitz
from dcfunm.inputs.symmetry import hermitian_part
from dcfunm.kernels.arrays import EPS, Array, Sparse, frobenius, gaussian, norm_bound
from dcfunm.kernels.bands import bandwidth, entry_rows, is_narrow
from dcfunm.kernels.graphs import adjacency
from dcfunm.kernels.lapack import dominant_columns
from dcfunm.kernels.toeplitz import Toeplitz
from dcfunm.operator.banded import BandedBlock
from dcfunm.operator.blocks import Block, DenseBlock
from dcfunm.operator.ends import Ends
from dcfunm.operator.graph import GraphBlock
from dcfunm.operator.hss import HSSBlock
from dcfunm.operator.implicit import ImplicitBlock
from dcfunm.operator.spectrum import Spectrum

Matrix = Sparse | Array | HSSMatrix
Kind = Literal["banded", "graph", "hss", "dense", "implicit"]

# f amplifies errors in A, so a conversion keeps all that is not rounding.
_EXACT = 1e-15
# Components up to this size are cheaper one by one than any other way.
_SMALL_COMPONENT = 512
# An array with at most this share of nonzeros is searched for a band.
_SPARSE_SHARE = 1 / 16
# A new order of rows must shrink the band to this share, to be worth the permutations.
_NARROWER = 0.7
# HSS arithmetic pays up to this rank, and to this share of the size.
_MAX_RANK, _RANK_SHARE = 200, 1 / 12
# So many rows show that most matrices are not Toeplitz.
_CORNER = 16


class _Arrangement(NamedTuple):
    kind: Kind
    order: Array | None = None
    matrix: Sparse | None = None
    width: int = 0


class Operator:
    """The caller's matrix and what is found out about it, each thing when it is first needed.

    `given`, `toarray`, `as_hss` and `components` keep the caller's order of rows. In all else,
    row i is the caller's row order[i]. Unless it is `arranged`, no better order and no low rank
    are looked for.
    """

    def __init__(
        self,
        given: Matrix | LinearOperator,
        leaf_size: int,
        precision: float = EPS,
        *,
        arranged: bool = True,
    ) -> None:
        self.has_entries, self._arranged = (
            not isinstance(given, HSSMatrix | LinearOperator),
            arranged,
        )
        part = hermitian_part(given, precision) if self.has_entries else None
        self.given, self._symmetrised = given if part is None else part, part is not None
        self.leaf_size, self.size = leaf_size, int(given.shape[0])
        self._spectra: dict[MatrixFunction, Spectrum] = {}
        self._partitions: dict[int, tuple[GraphBlock, Array]] = {}

    @property
    def kind(self) -> Kind:
        """Sparsity is looked for first, then low rank."""
        return self._arrangement.kind

    @property
    def order(self) -> Array | None:
        """The order of rows that shows the structure; None for the caller's."""
        return self._arrangement.order

    @property
    def width(self) -> int:
        """The bandwidth of `sparse`."""
        return self._arrangement.width if self.is_sparse else self.size - 1

    @property
    def rank(self) -> int:
        """That of an off-diagonal block row, at the most."""
        return HSSMatrix(self.tree, _EXACT).rank if self.kind == "hss" else 2 * self.width

    @property
    def is_sparse(self) -> bool:
        """Whether the matrix is a band or a graph."""
        return self._given_as_sparse is not None

    @property
    def is_real(self) -> bool:
        """Whether the entries are."""
        return bool((self.given if self.has_entries else self.block.window()).dtype.kind != "c")

    @property
    def hermitian(self) -> bool:
        """Whether the matrix is, up to rounding."""
        return self._symmetrised if self.has_entries else self.block.hermitian

    @property
    def is_converted(self) -> bool:
        """Whether `block` holds the matrix only up to rounding."""
        return self.kind == "hss" and not isinstance(self.given, HSSMatrix)

    @cached_property
    def components(self) -> Array | None:
        """The component of each row, if there are several and all are small."""
        if (S := self._given_as_sparse) is None:
            return None
        # The first entry of each row alone often joins a large component.
        filled = np.diff(S.indptr) > 0
        firsts = S.indices[S.indptr[:-1][filled]], np.append(0, np.cumsum(filled))
        for columns, pointers in (firsts, (S.indices, S.indptr)):
            pattern = Sparse((np.ones(len(columns)), columns, pointers), S.shape)
            labels: Array = connected_components(pattern, directed=False)[1]
            if not labels.any() or np.bincount(labels).max() > _SMALL_COMPONENT:
                return None
        return labels

    @cached_property
    def sparse(self) -> Sparse:
        """The CSR form of a matrix that was not given in HSS form."""
        return self._arrangement.matrix if self.is_sparse else Sparse(self.given)

    @cached_property
    def block(self) -> Block:
        """The matrix as one block that multiplies and solves."""
        if self.kind == "hss":
            return HSSBlock.of(self.tree)
        if self.kind == "dense":
            return DenseBlock(self.toarray())
        if self.kind == "implicit":
            return ImplicitBlock(self.given)
        terms = self.sparse, self.hermitian, norm_bound(self.sparse)
        return (
            BandedBlock(*terms, self.width, range(self.size))
            if self.kind == "banded"
            else GraphBlock(*terms)
        )

    @cached_property
    def tree(self) -> Node:
        """The matrix in HSS form with orthonormal bases; equal blocks are one node."""
        if self.kind == "banded":
            return from_band(self.sparse, self.leaf_size, toeplitz=self.toeplitz)
        if self.kind == "hss" and (toeplitz := _as_toeplitz(self.given)):
            return from_toeplitz(toeplitz, _EXACT, self.leaf_size)
        root = unwrap(self.as_hss)[0]
        return root if repeats_nodes(root) else orthonormalise(root)

    @cached_property
    def as_hss(self) -> HSSMatrix:
        """The matrix in HSS form, however high its rank."""
        if isinstance(self.given, HSSMatrix):
            return self.given
        convert = from_dense if isinstance(self.given, np.ndarray) else from_sparse
        return HSSMatrix(convert(self.given, _EXACT, self.leaf_size), _EXACT)

    @cached_property
    def toeplitz(self) -> bool:
        """Whether the matrix is known to be constant along its diagonals."""
        if self.kind == "hss":
            return repeats_nodes(self.tree)
        if self.kind != "banded":
            return False
        corner = self.sparse[:_CORNER][:, :_CORNER]
        return all((M[1:, 1:] != M[:-1, :-1]).nnz == 0 for M in (corner, self.sparse))

    @cached_property
    def elimination(self) -> Elimination:
        """How `sparse` is factored."""
        return self.elimination_for(None)

    def elimination_for(self, places: Places | None) -> Elimination:
        """The same, with room for these entries of the inverse."""
        return eliminated(self.sparse, self.hermitian and self.is_real, self.width, places)

    def multiply(self, X: Array) -> Array:
        """A X."""
        return self.sparse @ X if self.is_sparse else self.block.window().multiply(X)

    def toarray(self) -> Array:
        """The dense matrix."""
        if isinstance(self.given, LinearOperator):
            return self.block.toarray()
        return self.given if isinstance(self.given, np.ndarray) else self.given.toarray()

    def truncated(self, tol: float) -> HSSMatrix:
        """`as_hss`, at the tolerance that HSS arithmetic on it will keep."""
        return self.as_hss if self.as_hss.tol == tol else self.as_hss.recompress(tol)

    def spectrum(self, f: MatrixFunction) -> Spectrum:
        """Where the eigenvalues lie, as precisely as f needs to know."""
        if f not in self._spectra:
            self._spectra[f] = Spectrum(self._ends, f)
        return self._spectra[f]

    def sorted(self, X: Array) -> Array:
        """The caller's vectors in `order`."""
        return X if self.order is None else X[self.order]

    def placed(self, rows: Array) -> Array:
        """Where the caller's rows are in `order`."""
        return rows if self.order is None else np.argsort(self.order)[rows]

    def hierarchy(self, seed: int = 0) -> tuple[Block, Array | None]:
        """A block that splits down to the leaves, and its order. `seed` is for METIS."""
        if isinstance(self.block, GraphBlock):
            if seed not in self._partitions:
                self._partitions[seed] = self.block.partitioned(self.leaf_size, seed)
            return self._partitions[seed]
        return HSSBlock.of(self.tree) if self.kind == "dense" else self.block, self.order

    def __str__(self) -> str:
        if self.components is not None:
            sizes = np.bincount(self.components)
            return f"{len(sizes)} components of at most {sizes.max()} rows"
        if self.kind == "dense" and self._arranged:
            return "dense, without low-rank off-diagonal blocks"
        if self.kind == "banded":
            shape = f"bandwidth {self.width}"
            shape += "" if self.order is None else " after reverse Cuthill–McKee"
        elif self.is_converted and "tree" not in vars(self):
            return "dense, with low-rank off-diagonal blocks"  # more is not worth a conversion
        elif self.kind == "hss":
            shape = f"HSS rank {self.rank}"
        else:
            shape = {"graph": "sparse, not banded", "implicit": "an operator"}.get(
                self.kind, "dense"
            )
        symmetry = "Hermitian" if self.hermitian else "not Hermitian"
        return ", ".join([symmetry, shape] + ["Toeplitz"] * self.toeplitz)

    @cached_property
    def _given_as_sparse(self) -> Sparse | None:
        A = self.given
        if isinstance(A, np.ndarray):
            return Sparse(A) if np.count_nonzero(A) <= _SPARSE_SHARE * A.size else None
        return A if self.has_entries else None

    @cached_property
    def _ends(self) -> Ends:
        owner = weakref.proxy(self)  # a cycle would keep all factors until Python collects it
        return Ends(self.block, (lambda: owner.elimination) if self.is_sparse else None)

    @cached_property
    def _arrangement(self) -> _Arrangement:
        if isinstance(self.given, HSSMatrix):
            return _Arrangement("hss", unwrap(self.given)[1])
        if isinstance(self.given, LinearOperator):
            return _Arrangement("implicit")
        if (S := self._given_as_sparse) is None:
            return _Arrangement(
                "hss" if self._arranged and _has_low_rank_blocks(self.given) else "dense"
            )
        width = bandwidth(S)
        # No order shrinks a band that is half full.
        if self._arranged and self.size * width > 2 * S.nnz:
            order = reverse_cuthill_mckee(adjacency(S), symmetric_mode=True)
            places = np.argsort(order)
            reach = int(np.abs(places[S.indices] - places[entry_rows(S)]).max())
            if reach < _NARROWER * width and is_narrow(S, reach):
                return _Arrangement("banded", order, S[order][:, order].sorted_indices(), reach)
        return _Arrangement("banded" if is_narrow(S, width) else "graph", None, S, width)


def _as_toeplitz(A: Matrix) -> Toeplitz | None:
    if not isinstance(A, np.ndarray) or len(A) < 2:
        return None
    constant = np.array_equal(A[1, 1:], A[0, :-1]) and np.array_equal(A[1:, 1:], A[:-1, :-1])
    return Toeplitz(A[:, 0], A[0]) if constant else None


def _has_low_rank_blocks(A: Array) -> bool:
    """Whether the first couplings of the top three levels have a rank well below their size."""
    limit, noise = min(int(_RANK_SHARE * len(A)), _MAX_RANK), 4 * _EXACT * frobenius(A)
    for size in (len(A) // 2, len(A) // 4, len(A) // 8):
        probes = gaussian(size, limit + 1) / (limit + 1) ** 0.5
        for block in (A[:size, size : 2 * size], A[size : 2 * size, :size]):
            if dominant_columns(block @ probes, noise).shape[1] > limit:
                return False
    return True
