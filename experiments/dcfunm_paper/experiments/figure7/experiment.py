"""Figure 7: the blocks that adaptive splitting chooses."""

from dcfunm_paper.experiments.figure7.study import adaptive_pattern
from dcfunm_paper.outputs.figure import Figure, from_study


def declare(*, size: int, tol: float, smallest_block: int) -> Figure:
    """Its output's pattern beside the decay of the true square root."""
    return from_study("figure7", adaptive_pattern, size, tol=tol, smallest_block=smallest_block)
