"""Figure 5: the errors of Algorithm 3 as its blocks grow."""

import numpy as np
import scipy.linalg

from dcfunm.functions import EXP
from dcfunm.kernels.arrays import Sparse
from dcfunm_paper.studies.common import Findings, random_band, split_function, three_errors


def run(size: int, seed: int, *, polynomial_steps: int) -> Findings:
    """exp of a symmetric tridiagonal and a general pentadiagonal Gaussian matrix of norm 1."""
    random, points = np.random.default_rng(seed), []
    for panel, b in (("a", 1), ("b", 2)):
        A = random_band(random, size, b, symmetric=panel == "a")
        exact = scipy.linalg.expm(A)
        for m in range(2, polynomial_steps + 1):
            points += three_errors(
                panel, m, exact - split_function(Sparse(A), EXP, 2 * b * m).toarray()
            )
    return {"points": points}
