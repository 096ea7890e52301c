"""Table 3: the Merton model."""

from dcfunm_paper.declarations.rows import Methods, rows_by_size
from dcfunm_paper.tables.layout import AUTO, SIZE, Column, Table, time_and_error, time_of


def declare(*, sizes: list[int], dense_up_to: int, tol: float, leaf_size: int, lag: int) -> Table:
    """Three ways of scaling and squaring. The conversion to HSS is timed."""
    hss = {"tol": tol, "leaf_size": leaf_size}
    methods: Methods = {
        "dac": ("dac_squaring", {**hss, "lag": lag}),
        "hss_expm": ("hss_expm", {**hss, "time_conversion": True}),
        "sexpmt": ("sexpmt", {}),
        "auto": ("automatic", {"tol": tol, "matrix_tol": tol, "time_conversion": True}),
    }
    columns = [
        SIZE,
        *time_and_error("dac", "D&C"),
        *time_and_error("hss_expm", "expm (HSS)"),
        *time_and_error("sexpmt", "sexpmt"),
        time_of("dense", "Dense"),
        Column("rank_f", "exp(A)", "HSS rank", "count", "dac", "rank"),
        *AUTO,
    ]
    rows = rows_by_size("table3", "merton", sizes, methods, "dense_expm", dense_up_to)
    return Table("Table 3", "exp(A) for the Merton model", columns, rows)
