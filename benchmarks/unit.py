"""Y(n): the one-thread time of `numpy.linalg.eigh` on n/256 random symmetric 256×256 matrices."""

from time import perf_counter

import numpy as np

from dcfunm.runtime.parallel import fork_map, pool

_MATRICES = 24


def seconds_per_row(workers: int = 1) -> float:
    """Y(n) / n from a short sample; with more workers, each takes a stack of its own."""
    X = np.random.default_rng(0).standard_normal((_MATRICES, 256, 256))
    with pool(workers):
        began = perf_counter()
        fork_map(np.linalg.eigh, [X + X.mT] * workers)
        return (perf_counter() - began) / (256 * _MATRICES * workers)
