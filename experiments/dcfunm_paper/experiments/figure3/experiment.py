"""Figure 3: the diagram A = D + R."""

from dcfunm_paper.experiments.figure3.study import block_diagram
from dcfunm_paper.outputs.figure import Figure, from_study


def declare(*, size: int, block_size: int, bandwidth: int) -> Figure:
    """The diagonal blocks of Algorithm 3, and what they leave out."""
    return from_study(
        "figure3", block_diagram, size, block_size=block_size, bandwidth=bandwidth, terms="ADR"
    )
