"""Refusing the HSS methods for a large matrix whose off-diagonal blocks have high rank."""

from dcfunm.methods.task import Task
from dcfunm_paper.measuring.cell import RefusedError

# Up to this many rows any method is quick, whatever the ranks.
_SMALL = 512


def require_low_rank(task: Task) -> None:
    """Refuse a large matrix that such a method would treat as dense."""
    if task.size > _SMALL and not task.structure.is_hierarchical:
        raise RefusedError("the matrix is neither banded, in any order of rows, nor HSS")
