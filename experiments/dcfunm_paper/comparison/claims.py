"""The paper's claims, each checked by code."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from dcfunm.kernels.arrays import Array
from dcfunm_paper.comparison.evidence import BOUNDS, Evidence, published_series
from dcfunm_paper.tables.layout import Column

# Convergence counts as doubled if it takes this many times fewer steps to reach this error.
_DOUBLED, _LEVEL = 1.6, 1e-9
# Smaller sizes are ruled by the leaves. A fitted exponent may pass its model's by this much.
_SMALLEST_FITTED, _EXPONENT_SLACK = 4096, 0.15
_ESTIMATE_FACTOR = 3
_ROUNDING = 1e-13


class Claim(NamedTuple):
    """A line of `results/claims.csv`. The verdict is "holds", "overturned" or "not run"."""

    where: str
    claim: str
    verdict: str
    evidence: str


def claims(evidence: Evidence) -> Iterator[Claim]:
    """All of them, and last our own about the error estimates."""
    for check in (_winners, _growth, _doubling, _nonzeros, _lag, _bounds, _estimates):
        yield from check(evidence)


def steps_to_converge(m: Array, error: Array) -> float:
    """The m from which the error stays below the level, interpolated; NaN if there is none."""
    above = np.flatnonzero(error > _LEVEL)
    if len(above) == 0 or above[-1] == len(m) - 1:
        return np.nan
    pair = [above[-1] + 1, above[-1]]
    return float(np.interp(np.log(_LEVEL), np.log(np.maximum(error[pair], 1e-300)), m[pair]))


def _claim(where: str, claim: str, holds: bool | None, evidence: str) -> Claim:
    return Claim(
        where, claim, {True: "holds", False: "overturned", None: "not run"}[holds], evidence
    )


def _winners(evidence: Evidence) -> Iterator[Claim]:
    for name, filled in evidence.tables.items():
        races = dict.fromkeys(
            c.race for c in filled.table.columns if c.race not in (None, "column")
        )
        for race in races:
            rivals = [column for column in filled.table.columns if column.race == race]
            paper, since, last = _winner(rivals, partial(published_series, name))
            ours, our_since, our_last = _winner(rivals, partial(evidence.series, name))
            found = f"{ours} is the fastest from {our_since} to {our_last}" if ours else "no times"
            holds = ours == paper if our_last == last else None
            yield _claim(
                filled.table.title, f"{paper} is the fastest from {since} on", holds, found
            )


def _winner(
    rivals: list[Column], series: Callable[[str], dict[str, float]]
) -> tuple[str, str, str]:
    """The fastest method in the last row, the first row of its unbroken run, and the last row."""
    times = {column.group: series(column.name) for column in rivals}
    rows = max((list(own) for own in times.values()), key=len)
    if not rows:
        return "", "", ""
    winners = [min(times, key=lambda method: times[method].get(row, np.inf)) for row in rows]
    first = max((k + 1 for k, method in enumerate(winners) if method != winners[-1]), default=0)
    return winners[-1], rows[first], rows[-1]


def _growth(evidence: Evidence) -> Iterator[Claim]:
    def of_table(table: str, column: str) -> Array:
        return np.array([(float(n), t) for n, t in evidence.series(table, column).items()]).T

    curves = [(f"Table {k}", "D&C", of_table(f"table{k}", "dac_time")) for k in range(1, 5)]
    curves += [("Table 7", "splitting", of_table("table7", "splitting_time"))]
    for label, method in (("dac", "D&C"), ("splitting", "splitting")):
        curves += [("Figure 8", method, evidence.figures["figure8"].curve("time", label))]
    for where, method, (n, seconds) in curves:
        n, seconds = n[n >= _SMALLEST_FITTED], seconds[n >= _SMALLEST_FITTED]
        law, model = ("O(n log n)", n * np.log(n / 256)) if method == "D&C" else ("O(n)", n)
        claim = f"the time of {method} grows as {law}"
        if len(n) < 3:
            yield _claim(where, claim, None, f"needs three sizes from {_SMALLEST_FITTED} on")
            continue
        fitted, expected = (np.polyfit(np.log(n), np.log(y), 1)[0] for y in (seconds, model))
        sizes = f"n = {n.min():.0f} to {n.max():.0f}"
        found = f"time ∝ n^{fitted:.2f} for {sizes}; the law gives n^{expected:.2f}"
        yield _claim(where, claim, bool(fitted <= expected + _EXPONENT_SLACK), found)


def _doubling(evidence: Evidence) -> Iterator[Claim]:
    cases = [(1, panel, "trace", panel == "a") for panel in "abc"]
    for number, panel, series, doubled in cases + [(5, panel, "diagonal", True) for panel in "ab"]:
        numbers = evidence.figures[f"figure{number}"]
        whole, part = (steps_to_converge(*numbers.curve(panel, own)) for own in ("matrix", series))
        verb = "converges" if doubled else "does not converge"
        claim = f"the {series} {verb} twice as fast as the matrix"
        holds = None if np.isnan(whole / part) else (whole / part >= _DOUBLED) == doubled
        found = f"an error of {_LEVEL:g} takes {part:.1f} steps against {whole:.1f}"
        yield _claim(f"Figure {number}({panel})", claim, holds, found)


def _nonzeros(evidence: Evidence) -> Iterator[Claim]:
    for panel, winner in (("A1", "Chebyshev"), ("A2", "splitting"), ("A3", "splitting")):
        (nonzeros, errors), (x, y) = (
            evidence.figures["figure6"].curve(panel, s) for s in ("splitting", "chebyshev")
        )
        rival = np.exp(np.interp(nonzeros, x, np.log(y), left=np.nan, right=np.nan))
        compared = np.maximum(errors, rival) > _ROUNDING
        wins = int(np.count_nonzero(((errors < rival) == (winner == "splitting"))[compared]))
        holds = bool(wins > 0.75 * compared.sum()) if compared.any() else None
        claim = f"on {panel}, {winner} is more accurate with as many nonzeros"
        yield _claim("Figure 6", claim, holds, f"at {wins} of {compared.sum()} block sizes")


def _lag(evidence: Evidence) -> Iterator[Claim]:
    columns = [c.name for c in evidence.tables["table6"].shown if c.kind == "error"]
    errors = [own["1"] for column in columns if "1" in (own := evidence.series("table6", column))]
    tol = evidence.settings["table6"]["tol"]
    found = (
        f"its largest error is {max(errors):.1e} at a tolerance of {tol:g}"
        if errors
        else "no lag 1"
    )
    yield _claim("Table 6", "a lag of 1 suffices", max(errors) <= tol if errors else None, found)


def _bounds(evidence: Evidence) -> Iterator[Claim]:
    checks = evidence.records[BOUNDS.name]["details"]["checks"]
    for theorem in dict.fromkeys(check["theorem"] for check in checks):
        shares = [c["error"] / c["bound"] for c in checks if c["theorem"] == theorem]
        found = f"at most {max(shares):.2g} times the bound, in {len(shares)} cases"
        yield _claim(
            "Theorems", f"{theorem}: the error stays below its bound", max(shares) <= 1, found
        )


def _estimates(evidence: Evidence) -> Iterator[Claim]:
    both = [
        r
        for r in evidence.records.values()
        if r.get("error_estimate") and (r["error"] or 0) > _ROUNDING
    ]
    ratios = [record["error_estimate"] / record["error"] for record in both]
    claim = f"estimated errors are within a factor {_ESTIMATE_FACTOR} of the true ones"
    if not ratios:
        yield _claim("This project", claim, None, "no cell has both")
        return
    holds = min(ratios) >= 1 / _ESTIMATE_FACTOR and max(ratios) <= _ESTIMATE_FACTOR
    found = f"{min(ratios):.2f} to {max(ratios):.2f} times the true error, in {len(ratios)} cells"
    yield _claim("This project", claim, holds, found)
