"""HSS blocks, which split along their own tree."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from dcfunm.hss.compression import norm_lower_bound, orthonormalise
from dcfunm.hss.multiply import multiply
from dcfunm.hss.tree import Node, as_leaf, conjugate_transpose, expand_basis
from dcfunm.hss.ulv import ShiftedSolver
from dcfunm.kernels.arrays import EPS, Array, adjoint, frobenius, gaussian
from dcfunm.kernels.bands import gershgorin
from dcfunm.kernels.lowrank import LowRank, Panel
from dcfunm.krylov.windows import Window, hss_window
from dcfunm.methods.dac.blocks import Block, Split, decoupled


class HSSBlock(Block):
    """A subtree with orthonormal bases, and its adjoint's unless it is Hermitian."""

    def __init__(self, solver: ShiftedSolver, mirror: ShiftedSolver | None, norm: float) -> None:
        self.node, self._solver, self._mirror = solver.node, solver, mirror
        self.hermitian, self.norm = mirror is None, norm

    @classmethod
    def of(cls, root: Node) -> HSSBlock:
        """The whole matrix."""
        root = orthonormalise(root)
        mirror, probe = conjugate_transpose(root), gaussian(root.size, 1)
        image = multiply(root, probe)
        hermitian = frobenius(image - multiply(mirror, probe)) <= 100 * EPS * frobenius(image)
        solvers = ShiftedSolver(root), None if hermitian else ShiftedSolver(mirror)
        return cls(*solvers, norm_lower_bound(root))

    @property
    def size(self) -> int:
        """See `Block`."""
        return self.node.size

    @cached_property
    def halves(self) -> tuple[HSSBlock, ...]:
        """The children's blocks."""
        mirrors = self._mirror.halves if self._mirror else (None, None)
        pairs = zip(self._solver.halves, mirrors, strict=False)
        return tuple(HSSBlock(solver, mirror, self.norm) for solver, mirror in pairs)

    def split(self, leaf_size: int) -> Split | None:
        """See `Block`."""
        if self.size <= leaf_size or not self.node.children:
            return None
        (first, second), (B12, B21) = self.halves, self.node.couplings()
        upper = _expanded(first.node, B12, second.node)
        lower = None if self.hermitian else _expanded(second.node, B21, first.node)
        return decoupled(self, (first, second), upper, lower)

    def toarray(self) -> Array:
        """See `Block`."""
        return as_leaf(self.node).D

    def window(self, around: Array | None = None, *, adjoint: bool = False) -> Window:
        """See `Block`."""
        return hss_window(self._mirror if adjoint and self._mirror else self._solver)

    def enclosure(self) -> tuple[float, float]:
        """See `Block`."""
        return self._enclosure

    @cached_property
    def _enclosure(self) -> tuple[float, float]:
        """Gershgorin's discs on the leaves, and Weyl's inequality for each coupling."""
        if not self.halves:
            return gershgorin(self.node.D, self.hermitian)
        ends = [end for half in self.halves for end in half.enclosure()]
        reach = max(np.linalg.svdvals(B).max(initial=0.0) for B in self.node.couplings())
        return min(ends) - reach, max(ends) + reach


def _expanded(rows: Node, B: Array, columns: Node) -> LowRank:
    """𝐔 B 𝐕ᴴ with as few columns as its rank, which is lower than that of the bases."""
    P, s, Qh = np.linalg.svd(B, full_matrices=False)
    kept = s > 8 * EPS * s[:1].sum()
    U = expand_basis(rows, P[:, kept], rows=True)
    V = expand_basis(columns, adjoint(Qh)[:, kept], rows=False)
    return LowRank((Panel.full(U),), np.diag(s[kept]), (Panel.full(V),))
