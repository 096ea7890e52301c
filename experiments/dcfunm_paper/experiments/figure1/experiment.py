"""Figure 1: convergence of a low-rank update."""

from collections.abc import Iterator

from dcfunm_paper.comparison.claims import Claim, doubling
from dcfunm_paper.comparison.evidence import Evidence
from dcfunm_paper.experiments.figure1.study import update_convergence
from dcfunm_paper.measuring.cell import PoleList, with_poles
from dcfunm_paper.outputs.figure import Figure, from_study

_CAPTION = (
    "The absolute errors of one low-rank update, of its diagonal and of its trace, against the "
    "number of Krylov steps: exp(−A) for (a) a symmetric and (b) a nonsymmetric random matrix, "
    "and (c) the square root of a Laplacian, with {}."
)


def declare(
    *, size: int, polynomial_steps: int, rational_steps: int, poles: PoleList = None
) -> Figure:
    """The errors of the update, its diagonal and its trace, step by step."""
    steps = {"polynomial_steps": polynomial_steps, "rational_steps": rational_steps}
    caption = _CAPTION.format(
        "Zolotarev's poles" if poles is None else f"the poles {poles} in turn"
    )
    return from_study("figure1", caption, update_convergence, size, **with_poles(steps, poles))


def claims(evidence: Evidence) -> Iterator[Claim]:
    """What the paper says of it."""
    for panel in "abc":
        yield doubling(evidence, "2.1", panel, "trace", doubled=panel == "a")
    for panel in "ab":
        yield doubling(evidence, "2.1", panel, "diagonal", doubled=False)
