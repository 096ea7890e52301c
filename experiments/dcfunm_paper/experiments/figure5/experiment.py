"""Figure 5: convergence of splitting."""

from collections.abc import Iterator

from dcfunm_paper.comparison.claims import Claim, doubling
from dcfunm_paper.comparison.evidence import Evidence
from dcfunm_paper.experiments.figure5.study import splitting_convergence
from dcfunm_paper.outputs.figure import Figure, from_study

_CAPTION = (
    "The absolute errors of exp(A), of its diagonal and of its trace by Algorithm 3, against "
    "the size of its blocks, for two random banded matrices of norm 1."
)


def declare(*, size: int, polynomial_steps: int) -> Figure:
    """The errors of f(A), its diagonal and its trace as the blocks grow."""
    return from_study(
        "figure5", _CAPTION, splitting_convergence, size, polynomial_steps=polynomial_steps
    )


def claims(evidence: Evidence) -> Iterator[Claim]:
    """What the paper says of it."""
    for panel in "ab":
        yield doubling(evidence, "5.3", panel, "diagonal")
