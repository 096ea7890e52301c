"""A family of matrices, and SciPy's eigensolver as an outside method."""

import numpy as np
from scipy import linalg, sparse


def build(n):
    """The Laplacian of a rod of n cells, whose conductivity rises from 1 to 10."""
    conductivity = sparse.diags_array(np.linspace(1, 10, n + 1))
    differences = sparse.eye_array(n + 1, n) - sparse.eye_array(n + 1, n, k=-1)
    return differences.T @ conductivity @ differences


def solve(A, f, tol):
    """f(A) for a symmetric A, without the entries that the tolerance lets us drop."""
    eigenvalues, Q = linalg.eigh(A.toarray())
    F = (Q * f(eigenvalues)) @ Q.T
    F[abs(F) < tol * abs(F).max() / 10] = 0
    return sparse.csr_array(F)
