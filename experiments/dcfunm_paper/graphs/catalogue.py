"""The six graphs, and fingerprints that do not depend on how their vertices are numbered."""

from typing import NamedTuple


class Graph(NamedTuple):
    """A matrix of the SuiteSparse collection."""

    group: str
    size: int
    nonzeros: int
    largest_eigenvalue: float


GRAPHS = {
    "minnesota": Graph("Gleich", 2642, 6606, 3.232396754495464),
    "power": Graph("Newman", 4941, 13188, 7.483051328847251),
    "as-735": Graph("SNAP", 7716, 26467, 46.89262618570622),
    "nopoly": Graph("Gaertner", 10774, 70842, 23.243943918265728),
    "worms20_10NN": Graph("ML_Graph", 20055, 240826, 4.075186861964256),
    "fe_body": Graph("DIMACS10", 45087, 327468, 9.820044441944056),
}


def stored_file(name: str) -> str:
    """Where the workflow keeps its checked copy."""
    return f"results/graphs/{name}.npz"
