"""Rows of cells that several experiments share."""

from collections.abc import Mapping, Sequence
from typing import Any

from dcfunm_paper.cells import Cell
from dcfunm_paper.graphs.catalogue import GRAPHS, stored_file
from dcfunm_paper.tables.layout import Row

Methods = Mapping[str, tuple[str, Mapping[str, Any]]]

# "auto" depends on most of the library. Its larger errors are estimated, or else nearly every
# edit would call for all dense references again.
_CHEAP_REFERENCE = 2048


def rows_by_size(
    experiment: str,
    problem: str,
    sizes: Sequence[int],
    methods: Methods,
    dense: str,
    dense_up_to: int,
) -> list[Row]:
    """Each method, as label: (runner, parameters), at each size, and the dense one."""
    rows = []
    for size in sizes:
        cells = {}
        if size <= dense_up_to:
            cells["dense"] = Cell(f"{experiment}/{size}/dense", problem, size, dense)
        references = tuple(cells.values())
        for label, method in methods.items():
            own = () if label == "auto" and size > _CHEAP_REFERENCE else references
            cells[label] = Cell(f"{experiment}/{size}/{label}", problem, size, *method, own)
        rows.append(Row({"size": size}, cells))
    return rows


def graph_cell(name: str, graph: str, runner: str, *references: Cell, **parameters: Any) -> Cell:
    """A method on a graph of the collection."""
    size, source = GRAPHS[graph].size, stored_file(graph)
    return Cell(name, "graph", size, runner, parameters, references, source)


def series_reference(graph: str) -> Cell:
    """The diagonal of exp(A), accurate to rounding, for where dense arithmetic does not run."""
    return graph_cell(f"references/{graph}/chebyshev", graph, "graph_reference")
