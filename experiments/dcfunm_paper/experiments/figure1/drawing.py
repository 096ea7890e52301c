"""Figure 1: convergence of the low-rank update."""

from matplotlib.figure import Figure

from dcfunm_paper.outputs.figure import Numbers
from dcfunm_paper.outputs.style import convergence_figure


def plot(numbers: Numbers) -> Figure:
    """Only in (a) does the trace converge twice as fast."""
    titles = {
        "a": "Polynomial, symmetric",
        "b": "Polynomial, nonsymmetric",
        "c": "Rational, symmetric",
    }
    return convergence_figure(numbers, titles, "update", "Krylov steps $m$")
