"""Figures 1, 5 and 6 show what the paper says that they show."""

import numpy as np

from dcfunm_paper.comparison.claims import steps_to_converge
from dcfunm_paper.experiments.figure1.study import update_convergence
from dcfunm_paper.experiments.figure5.study import splitting_convergence
from dcfunm_paper.experiments.figure6.study import error_per_nonzero


def curve(findings, panel, series):
    own = [p for p in findings["points"] if (p["panel"], p["series"]) == (panel, series)]
    return np.array([[point["x"] for point in own], [point["y"] for point in own]])


def steps_to(findings, panel, series):
    return steps_to_converge(*curve(findings, panel, series))


def test_only_the_symmetric_polynomial_trace_converges_twice_as_fast():
    findings = update_convergence(256, 0, polynomial_steps=14, rational_steps=30)
    ratios = {
        panel: steps_to(findings, panel, "matrix") / steps_to(findings, panel, "trace")
        for panel in "abc"
    }
    assert ratios["a"] > 1.7
    assert max(ratios["b"], ratios["c"]) < 1.5


def test_the_diagonal_of_splitting_converges_twice_as_fast():
    findings = splitting_convergence(256, 0, polynomial_steps=12)
    for panel in "ab":
        matrix, diagonal = (steps_to(findings, panel, own) for own in ("matrix", "diagonal"))
        assert matrix > 1.7 * diagonal


def test_chebyshev_wins_only_on_the_plain_laplacian():
    findings = error_per_nonzero(512, 0, block_size=20)
    for panel, chebyshev_wins in (("A1", True), ("A2", False), ("A3", False)):
        nonzeros, error = curve(findings, panel, "splitting")
        x, y = curve(findings, panel, "chebyshev")
        assert (np.interp(nonzeros[-1], x, np.log(y)) < np.log(error[-1])) == chebyshev_wins
