"""A request together with all that is found out about it, each thing when it is first needed."""

from functools import cached_property
from typing import Any

import numpy as np

from dcfunm.auto.probing import Probe
from dcfunm.auto.spectrum import Spectrum
from dcfunm.auto.structure import Structure
from dcfunm.kernels.arrays import frobenius, gaussian
from dcfunm.methods.dac.graph import GraphBlock
from dcfunm.methods.dense import require_dense_memory
from dcfunm.request import Request

_PROBES = 2
_SAMPLED_ENTRIES = 3


class Analysis:
    """Everything here is in the structure's order of rows."""

    def __init__(self, request: Request, structure: Structure) -> None:
        self.request, self.structure, self.f = request, structure, request.f

    @cached_property
    def spectrum(self) -> Spectrum:
        """Where the eigenvalues lie."""
        return Spectrum(self.structure.block, self.f)

    @cached_property
    def partition(self) -> tuple[GraphBlock, Any]:
        """A graph's bisection and its order. Refuses a graph with a part that is too large."""
        block, order = GraphBlock.of(self.structure.matrix, self.request.leaf)
        require_dense_memory(
            block.largest_leaf, block.hermitian, "the matrix has no usable structure: "
        )
        return block, order

    @cached_property
    def probe(self) -> Probe | None:
        """f(A) times Gaussian vectors."""
        return self._probe(gaussian(self.request.size, _PROBES, seed=7))

    def forget_failed_probe(self) -> None:
        """Let the probe be tried again, after the spectrum has been revised."""
        if vars(self).get("probe", True) is None:
            del self.probe

    @cached_property
    def spread(self) -> float:
        """The share of the tolerance that one block may spend.

        The blocks' errors add up in the Frobenius norm, also where f(A) has few large directions.
        """
        blocks = max(1.0, self.request.size / self.request.leaf)
        if self.probe is None or not self.probe.size:
            return float(blocks**-0.5)
        return min(1.0, max(self.probe.size / self.probe.peak, 1e-3) / blocks**0.5)

    def error_of(self, value: Any) -> tuple[float, float] | None:
        """The estimated relative error of a matrix or a diagonal, and what rounding explains."""
        if not isinstance(value, np.ndarray):
            return (self.probe.error_of(value), self.probe.noise) if self.probe else None
        n = self.request.size
        rows = np.random.default_rng(7).choice(n, min(n, _SAMPLED_ENTRIES), replace=False)
        rows[0] = np.argmax(np.abs(value))
        probe = self._probe((np.arange(n)[:, None] == rows).astype(float))
        if probe is None:
            return None
        expected = probe.images[rows, np.arange(len(rows))]
        return frobenius(value[rows] - expected) / (frobenius(expected) or 1.0), probe.noise

    def _probe(self, X: Any) -> Probe | None:
        return Probe.of(self.structure.block, self.f, self.spectrum, X, self.request.tol)
