"""Table 6: the influence of the lag."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from dcfunm_paper.columns.published.dac import dac_graph
from dcfunm_paper.comparison.claims import Claim, claim
from dcfunm_paper.comparison.evidence import Evidence
from dcfunm_paper.comparison.races import Race
from dcfunm_paper.experiments.table5.experiment import (
    DIFFERENCES,
    TUNED,
    graph_cell,
    series_reference,
)
from dcfunm_paper.graphs.catalogue import GRAPHS
from dcfunm_paper.measuring.cell import PoleList, with_poles
from dcfunm_paper.outputs.table import Column, Row, Table

_PUBLISHED = ["nopoly", "worms20_10NN"]
# Always at hand, so that the table is never empty.
_STAND_IN = "minnesota"
# A lag is safe if its errors are at most this many times the tolerance.
_SAFE = 10


def declare(
    *,
    graphs: list[str],
    lags: list[int],
    tol: float,
    leaf_size: int,
    metis_seed: int,
    poles: PoleList = None,
) -> Table:
    """D&C for the diagonal and the trace; the fastest lag is bold."""
    dac = with_poles({"tol": tol, "leaf_size": leaf_size, "metis_seed": metis_seed}, poles)
    measured = list(dict.fromkeys([*graphs, _STAND_IN]))

    def row(lag: int) -> Row:
        cells = {
            f"{_short(graph)}_{kind}": graph_cell(
                f"table6/{graph}/{kind}_lag{lag}",
                graph,
                dac_graph,
                series_reference(graph),
                wanted="trace" if kind == "trace" else "diagonal",
                lag=lag,
                **dac,
            )
            for graph in measured
            for kind in ("diag", "trace")
        }
        return Row({"lag": lag}, cells)

    columns = [Column("lag", "", "Lag", "count")]
    for graph in dict.fromkeys([*_PUBLISHED, *measured]):
        columns += [replace(column, stand_in=graph not in graphs) for column in _columns(graph)]
    caption = "the diagonal and the trace of exp(A) by D&C with each lag"
    names = {f"{kind}_lag{lag}": _called(kind, lag) for kind in ("diag", "trace") for lag in lags}
    return Table(
        "Table 6",
        caption,
        columns,
        [row(lag) for lag in lags],
        differences=DIFFERENCES,
        names=names,
        tuned=TUNED,
    )


def _columns(graph: str) -> list[Column]:
    labels = {kind: f"{_short(graph)}_{kind}" for kind in ("diag", "trace")}
    times = [
        Column(f"{label}_time", graph, kind.title(), "time", label, "time", race="column")
        for kind, label in labels.items()
    ]
    return times + [
        Column(f"{label}_err", graph, f"Err {kind}", "error", label, "error")
        for kind, label in labels.items()
    ]


def _called(kind: str, lag: int) -> str:
    return f"the {'diagonal' if kind == 'diag' else kind} at lag {lag}"


def _short(graph: str) -> str:
    return graph.removesuffix("20_10NN")


def _fastest_lag(graph: str, kind: str, fastest: int) -> Race:
    size = GRAPHS[graph].size
    rivals = {f"{kind}_lag{lag}": f"lag {lag}" for lag in (1, 2, 3, 4) if lag != fastest}
    methods = {f"{kind}_lag{fastest}": _called(kind, fastest), **rivals}
    return Race("4.6.1", "ranking", methods, size, size, rows=f"on {graph}")


RACES = [
    _fastest_lag("nopoly", "diag", 3),
    _fastest_lag("nopoly", "trace", 1),
    _fastest_lag("worms20_10NN", "diag", 1),
    _fastest_lag("worms20_10NN", "trace", 1),
]


def claims(evidence: Evidence) -> Iterator[Claim]:
    """What the paper says of it."""
    columns = [column.name for column in evidence.ours.shown if column.kind == "error"]
    worst = evidence.ours.values.reindex(["1"])[columns].astype(float).max(axis=None)
    holds, found, tol = None, "no lag 1", evidence.settings["tol"]
    if pd.notna(worst):
        holds = bool(worst / _SAFE <= tol)
        found = f"its largest error is {worst:.1e} at a tolerance of {tol:g}"
    rule = f"no error passes {_SAFE} times the tolerance"
    yield claim(evidence.title, "4.6.1", "a lag of 1 is safe", holds, found, rule)
