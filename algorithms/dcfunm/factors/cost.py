"""Predicted times of orderings and factorisations, in seconds on one nominal core."""

from typing import NamedTuple

from dcfunm import rates
from dcfunm.kernels.arrays import Array, Sparse

# How many factorisations an ordering is taken to serve: in one call, and for a prepared matrix.
_FACTORISATIONS_IN_A_CALL, FACTORISATIONS_IF_REUSED = 4, 50


class OrderingCost(NamedTuple):
    """The time of an ordering, and the fraction of a factorisation's work that it may save."""

    vertex_seconds: float
    edge_seconds: float
    saving: float

    def pays(self, graph: Sparse, operations: float) -> bool:
        """Whether the ordering may save more time on so many operations than it takes."""
        seconds = self.vertex_seconds * graph.shape[0] + self.edge_seconds * graph.nnz
        return bool(self.saving * rates.FRONT_OPERATION * operations >= seconds)


ORDERING_COSTS = {
    "minimum degree": OrderingCost(*rates.MINIMUM_DEGREE, saving=0.15),
    "level dissection": OrderingCost(*rates.LEVEL_DISSECTION, saving=0.15),
    "METIS": OrderingCost(*rates.METIS, saving=0.4),
}


def ordering_seconds(A: Sparse) -> float:
    """The time of one cheap ordering and of the analysis that follows it."""
    overhead, per_vertex, per_edge = rates.ANALYSIS
    return float(overhead + per_vertex * A.shape[0] + per_edge * A.nnz)


def band_seconds(size: int, width: int) -> float:
    """The time of one real symmetric factorisation of a band."""
    constant, linear, quadratic = rates.BAND_FACTOR_ROW
    return size * (constant + linear * width + quadratic * width**2)


def front_seconds(s: Array, b: Array, symmetric: bool) -> Array:
    """The time of each real front with s pivot rows and b boundary rows."""
    operations = s * (s**2 / 2 + (2 * s + b) * b)
    if not symmetric:
        operations = 2 * operations
    seconds: Array = (
        rates.FRONT + rates.FRONT_ENTRY * (s + b) ** 2 + rates.FRONT_OPERATION * operations
    )
    return seconds


def solve_seconds(entries: float) -> float:
    """The time of a solve for one vector of a wide block, by factors with so many entries."""
    return rates.PRODUCT_ENTRY * entries / 2


def band_is_cheaper(A: Sparse, width: int, is_reused: bool) -> bool:
    """Whether factoring A as a band of this width beats ordering it for the multifrontal method."""
    band = band_seconds(A.shape[0], width)
    ordering = ordering_seconds(A)
    excess_over_fronts = band - rates.THIN_FRONT_ROW * A.shape[0]
    if is_reused and FACTORISATIONS_IF_REUSED * excess_over_fronts > ordering:
        return False
    return _FACTORISATIONS_IN_A_CALL * band <= ordering
