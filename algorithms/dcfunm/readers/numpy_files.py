"""`.npy` and `.npz` files: arrays, SciPy's sparse matrices and saved HSS matrices."""

import io

from scipy import sparse

from dcfunm.files import read_archive, read_array
from dcfunm.hss.matrix import HSSMatrix
from dcfunm.hss.storage import from_arrays, holds_hss
from dcfunm.kernels.arrays import Array, Sparse
from dcfunm.machine import require_memory
from dcfunm.readers.variables import choose_variable

_NPY, _ZIP = b"\x93NUMPY", b"PK\x03\x04"


def is_numpy(content: bytes) -> bool:
    """Whether the content begins like one of the two formats."""
    return content.startswith((_NPY, _ZIP))


def read_numpy(content: bytes, variable: str | None) -> Sparse | Array | HSSMatrix:
    """The named array of an archive, or the only matrix."""
    if content.startswith(_NPY):
        return choose_variable({"array": read_array(content)}, variable)
    arrays = read_archive(content)
    if holds_hss(arrays):
        return HSSMatrix(*from_arrays(arrays))
    if {"format", "shape", "data"} <= set(arrays):
        require_memory(16 * float(arrays["shape"].max()), "a matrix of the announced shape")
        try:
            arrays = {"matrix": sparse.load_npz(io.BytesIO(content))}
        except KeyError as error:
            raise ValueError(f"the sparse matrix is incomplete ({error})") from error
    return choose_variable(arrays, variable)
