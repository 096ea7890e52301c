"""Figure 4: the diagram A = D + B − C."""

from matplotlib.figure import Figure

from dcfunm_paper.outputs.figure import Numbers
from dcfunm_paper.outputs.style import sum_diagram


def plot(numbers: Numbers) -> Figure:
    """B straddles each cut, and C is what B shares with D."""
    titles = {"A": "$A$", "D": "$=\\ D$", "B": "$+\\ B$", "C": "$-\\ C$"}
    cuts = range(1, len(numbers.rectangles("D", "block")))
    names = {
        "D": [f"$D_{{{i}}}$" for i in range(1, len(cuts) + 2)],
        "B": [f"$B_{{{i}}}$" for i in cuts],
        "C": [f"$C_{{{i}}}^{{({half})}}$" for i in cuts for half in (1, 2)],
    }
    return sum_diagram(numbers, titles, names)
