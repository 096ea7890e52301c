"""Table 1: fractional diffusion."""

from dcfunm_paper.declarations.rows import Methods, rows_by_size
from dcfunm_paper.tables.layout import AUTO, SIZE, Column, Table, time_and_error, time_of


def declare(*, sizes: list[int], dense_up_to: int, tol: float, leaf_size: int, lag: int) -> Table:
    """D&C with polynomial Krylov spaces against scaling and squaring in HSS arithmetic."""
    hss = {"tol": tol, "leaf_size": leaf_size}
    methods: Methods = {
        "dac": ("dac_hss", {**hss, "matrix_tol": tol, "lag": lag, "diagonal": False}),
        "hss_expm": ("hss_expm", {**hss, "time_conversion": False}),
        "auto": ("automatic", {"tol": tol, "matrix_tol": tol}),
    }
    columns = [
        SIZE,
        Column("rank_a", "A", "HSS rank", "count", "dac", "input_rank"),
        *time_and_error("dac", "D&C"),
        *time_and_error("hss_expm", "expm (HSS)"),
        time_of("dense", "Dense"),
        Column("rank_f", "exp(A)", "HSS rank", "count", "dac", "rank"),
        *AUTO,
    ]
    rows = rows_by_size("table1", "fractional", sizes, methods, "dense_expm", dense_up_to)
    return Table("Table 1", "exp(A) for the fractional diffusion problem", columns, rows)
