"""Figure 5: convergence of splitting."""

from dcfunm_paper.figures.layout import Figure, from_study


def declare(*, size: int, polynomial_steps: int) -> Figure:
    """The errors of f(A), its diagonal and its trace as the blocks grow."""
    return from_study("figure5", "splitting_convergence", size, polynomial_steps=polynomial_steps)
