"""A user's matrix, from any file that the library reads."""

from dcfunm.api.reading import read_matrix
from dcfunm.functions.named import NAMED
from dcfunm_paper.measuring.problem import Problem


def own_matrix(
    source: str, seed: int = 0, *, function: str, directed: bool | None = None
) -> Problem:
    """A named function of it."""
    return Problem(read_matrix(source, directed=directed), NAMED[function])
