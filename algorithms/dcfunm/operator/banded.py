"""Banded blocks, which split by updates of rank 2b or b."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from dcfunm.functions.function import MatrixFunction
from dcfunm.hss.tree import first_half
from dcfunm.kernels.arrays import EPS, Sparse, adjoint, is_hermitian, largest, norm_bound
from dcfunm.kernels.bands import bandwidth, is_positive_definite
from dcfunm.kernels.lowrank import Panel, nonzero_part
from dcfunm.krylov.update import Part, Perturbation
from dcfunm.krylov.windows import BandReach
from dcfunm.operator.blocks import SparseBlock, Split


@dataclass(frozen=True, eq=False)
class BandedBlock(SparseBlock):
    """A block of a banded matrix.

    With `correction` 0, a split drops both coupling corners, an update of rank 2b. With +1 or −1
    it also adds a semidefinite matrix of that sign to the halves, which leaves an update of rank b.
    That needs a Hermitian matrix, and an f that is benign on that side of its spectrum.
    """

    width: int
    correction: int = 0

    @classmethod
    def of(cls, A: Sparse) -> BandedBlock:
        """The whole matrix."""
        return cls(A, is_hermitian(A), norm_bound(A), bandwidth(A))

    @property
    def reach(self) -> BandReach:
        return BandReach(self.size, self.width)

    def split(self, leaf_size: int) -> Split | None:
        if self.size <= leaf_size:
            return None
        cut = first_half(self.size)
        if self.correction:
            return self._split_with_rank_b(cut)
        return self.split_at(cut, lambda _, half: replace(self, matrix=half))

    def safe_correction(self, f: MatrixFunction) -> int:
        """The sign with which rank-b updates keep the halves harmless for f; 0 if there is none."""
        if not self.hermitian or (f.benign_side > 0 and not is_positive_definite(self.matrix)):
            return 0
        return f.benign_side

    def _split_with_rank_b(self, cut: int) -> Split:
        """With A₂₁ = U S Vᴴ and W = [V; −σU], A = (A + σ W S Wᴴ) − σ W S Wᴴ."""
        sign, top = self.correction, max(0, cut - self.width)
        below, above, corner = nonzero_part(self.matrix[cut : cut + self.width, top:cut])
        A21 = corner.toarray()
        U, s, Vh = np.linalg.svd(A21, full_matrices=False)
        rank = np.count_nonzero(s > 8 * EPS * largest(s))
        rows = np.concatenate([top + above, cut + below])
        W, S = np.vstack([adjoint(Vh), -sign * U])[:, :rank] / 2**0.5, 2 * sign * s[:rank]
        added = (W * S) @ adjoint(W)
        added = (added + adjoint(added)) / 2
        i, j = np.repeat(rows, len(rows)), np.tile(rows, len(rows))
        # The coupling must cancel exactly, not up to rounding.
        added[len(above) :, : len(above)] = -A21
        added[: len(above), len(above) :] = -self.matrix[top:cut, cut : cut + self.width].toarray()[
            np.ix_(above, below)
        ]
        D = self.matrix + Sparse((added.ravel(), (i, j)), shape=self.matrix.shape)
        corrected = replace(self, matrix=D)
        halves = replace(self, matrix=D[:cut, :cut]), replace(self, matrix=D[cut:, cut:])

        def enclosure() -> tuple[float, float]:
            lowest, highest = self.enclosure()
            return lowest + S.min(initial=0.0), highest + S.max(initial=0.0)

        part = Part(0, corrected.window(rows), Panel(rows, W))
        return Split(halves, Perturbation([part], np.diag(-S), self.norm, enclosure))
