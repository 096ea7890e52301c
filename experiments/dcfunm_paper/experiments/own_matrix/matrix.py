"""A user's matrix, from any file that the library reads."""

from dcfunm.api.arguments import task_of
from dcfunm.api.reading import read_matrix
from dcfunm.inputs.checks import scalar
from dcfunm.methods.requests import Whole
from dcfunm_paper.experiments.own_matrix.functions import named_function
from dcfunm_paper.measuring.cell import Measured, Timed
from dcfunm_paper.measuring.problem import Problem


def own_matrix(
    source: str, seed: int = 0, *, function: str, directed: bool | None = None, t: float | str = 1
) -> Problem:
    """A named function of t times the matrix. A complex t comes as text."""
    A = read_matrix(source, directed=directed)
    return Problem(A if t == 1 else A * scalar(complex(t), "t"), named_function(function))


def description(problem: Problem) -> Timed:
    """The number of rows and the structure, for captions."""
    operator = task_of(problem.matrix, problem.f, Whole()).operator
    symmetry = "symmetric" if operator.is_real else "Hermitian"
    structure = f"{'' if operator.hermitian else 'not '}{symmetry}, {operator.structure}"
    return lambda: Measured(None, {"rows": operator.size, "structure": structure})
