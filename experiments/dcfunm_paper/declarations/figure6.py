"""Figure 6: splitting against Chebyshev interpolation."""

from dcfunm_paper.figures.layout import Figure, from_study


def declare(*, size: int, block_size: int) -> Figure:
    """Blocks grow to `block_size` for the exponentials, and twice as far for the root."""
    return from_study("figure6", "error_per_nonzero", size, block_size=block_size)
