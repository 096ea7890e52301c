"""The kinds of claim that several experiments make, each checked by code."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from dcfunm.kernels.arrays import Array
from dcfunm_paper.comparison.evidence import Evidence

# Convergence counts as doubled if it takes this many times fewer steps to reach this error.
_DOUBLED, _LEVEL = 1.6, 1e-9
# Smaller sizes are ruled by the leaves. A fitted exponent may pass its model's by this much.
_SMALLEST_FITTED, _EXPONENT_SLACK = 4096, 0.15
_ESTIMATE_FACTOR = 3
ROUNDING = 1e-13


class Claim(NamedTuple):
    """A line of `results/claims.csv`. The verdict is "holds", "overturned" or "not run"."""

    where: str
    claim: str
    verdict: str
    evidence: str


def claim(where: str, words: str, holds: bool | None, evidence: str) -> Claim:
    """`holds` is None if the run cannot tell."""
    verdict = {True: "holds", False: "overturned", None: "not run"}[holds]
    return Claim(where, words, verdict, evidence)


def winner(evidence: Evidence, race: str = "matrix") -> Claim:
    """The method that wins the paper's last row wins ours."""
    rivals = {c.name: c.group for c in evidence.ours.table.columns if c.race == race}

    def run_of_wins(values: pd.DataFrame) -> tuple[str, str, str]:
        times = values[list(rivals)].astype(float).dropna(how="all").rename(columns=rivals)
        if times.empty:
            return "", "", ""
        winners = times.idxmin(axis=1)[::-1]
        rows = winners.index[(winners == winners.iloc[0]).cummin()]
        return str(winners.iloc[0]), rows[-1], rows[0]

    paper, since, last = run_of_wins(evidence.paper.values)
    ours, our_since, our_last = run_of_wins(evidence.ours.values)
    found = f"{ours} is the fastest from {our_since} to {our_last}" if ours else "no times"
    holds = ours == paper if our_last == last else None
    return claim(evidence.title, f"{paper} is the fastest from {since} on", holds, found)


def linear_growth(evidence: Evidence, label: str, method: str) -> Claim:
    """The cells with this label take O(n)."""
    return _growth(evidence, label, f"the time of {method} grows as O(n)", lambda n: n)


def log_linear_growth(evidence: Evidence, label: str, method: str) -> Claim:
    """They take O(n log n), for the number of levels above leaves of 256 rows."""
    words = f"the time of {method} grows as O(n log n)"
    return _growth(evidence, label, words, lambda n: n * np.log(n / 256))


def doubling(evidence: Evidence, panel: str, series: str, doubled: bool = True) -> Claim:
    """In a figure's panel, this series converges twice as fast as the matrix, or does not."""
    whole, part = (
        steps_to_converge(*evidence.numbers.curve(panel, own)) for own in ("matrix", series)
    )
    verb = "converges" if doubled else "does not converge"
    words = f"the {series} {verb} twice as fast as the matrix"
    holds = None if np.isnan(whole / part) else (whole / part >= _DOUBLED) == doubled
    found = f"an error of {_LEVEL:g} takes {part:.1f} steps against {whole:.1f}"
    return claim(f"{evidence.title}({panel})", words, holds, found)


def honest_estimates(cells: pd.DataFrame) -> Claim:
    """Our own claim, on the cells that have both an error and its estimate."""
    errors = cells[["error", "error_estimate"]].astype(float)
    ratios = (errors.error_estimate / errors.error)[errors.error > ROUNDING].dropna()
    words = f"estimated errors are within a factor {_ESTIMATE_FACTOR} of the true ones"
    if ratios.empty:
        return claim("This project", words, None, "no cell has both")
    holds = bool(ratios.between(1 / _ESTIMATE_FACTOR, _ESTIMATE_FACTOR).all())
    found = f"{ratios.min():.2f} to {ratios.max():.2f} times the true error, in {len(ratios)} cells"
    return claim("This project", words, holds, found)


def steps_to_converge(m: Array, error: Array) -> float:
    """The m from which the error stays below the level, interpolated; NaN if there is none."""
    above = np.flatnonzero(error > _LEVEL)
    if len(above) == 0 or above[-1] == len(m) - 1:
        return np.nan
    pair = [above[-1] + 1, above[-1]]
    return float(np.interp(np.log(_LEVEL), np.log(np.maximum(error[pair], 1e-300)), m[pair]))


def _growth(evidence: Evidence, label: str, words: str, law: Callable[[Array], Array]) -> Claim:
    own = evidence.cells.filter(regex=f"/{label}$", axis=0)[["size", "time"]].astype(float).dropna()
    n, seconds = own[own["size"] >= _SMALLEST_FITTED].to_numpy().T
    if len(n) < 3:
        return claim(evidence.title, words, None, f"needs three sizes from {_SMALLEST_FITTED} on")
    fitted, expected = (np.polyfit(np.log(n), np.log(y), 1)[0] for y in (seconds, law(n)))
    sizes = f"n = {n.min():.0f} to {n.max():.0f}"
    found = f"time ∝ n^{fitted:.2f} for {sizes}; the law gives n^{expected:.2f}"
    return claim(evidence.title, words, bool(fitted <= expected + _EXPONENT_SLACK), found)
