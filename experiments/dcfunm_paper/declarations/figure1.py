"""Figure 1: convergence of the low-rank update."""

from dcfunm_paper.figures.layout import Figure, from_study


def declare(*, size: int, polynomial_steps: int, rational_steps: int) -> Figure:
    """The errors of the update, its diagonal and its trace, step by step."""
    return from_study(
        "figure1",
        "update_convergence",
        size,
        polynomial_steps=polynomial_steps,
        rational_steps=rational_steps,
    )
