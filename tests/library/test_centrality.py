"""Subgraph centrality against NetworkX, closed forms and exact integer walk counts."""

from fractions import Fraction
from math import cosh, exp, factorial

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from dcfunm import estrada_index, read_matrix, subgraph_centrality


def values(centrality):
    return np.array(list(centrality.values()))


def by_counting_walks(A, vertex, terms):
    """In exact arithmetic, for an unweighted graph."""
    walks, total = np.zeros(A.shape[0], object), Fraction(0)
    walks[vertex] = 1
    rows = np.repeat(np.arange(A.shape[0]), np.diff(A.indptr))
    for k in range(0, terms, 2):
        longer = np.zeros_like(walks)
        np.add.at(longer, rows, walks[A.indices])
        # A closed walk is two walks that meet.
        total += Fraction(walks @ walks, factorial(k)) + Fraction(walks @ longer, factorial(k + 1))
        walks = longer
    return float(total)


def by_taylors_series(A):
    """exp(A) to rounding, for ‖A‖ up to 4."""
    total = term = sparse.eye_array(A.shape[0], format="csr")
    for k in range(1, 40):
        term = A @ term / k
        total = total + term
    return total


GRAPHS = {
    "karate": nx.karate_club_graph,
    "named": nx.florentine_families_graph,
    "grid": lambda: nx.grid_2d_graph(30, 35),
    "loops and isolated nodes": lambda: nx.compose(
        nx.empty_graph(900), nx.Graph([(0, 0), (0, 1), (5, 7)])
    ),
    "zero weight": lambda: nx.Graph([(1, 2, {"weight": 0}), (2, 3, {"weight": 7})]),
    "no edge": lambda: nx.empty_graph(3),
}


@pytest.mark.parametrize("normalized", [False, True])
@pytest.mark.parametrize("name", GRAPHS)
def test_it_replaces_networkx(name, normalized):
    G = GRAPHS[name]()
    ours, theirs = (
        f(G, normalized=normalized) for f in (subgraph_centrality, nx.subgraph_centrality)
    )
    assert list(ours) == list(theirs)
    assert ours == pytest.approx(theirs, rel=1e-6)
    assert normalized or estrada_index(G) == pytest.approx(sum(theirs.values()), rel=1e-6)


def test_the_empty_graph():
    assert (subgraph_centrality(nx.Graph()), estrada_index(nx.Graph())) == ({}, 0)


@pytest.mark.parametrize("lowest", [0.0, -2.0])
@pytest.mark.parametrize("size", [20, 1100])
def test_weights(rng, size, lowest):
    G = nx.cycle_graph(size)
    nx.set_edge_attributes(G, dict(zip(G.edges, rng.uniform(lowest, 2, size), strict=True)), "flow")
    A = nx.to_scipy_sparse_array(G, weight="flow")
    expected = by_taylors_series(A).diagonal()
    np.testing.assert_allclose(values(subgraph_centrality(G, weight="flow")), expected, rtol=1e-6)
    np.testing.assert_allclose(
        values(subgraph_centrality(A, weight="entries")), expected, rtol=1e-6
    )


@pytest.mark.parametrize("tail", [30, 2500])
def test_a_distant_clique_is_felt(tail):
    G = nx.lollipop_graph(60, tail)
    A, found = nx.to_scipy_sparse_array(G), subgraph_centrality(G)
    for vertex in (0, 62, 66, 68, 75, 89):
        assert found[vertex] == pytest.approx(
            by_counting_walks(A[:200, :200], vertex, 140), rel=1e-6
        )


def test_small_entries_of_as_735(graph_file):
    A = read_matrix(graph_file("as-735"))
    found = values(subgraph_centrality(A))
    linked = np.flatnonzero(found > 1)
    for vertex in linked[np.argsort(found[linked])[[0, 10, 1000, -1]]]:
        assert found[vertex] == pytest.approx(by_counting_walks(A, vertex, 110), rel=1e-6)


def test_a_normalised_result_does_not_overflow():
    G = nx.Graph([("a", "b", {"w": 900}), ("c", "d", {"w": 600}), ("e", "f", {"w": 1})])
    found = subgraph_centrality(G, weight="w", normalized=True)
    assert [found["a"], found["c"]] == pytest.approx([0.5, exp(-300) / 2], rel=1e-6, abs=0)
    with pytest.raises(ValueError, match=r"overflows.*normalized"):
        subgraph_centrality(G, weight="w")


def test_a_heavy_edge_beside_a_light_one():
    G = nx.Graph([("a", "b", {"w": 700}), ("c", "d", {"w": 1})])
    found = subgraph_centrality(G, weight="w")
    assert [found["a"], found["c"]] == pytest.approx([cosh(700), cosh(1)], rel=1e-6)


@pytest.mark.parametrize(
    ("G", "kind", "message"),
    [
        (nx.DiGraph([(0, 1)]), nx.NetworkXNotImplemented, "directed"),
        (nx.MultiGraph([(0, 1)]), nx.NetworkXNotImplemented, "multigraph"),
        (nx.Graph([(0, 1, {"weight": np.nan})]), ValueError, "NaN"),
        (nx.Graph([(0, 1, {"weight": "heavy"})]), ValueError, "must be a real number"),
        (np.array([[0, 1], [0, 0]]), ValueError, "real and symmetric"),
        ([(0, 1)], TypeError, "NetworkX graph or a matrix"),
    ],
)
def test_refusals(G, kind, message):
    with pytest.raises(kind, match=message):
        subgraph_centrality(G, weight="weight")
