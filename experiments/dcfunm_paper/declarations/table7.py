"""Table 7: the Fermi–Dirac density matrix of the Anderson model."""

from dcfunm_paper.declarations.rows import Methods, rows_by_size
from dcfunm_paper.tables.layout import AUTO, SIZE, Column, Table, time_and_error, time_of


def declare(
    *, sizes: list[int], dense_up_to: int, tol: float, smallest_block: int, chebyshev_points: int
) -> Table:
    """Adaptive splitting against Chebyshev interpolation with as many nonzeros."""
    methods: Methods = {
        "splitting": ("splitting", {"tol": tol, "smallest_block": smallest_block}),
        "chebyshev": ("chebyshev", {"interval": [-2, 3], "points": chebyshev_points}),
        "auto": ("automatic", {"tol": tol}),
    }
    columns = [
        SIZE,
        *time_and_error("splitting", "Splitting"),
        Column("nnz_per_row", "Splitting", "nnz/n", "ratio", "splitting", "nnz_per_row"),
        *time_and_error("chebyshev", "Chebyshev"),
        time_of("dense", "Dense"),
        *AUTO,
    ]
    rows = rows_by_size("table7", "anderson", sizes, methods, "dense_fermi", dense_up_to)
    return Table("Table 7", "the Fermi-Dirac function of the Anderson model", columns, rows)
