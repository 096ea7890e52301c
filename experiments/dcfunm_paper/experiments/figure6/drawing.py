"""Figure 6: splitting against Chebyshev interpolation."""

from matplotlib.figure import Figure

from dcfunm_paper.outputs.figure import Numbers
from dcfunm_paper.outputs.style import legend_below, look_of, panels


def plot(numbers: Numbers) -> Figure:
    """The error against the storage."""
    titles = {"A1": r"$\exp(A_1)$", "A2": r"$\exp(A_2)$", "A3": r"$\sqrt{A_3}$"}
    labels = {"splitting": "splitting (Algorithm 3)", "chebyshev": "Chebyshev interpolation"}
    figure, axes = panels(3, 2.6)
    for ax, (panel, title) in zip(axes, titles.items(), strict=True):
        for series, label in labels.items():
            nonzeros, error = numbers.curve(panel, series)
            ax.semilogy(nonzeros / 1000, error, label=label, **look_of(series))
        ax.set(title=title, xlabel="nonzeros (thousands)")
        ax.grid()
    axes[0].set_ylabel("relative error (Frobenius norm)")
    legend_below(figure)
    return figure
