"""The job that calls a user's `make` once, so that all cells of a size read the same matrix."""

import sys
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from dcfunm.api.prepared import contents, for_one_call
from dcfunm.files.atomic import written_atomically
from dcfunm.hss.matrix import HSSMatrix
from dcfunm_paper.measuring.user_code import load_function


def main() -> None:
    """The arguments are the function as "my.py:build", the size, and the file to write."""
    address, size, path = sys.argv[1:]
    built = load_function(address)(int(size))
    try:
        A, _, _ = contents(for_one_call(built))
    except (ValueError, TypeError) as error:
        sys.exit(f"{address} returned no usable matrix for the size {size}: {error}")
    if isinstance(A, LinearOperator):
        sys.exit(f"{address} returned a LinearOperator; give an array, sparse matrix or HSSMatrix")
    for outdated in Path(path).parent.glob("*.npz"):
        outdated.unlink()
    if isinstance(A, HSSMatrix):
        A.save(path)
        return
    with written_atomically(path) as file:
        if sparse.issparse(A):
            sparse.save_npz(file, A, compressed=False)
        else:
            np.savez(file, A=A)


if __name__ == "__main__":
    main()
