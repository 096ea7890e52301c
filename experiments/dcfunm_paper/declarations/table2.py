"""Table 2: sampling from a Gaussian Markov random field."""

from collections.abc import Mapping

from dcfunm_paper.declarations.rows import Methods, rows_by_size
from dcfunm_paper.running.records import Record
from dcfunm_paper.tables.layout import AUTO, SIZE, Column, Table, time_and_error, time_of

_SIZE_OF_TIME_SPLIT = 32768


def declare(*, sizes: list[int], dense_up_to: int, tol: float, leaf_size: int, lag: int) -> Table:
    """D&C with extended Krylov spaces and rank-b updates against Denman–Beavers."""
    hss = {"tol": tol, "leaf_size": leaf_size}
    methods: Methods = {
        "dac": ("dac_banded", {**hss, "lag": lag, "rank_b": True}),
        "hss_sqrtm": ("hss_sqrtm", hss),
        "auto": ("automatic", {"tol": tol}),
    }
    columns = [
        SIZE,
        Column("band", "A", "Band", "count", "dac", "bandwidth"),
        *time_and_error("dac", "D&C"),
        *time_and_error("hss_sqrtm", "sqrtm (HSS)"),
        time_of("dense", "Dense"),
        Column("rank_f", "A^(-1/2)", "HSS rank", "count", "dac", "rank"),
        *AUTO,
    ]
    rows = rows_by_size("table2", "gmrf", sizes, methods, "dense_eigh", dense_up_to)
    nearest = min(sizes, key=lambda size: abs(size - _SIZE_OF_TIME_SPLIT))

    def time_split(records: Mapping[str, Record]) -> str:
        details = records[f"table2/{nearest}/dac"]["details"]
        parts = [details[f"{part}_seconds"] for part in ("basis", "summing", "function")]
        bases, summing, functions = (f"{part / sum(parts):.0%}" for part in parts)
        return (
            f"D&C's time at n = {nearest}: {bases} Krylov bases, {summing} summing updates, "
            f"{functions} dense functions. The paper has 25%, 50% and 20% at n = 32768."
        )

    return Table(
        "Table 2", "A^(-1/2) for a Gaussian Markov random field", columns, rows, time_split
    )
