"""Table 4: the Neumann-to-Dirichlet operator."""

from dcfunm_paper.declarations.rows import Methods, rows_by_size
from dcfunm_paper.tables.layout import AUTO, SIZE, Column, Table, time_and_error, time_of


def declare(*, sizes: list[int], dense_up_to: int, tol: float, leaf_size: int, lag: int) -> Table:
    """D&C with six poles a block, on an indefinite matrix."""
    methods: Methods = {
        "dac": ("dac_banded", {"tol": tol, "leaf_size": leaf_size, "lag": lag, "rank_b": False}),
        "auto": ("automatic", {"tol": tol}),
    }
    columns = [
        SIZE,
        *time_and_error("dac", "D&C"),
        time_of("dense", "Dense"),
        Column("rank_f", "A^(-1/2)", "HSS rank", "count", "dac", "rank"),
        *AUTO,
    ]
    rows = rows_by_size("table4", "ntd", sizes, methods, "dense_eigh", dense_up_to)
    return Table("Table 4", "A^(-1/2) for the Neumann-to-Dirichlet problem", columns, rows)
