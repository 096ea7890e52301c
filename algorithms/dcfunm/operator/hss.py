"""HSS blocks, which split along their own tree."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from dcfunm.hss.compression import norm_lower_bound
from dcfunm.hss.multiply import multiply
from dcfunm.hss.tree import Node, as_leaf, conjugate_transpose, expand_basis
from dcfunm.hss.ulv import Elimination, ShiftedSolver
from dcfunm.kernels.arrays import EPS, Array, adjoint, frobenius, gaussian
from dcfunm.kernels.lowrank import LowRank, Panel
from dcfunm.krylov.windows import Window, hss_window
from dcfunm.operator.blocks import Block, Split, decoupled


class HSSBlock(Block):
    """A subtree with orthonormal bases, and its adjoint's unless it is Hermitian."""

    def __init__(self, solver: ShiftedSolver, mirror: ShiftedSolver | None, norm: float) -> None:
        self.node, self._solver, self._mirror = solver.node, solver, mirror
        self.hermitian, self.norm = mirror is None, norm

    @classmethod
    def of(cls, root: Node) -> HSSBlock:
        """The whole matrix, whose bases are orthonormal. A repeated node is factored once."""
        mirror, probe = conjugate_transpose(root), gaussian(root.size, 1)
        image = multiply(root, probe)
        hermitian = frobenius(image - multiply(mirror, probe)) <= 100 * EPS * frobenius(image)
        solvers = ShiftedSolver.reusing(root), None if hermitian else ShiftedSolver(mirror)
        return cls(*solvers, norm_lower_bound(root))

    @property
    def size(self) -> int:
        return self.node.size

    @cached_property
    def halves(self) -> tuple[HSSBlock, ...]:
        """The children's blocks."""
        mirrors = self._mirror.halves if self._mirror else (None, None)
        pairs = zip(self._solver.halves, mirrors, strict=False)
        return tuple(HSSBlock(solver, mirror, self.norm) for solver, mirror in pairs)

    def split(self, leaf_size: int) -> Split | None:
        if self.size <= leaf_size or not self.node.children:
            return None
        (first, second), (B12, B21) = self.halves, self.node.couplings()
        upper = _expanded(first.node, B12, second.node)
        lower = None if self.hermitian else _expanded(second.node, B21, first.node)
        return decoupled(self, (first, second), upper, lower)

    def factor(self) -> Elimination:
        """The ULV factorisation."""
        return self._solver.factor()

    def toarray(self) -> Array:
        return as_leaf(self.node).D if self.node.children else self.node.D.copy()

    def window(self, around: Array | None = None, *, adjoint: bool = False) -> Window:
        return hss_window(self._mirror if adjoint and self._mirror else self._solver)

    def enclosure(self) -> tuple[float, float]:
        centres, radii = self._discs
        return float((centres - radii).min()), float((centres + radii).max())

    @cached_property
    def _discs(self) -> tuple[Array, Array]:
        """Gershgorin's discs of the Hermitian part, with |U Σ Vᴴ| ≤ |U| Σ |V|ᴴ for a coupling."""
        if not self.halves:
            part = (self.node.D + adjoint(self.node.D)) / 2
            return part.diagonal().real, np.abs(part).sum(axis=1) - np.abs(part.diagonal())
        first, second = self.node.children
        same = self._solver.halves[0] is self._solver.halves[1]
        discs = [self.halves[0]._discs] * 2 if same else [half._discs for half in self.halves]
        centres, radii = map(np.concatenate, zip(*discs, strict=True))
        (i, j), (B12, B21) = self.node.ranges, self.node.couplings()
        for rows, columns, coupling in (
            (i, j, _expanded(first, B12, second)),
            (j, i, _expanded(second, B21, first)),
        ):
            U, V = np.abs(coupling.left[0].values), np.abs(coupling.right[0].values)
            radii[rows] += U @ (coupling.core @ V.sum(axis=0)) / 2
            radii[columns] += V @ (coupling.core @ U.sum(axis=0)) / 2
        return centres, radii


def _expanded(rows: Node, B: Array, columns: Node) -> LowRank:
    """𝐔 B 𝐕ᴴ with as few columns as its rank, which is lower than that of the bases."""
    P, s, Qh = np.linalg.svd(B, full_matrices=False)
    kept = s > 8 * EPS * s[:1].sum()
    U = expand_basis(rows, P[:, kept], rows=True)
    V = expand_basis(columns, adjoint(Qh)[:, kept], rows=False)
    return LowRank((Panel.full(U),), np.diag(s[kept]), (Panel.full(V),))
