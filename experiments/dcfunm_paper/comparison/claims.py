"""The kinds of claim that several experiments make, each checked by code."""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from dcfunm.kernels.arrays import Array
from dcfunm_paper.comparison.evidence import Evidence
from dcfunm_paper.comparison.intervals import exponent

# Convergence counts as doubled if it takes this many times fewer steps to reach this error.
_DOUBLED, _LEVEL = 1.6, 1e-9
# Smaller sizes are ruled by the leaves. A fitted exponent may pass its model's by this much.
_SMALLEST_FITTED, _EXPONENT_SLACK = 4096, 0.15
_GROWTH_RISK = 0.025  # on either side of the exponent's interval
_ESTIMATE_FACTOR = 3
ROUNDING = 1e-13
# Two errors or times count as comparable within this factor.
COMPARABLE = 10

# The paper's text states it; we read it off one of its tables; it is this project's own.
Basis = Literal["text", "ranking", "ours"]
VERDICTS = ("holds", "too close to call", "stronger baseline", "overturned", "not run")


class Claim(NamedTuple):
    """A line of `results/claims.csv`, with one of the `VERDICTS` and the paper's section."""

    where: str
    claim: str
    verdict: str
    evidence: str
    section: str
    basis: Basis = "text"


def claim(where: str, section: str, words: str, holds: bool | None, evidence: str) -> Claim:
    """`holds` is None if the run cannot tell."""
    verdict = "not run" if holds is None else "holds" if holds else "overturned"
    return Claim(where, words, verdict, evidence, section)


def linear_growth(evidence: Evidence, section: str, label: str, method: str) -> Claim:
    """The cells with this label take O(n)."""
    words = f"the time of {method} grows as O(n)"
    return _growth(evidence, section, label, words, lambda n: n)


def log_linear_growth(evidence: Evidence, section: str, label: str, rank: str = "") -> Claim:
    """D&C takes O(k² n log n) above leaves of 256 rows. k is the field `rank`, or constant."""
    words = f"the time of D&C grows as O({'k² ' * bool(rank)}n log n)"
    return _growth(evidence, section, label, words, lambda n: n * np.log(n / 256), rank)


def on_ratios(
    evidence: Evidence,
    section: str,
    words: str,
    ratio: tuple[str, str, str],
    test: Callable[[pd.Series], object],
) -> Claim:
    """A `test` of the ratios of one field of two methods, given as (field, label, label)."""
    key, first, second = ratio
    both = evidence.by_row(key, first, second)
    if both.empty:
        return claim(evidence.title, section, words, None, "no row has both")
    ratios = both[first] / both[second]
    found = f"the ratio is {ratios.min():.2g} to {ratios.max():.2g}, in {len(ratios)} rows"
    return claim(evidence.title, section, words, bool(test(ratios)), found)


def doubling(
    evidence: Evidence, section: str, panel: str, series: str, doubled: bool = True
) -> Claim:
    """In a figure's panel, this series converges twice as fast as the matrix, or does not."""
    whole, part = (
        steps_to_converge(*evidence.numbers.curve(panel, own)) for own in ("matrix", series)
    )
    verb = "converges" if doubled else "does not converge"
    words = f"the {series} {verb} twice as fast as the matrix"
    holds = None if np.isnan(whole / part) else (whole / part >= _DOUBLED) == doubled
    found = f"an error of {_LEVEL:g} takes {part:.1f} steps against {whole:.1f}"
    return claim(f"{evidence.title}({panel})", section, words, holds, found)


def honest_estimates(cells: pd.DataFrame) -> Claim:
    """Our own claim, on the cells that have both an error and its estimate."""
    errors = cells[["error", "error_estimate"]].astype(float)
    ratios = (errors.error_estimate / errors.error)[errors.error > ROUNDING].dropna()
    words = f"estimated errors are within a factor {_ESTIMATE_FACTOR} of the true ones"
    holds, found = None, "no cell has both"
    if len(ratios):
        holds = bool(ratios.between(1 / _ESTIMATE_FACTOR, _ESTIMATE_FACTOR).all())
        found = f"{ratios.min():.2f} to {ratios.max():.2f} times the truth, in {len(ratios)} cells"
    return claim("This project", "", words, holds, found)._replace(basis="ours")


def steps_to_converge(m: Array, error: Array) -> float:
    """The m from which the error stays below the level, interpolated; NaN if there is none."""
    above = np.flatnonzero(error > _LEVEL)
    if len(above) == 0 or above[-1] == len(m) - 1:
        return np.nan
    pair = [above[-1] + 1, above[-1]]
    return float(np.interp(np.log(_LEVEL), np.log(np.maximum(error[pair], 1e-300)), m[pair]))


def _growth(
    evidence: Evidence,
    section: str,
    label: str,
    words: str,
    law: Callable[[Array], Array],
    rank: str = "",
) -> Claim:
    own = evidence.cells.filter(regex=f"/{label}$", axis=0)
    own = own[own.time.notna() & (own["size"] >= _SMALLEST_FITTED) & (own.accuracy != "missed")]
    own = own[own.machine.isin(own.machine.mode()[:1])]
    if len(own) < 3:
        needed = f"needs right results from one machine at three sizes from {_SMALLEST_FITTED} on"
        return claim(evidence.title, section, words, None, needed)
    n, seconds, k = own.assign(k=own.get(rank, 1))[["size", "time", "k"]].to_numpy(float).T
    work = np.maximum(k, 1) ** 2 * law(n)
    expected, excess = exponent(n, work).centre, exponent(n, seconds / work)
    low, high = excess.low(_GROWTH_RISK), excess.high(_GROWTH_RISK)
    found = (
        f"time ∝ n^{expected + excess.centre:.2f} ({expected + low:.2f} to {expected + high:.2f}) "
        f"for n = {n.min():.0f} to {n.max():.0f}; the law gives n^{expected:.2f}"
    )
    if low <= _EXPONENT_SLACK < high:
        return Claim(evidence.title, words, "too close to call", found, section)
    return claim(evidence.title, section, words, high <= _EXPONENT_SLACK, found)
