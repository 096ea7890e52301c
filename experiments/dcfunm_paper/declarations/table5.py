"""Table 5: the diagonal and the trace of exp(A) for six graphs."""

from dcfunm_paper.declarations.rows import graph_cell, series_reference
from dcfunm_paper.graphs.catalogue import GRAPHS
from dcfunm_paper.tables.layout import AUTO, SIZE, Column, Row, Table, time_and_error, time_of


def declare(
    *, graphs: list[str], dense_up_to: int, tol: float, leaf_size: int, lag: int, metis_seed: int
) -> Table:
    """D&C against Gauss quadrature and dense arithmetic."""
    dac = {"tol": tol, "leaf_size": leaf_size, "lag": lag, "metis_seed": metis_seed}

    def row(graph: str) -> Row:
        prefix, size = f"table5/{graph}/", GRAPHS[graph].size
        diagonals, traces, cells = [series_reference(graph)], [series_reference(graph)], []
        if size <= dense_up_to:
            expm = graph_cell(prefix + "expm", graph, "dense_expm", diagonal=True)
            eig = graph_cell(prefix + "eig", graph, "dense_eigenvalues")
            diagonals, traces, cells = [expm, *diagonals], [eig, *traces], [expm, eig]
        cells += [
            graph_cell(prefix + "dac_diag", graph, "dac_graph", *diagonals, trace=False, **dac),
            graph_cell(prefix + "mmq", graph, "mmq", *diagonals, tol=tol),
            graph_cell(prefix + "dac_trace", graph, "dac_graph", *traces, trace=True, **dac),
            graph_cell(prefix + "auto", graph, "automatic", *diagonals, tol=tol, wanted="diagonal"),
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
    return Table("Table 5", caption, columns, [row(graph) for graph in graphs])
