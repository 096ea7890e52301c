"""NetworkX graphs as sparse matrices, without importing NetworkX."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any, Protocol, runtime_checkable

import numpy as np

from dcfunm.kernels.arrays import Sparse


@runtime_checkable
class Graph(Protocol):
    """What is used of a NetworkX graph."""

    def __iter__(self) -> Iterator[Hashable]: ...
    def adjacency(self) -> Iterable[tuple[Hashable, Mapping[Hashable, Mapping[str, object]]]]: ...
    def is_directed(self) -> bool: ...
    def is_multigraph(self) -> bool: ...


def adjacency_matrix(G: Graph, weight: str) -> Sparse:
    """In the graph's order. An edge without the attribute counts 1, and parallel ones add up."""

    def total(link: Mapping[str, Any]) -> object:
        return (
            sum(edge.get(weight, 1) for edge in link.values()) if parallel else link.get(weight, 1)
        )

    parallel = G.is_multigraph()
    numbers, links = {node: k for k, node in enumerate(G)}, dict(G.adjacency())
    rows = [links[node] for node in numbers]
    columns = np.array([numbers[node] for row in rows for node in row], np.int32)
    try:
        weights = np.array([total(link) for row in rows for link in row.values()], float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"the edge attribute {weight!r} must be a real number: {error}") from error
    pointers = np.cumsum([0, *map(len, rows)], dtype=np.int32)
    return Sparse((weights, columns, pointers), shape=(len(rows), len(rows)))
