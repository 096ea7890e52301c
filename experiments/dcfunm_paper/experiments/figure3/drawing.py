"""Figure 3: the diagram A = D + R."""

from matplotlib.figure import Figure

from dcfunm_paper.outputs.figure import Numbers
from dcfunm_paper.outputs.style import sum_diagram


def plot(numbers: Numbers) -> Figure:
    """R holds the corners that the two diagonal blocks leave out."""
    titles = {"A": "$A$", "D": "$=\\ D$", "R": "$+\\ R$"}
    return sum_diagram(numbers, titles, {"D": ["$D_1$", r"$\tilde D_1$"]})
