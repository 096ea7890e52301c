"""A user's matrix, from any file that the library reads."""

from dcfunm.functions import NAMED
from dcfunm.readers.detection import read_matrix
from dcfunm.request import checked_matrix
from dcfunm_paper.problems.problem import Problem


def build(source: str, seed: int = 0, *, function: str) -> Problem:
    """A named function of it."""
    return Problem(checked_matrix(read_matrix(source)), NAMED[function])
