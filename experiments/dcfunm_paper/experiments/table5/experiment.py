"""Table 5: diagonal and trace of exp(A) for graphs."""

from dataclasses import replace

from dcfunm_paper.columns import dac
from dcfunm_paper.columns.automatic import automatic
from dcfunm_paper.columns.dense import dense_eigenvalues
from dcfunm_paper.columns.published.dac import dac_graph
from dcfunm_paper.columns.symmetric import dense_expm
from dcfunm_paper.comparison.races import Race
from dcfunm_paper.experiments.table5 import matrix, published
from dcfunm_paper.experiments.table5.mmq import mmq
from dcfunm_paper.experiments.table5.reference import graph_reference
from dcfunm_paper.graphs.catalogue import GRAPHS, stored_file
from dcfunm_paper.measuring.cell import Cell, Code, PoleList, with_poles
from dcfunm_paper.outputs.differences import DAC_DIAGONAL, DAC_TRACE
from dcfunm_paper.outputs.table import AUTO, SIZE, Column, Row, Table, time_and_error, time_of

DIFFERENCES = {"D&C's diagonal": DAC_DIAGONAL, "D&C's trace": DAC_TRACE}
TUNED: dict[Code, Code] = {dac_graph: dac.dac_graph}
_MMQ = ("many vertices at once, each only on the vertices that it has reached",)


def declare(
    *,
    graphs: list[str],
    dense_up_to: int,
    tol: float,
    leaf_size: int,
    lag: int,
    metis_seed: int,
    poles: PoleList = None,
) -> Table:
    """D&C against Gauss quadrature and dense arithmetic."""
    options = with_poles(
        {"tol": tol, "leaf_size": leaf_size, "lag": lag, "metis_seed": metis_seed}, poles
    )

    def row(graph: str) -> Row:
        prefix, size = f"table5/{graph}/", GRAPHS[graph].size
        diagonals, traces, cells = [series_reference(graph)], [series_reference(graph)], []
        if size <= dense_up_to:
            expm = graph_cell(prefix + "expm", graph, dense_expm, wanted="diagonal")
            eig = graph_cell(prefix + "eig", graph, dense_eigenvalues, wanted="trace")
            diagonals, traces, cells = [expm, *diagonals], [eig, *traces], [expm, eig]
        cells += [
            graph_cell(
                prefix + "dac_diag", graph, dac_graph, *diagonals, wanted="diagonal", **options
            ),
            graph_cell(prefix + "mmq", graph, published.mmq, *diagonals, tol=tol),
            graph_cell(prefix + "dac_trace", graph, dac_graph, *traces, wanted="trace", **options),
            graph_cell(prefix + "auto", graph, automatic, *diagonals, tol=tol, wanted="diagonal"),
        ]
        return Row({"graph": graph, "size": size}, {c.name.removeprefix(prefix): c for c in cells})

    columns = [
        Column("graph", "A", "Graph", "text"),
        SIZE,
        *time_and_error("dac_diag", "D&C diagonal"),
        *time_and_error("mmq", "mmq diagonal"),
        time_of("expm", "expm"),
        *time_and_error("dac_trace", "D&C trace", race="trace"),
        time_of("eig", "eig", race="trace"),
        *AUTO,
    ]
    caption = "the diagonal and the trace of exp(A) for graphs"
    return Table(
        "Table 5",
        caption,
        columns,
        [row(graph) for graph in graphs],
        differences=DIFFERENCES | {"mmq": _MMQ},
        tuned={**TUNED, published.mmq: mmq},
    )


RACES = [
    Race(
        "4.6",
        "ranking",
        {"dac_diag": "D&C's diagonal", "mmq": "mmq"},
        since=4941,
        improved="our mmq runs many vertices at once, and keeps their Lanczos vectors only on "
        "the vertices that they have reached",
    ),
    Race("4.6", "ranking", {"dac_diag": "D&C's diagonal", "expm": "dense expm"}),
    Race("4.6", "ranking", {"dac_trace": "D&C's trace", "eig": "dense eigenvalues"}),
    Race(
        "4.6",
        "ranking",
        {"mmq": "mmq", "dac_diag": "D&C's diagonal", "expm": "dense expm"},
        until=GRAPHS["minnesota"].size,
        rows="on minnesota",
    ),
]


def graph_cell(
    name: str, graph: str, runner: Code, *references: Cell, **parameters: object
) -> Cell:
    """A method on a graph of the collection."""
    size, source = GRAPHS[graph].size, stored_file(graph)
    return Cell(name, matrix.graph, size, runner, parameters, references, source)


def series_reference(graph: str) -> Cell:
    """The diagonal of exp(A), accurate to rounding, for where dense arithmetic does not run."""
    name = f"references/{graph}/chebyshev"
    return replace(graph_cell(name, graph, graph_reference, wanted="diagonal"), timed=False)
