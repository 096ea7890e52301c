"""The Fermi–Dirac function from a dense exponential and an inverse."""

import numpy as np
import scipy.linalg

from dcfunm.runtime.parallel import threaded_blas
from dcfunm_paper.experiments.table7.matrix import BETA, MU
from dcfunm_paper.measuring.cell import Measured, Timed, needs
from dcfunm_paper.measuring.problem import Problem


# The matrix, the result and five work arrays; the norm is too small for squarings.
@needs(lambda size: 7 * 8 * size**2)
def dense_fermi(problem: Problem) -> Timed:
    """(I + exp(β(A − μI)))⁻¹."""
    exponent = problem.toarray()
    exponent[np.diag_indices_from(exponent)] -= MU
    exponent *= BETA

    @threaded_blas()
    def run() -> Measured:
        E = scipy.linalg.expm(exponent)
        E[np.diag_indices_from(E)] += 1
        return Measured(scipy.linalg.inv(E, overwrite_a=True, check_finite=False))

    return run
