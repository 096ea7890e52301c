"""Figure 4: the diagram A = D + B − C."""

from matplotlib.figure import Figure

from dcfunm_paper.outputs.figure import Numbers
from dcfunm_paper.outputs.style import sum_diagram


def plot(numbers: Numbers) -> Figure:
    """B straddles each cut, and C is what B shares with D."""
    titles = {"A": "$A$", "D": "$=\\ D$", "B": "$+\\ B$", "C": "$-\\ C$"}
    return sum_diagram(numbers, titles)
