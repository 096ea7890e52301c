"""Hutchinson's samples of a trace, on the complement of a subspace whose part is known exactly.

Let F = f(A), let Q have orthonormal columns, and let P = I − Q Qᴴ have the rank m. For x uniform on
the unit sphere in the range of P,

    trace F = trace(Qᴴ F Q) + E[m xᴴ F x],     Var[m xᴴ F x] ≤ 2 m E ‖P F x − (xᴴ F x) x‖²,

with equality if F is real and symmetric. So the variance follows from the norms of the products.
They tell it far better than the scatter of a few samples, since each is a sum of n squares.
"""

from dataclasses import dataclass, field

import numpy as np

from dcfunm.kernels.arrays import EPS, Array, adjoint, frobenius
from dcfunm.methods.evidence import norms

# In a sketch, a direction below this fraction of the norm is lost in its Gram matrix.
_LOST = 1e3 * EPS**0.5


@dataclass
class Samples:
    """The samples since the last change of Q. Each array in a list has an entry for each function.

    Attributes
    ----------
    traces
        m xᴴ F x for each vector x.
    deviations
        √(2m) ‖P F x − (xᴴ F x) x‖, whose mean square is the variance of a sample.
    product_errors
        For each batch, a bound on the sum of its samples' errors that the errors of F x cause.
    """

    traces: list[Array] = field(default_factory=list)
    deviations: list[Array] = field(default_factory=list)
    product_errors: list[Array] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.traces)

    def add(self, X: Array, products: Array, rank: int, absolute_errors: Array) -> None:
        """Add the samples of unit vectors X, given P F X for each function and the `rank` of P."""
        for x, of_x in zip(X.T, products.transpose(2, 0, 1), strict=True):
            quotients = np.einsum("i,ki->k", x.conj(), of_x)
            self.traces.append(rank * quotients)
            self.deviations.append((2 * rank) ** 0.5 * norms(of_x - np.outer(quotients, x)))
        self.product_errors.append(rank * X.shape[1] ** 0.5 * absolute_errors)

    @property
    def mean(self) -> Array:
        """The estimate of trace(P F P)."""
        return np.asarray(np.mean(self.traces, axis=0))

    @property
    def standard_error(self) -> Array:
        """The standard deviation of the `mean`."""
        return norms(np.transpose(self.deviations)) / len(self)

    @property
    def product_error(self) -> Array:
        """A bound on the error of the `mean` that is due to the errors of the products."""
        return np.asarray(np.sum(self.product_errors, axis=0) / len(self))


class Sketch:
    """Some products P F x as columns, which show the dominant directions of P F P."""

    def __init__(self, products: Array) -> None:
        self._Y = products / frobenius(products)
        self._gram = adjoint(self._Y) @ self._Y
        self.width = products.shape[1]

    @property
    def unexplained(self) -> float:
        """The fraction of ‖P F P‖²_F outside the span of the sketch, by leaving out each column.

        The distance of column i from the span of the others is 1 / √(G⁻¹)ᵢᵢ, for G = Yᴴ Y.
        """
        inverse = np.linalg.inv(self._gram + _LOST**2 * np.eye(self.width))
        return float(np.sum(1 / inverse.diagonal().real))

    @property
    def effective_rank(self) -> float:
        """(Σ σ²)² / Σ σ⁴ for the singular values σ of P F P. It is r if r of them are equal."""
        squares = np.abs(self._gram[np.triu_indices(self.width, 1)]) ** 2
        return float(1 / max(self.width**2 * squares.mean(), EPS))

    def directions(self) -> Array:
        """An orthonormal basis of the span, without what is lost in rounding."""
        squares, V = np.linalg.eigh(self._gram)
        is_kept = squares > _LOST**2
        return np.asarray(self._Y @ (V[:, is_kept] / squares[is_kept] ** 0.5))
