"""Figure 5: convergence of splitting."""

from matplotlib.figure import Figure

from dcfunm_paper.outputs.figure import Numbers
from dcfunm_paper.outputs.style import convergence_figure


def plot(numbers: Numbers) -> Figure:
    """The diagonal and the trace converge twice as fast as the matrix."""
    titles = {"a": "Symmetric tridiagonal", "b": "Nonsymmetric pentadiagonal"}
    return convergence_figure(numbers, titles, "$e^A$", "$m$, for blocks of size $s = 2bm$")
