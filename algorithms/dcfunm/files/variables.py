"""Picking the matrix from a file that holds several variables."""

from collections.abc import Mapping

from scipy import sparse

from dcfunm.kernels.arrays import Array, Sparse

Variables = Mapping[str, Sparse | Array]


def choose_variable(variables: Variables, name: str | None) -> Sparse | Array:
    """The named matrix; by default the collection's Problem.A, or else the only candidate."""
    matrices = {key: M for key, M in variables.items() if M.ndim == 2 and M.dtype.kind in "biufc"}
    if name is None:
        squares = [key for key, M in matrices.items() if M.shape[0] == M.shape[1] > 1]
        candidates = ["Problem.A"] if "Problem.A" in matrices else squares or list(matrices)
        if not candidates:
            raise ValueError("it holds no numeric matrix")
        if len(candidates) > 1:
            raise ValueError(
                f"it holds several matrices; name one as variable: {', '.join(candidates)}"
            )
        name = candidates[0]
    if name not in matrices:
        raise ValueError(f"it has no matrix {name!r}, only: {', '.join(matrices)}")
    A = matrices[name].astype(complex if matrices[name].dtype.kind == "c" else float)
    if not sparse.issparse(A):
        return A
    if hasattr(A, "check_format"):
        A.check_format()  # an index out of range would crash the conversion
    return Sparse(A)
