"""Figure 6: what Algorithm 3 and Chebyshev interpolation achieve with a number of nonzeros."""

import numpy as np
import scipy.linalg

from dcfunm.functions import EXP, SQRT, from_eigenvectors
from dcfunm.methods.chebyshev import chebyshev_coefficients, chebyshev_matrix
from dcfunm_paper.problems.problem import tridiagonal
from dcfunm_paper.running.accuracy import distance
from dcfunm_paper.studies.common import Findings, graded_laplacian, split_function


def run(size: int, seed: int, *, block_size: int) -> Findings:
    """Blocks of s rows against s points on the exact spectral interval."""
    sizes = np.arange(4, block_size + 1, 2)
    cases = {
        "A1": (tridiagonal(np.full(size, -2.0), 1.0), EXP, sizes),
        "A2": (tridiagonal(np.append(10.0, np.full(size - 1, -2.0)), 1.0), EXP, sizes),
        "A3": (graded_laplacian(size), SQRT, 2 * sizes),
    }
    points = []
    for panel, (A, f, steps) in cases.items():
        eigenvalues, Q = scipy.linalg.eigh_tridiagonal(A.diagonal(), A.diagonal(1))
        exact, interval = from_eigenvectors(Q, f(eigenvalues)), (eigenvalues[0], eigenvalues[-1])
        for s in steps.tolist():
            interpolant = chebyshev_matrix(A, chebyshev_coefficients(f, interval, s), interval)
            for series, F in (("splitting", split_function(A, f, s)), ("chebyshev", interpolant)):
                error = distance(F, exact)[1]
                points.append({"panel": panel, "series": series, "s": s, "x": F.nnz, "y": error})
    return {"points": points}
