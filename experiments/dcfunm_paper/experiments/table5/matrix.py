"""Tables 5 and 6: subgraph centralities and the Estrada index of a graph."""

from dcfunm.functions.named import EXP
from dcfunm_paper.graphs.store import load_graph
from dcfunm_paper.measuring.problem import Problem


def graph(source: str, seed: int = 0) -> Problem:
    """exp(A) for the matrix as the collection stores it, with its weights and its diagonal."""
    return Problem(load_graph(source), EXP)
