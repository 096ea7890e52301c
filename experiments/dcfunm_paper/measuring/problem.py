"""What a runner is given."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from dcfunm.functions.function import POLYNOMIAL, MatrixFunction, Poles
from dcfunm.inputs.checks import pole_cycle
from dcfunm.kernels.arrays import Array, Sparse
from dcfunm.kernels.toeplitz import Toeplitz
from dcfunm_paper.measuring.cell import PoleList, Seed


class UnavailableError(Exception):
    """The matrix could not be obtained. The message says how to get it."""


@dataclass(frozen=True)
class Problem:
    """A matrix, a function, and the paper's poles for them.

    `poles` may depend on the sparse block that is being updated. `finish` turns the method's
    result into the quantity that the paper reports. `action` multiplies by f(A) independently.
    `given_poles` are those of the setting `poles`, if there is one.
    """

    matrix: Sparse | Toeplitz | Array
    f: MatrixFunction
    poles: Poles | Callable[[Sparse], Poles] = POLYNOMIAL
    finish: Callable[[Array], Array] | None = None
    action: Callable[[Array], Array] | None = None
    given_poles: Poles | None = None

    def with_poles(self, poles: PoleList) -> "Problem":
        """The same problem with the poles of that setting, if there are any."""
        if poles is None:
            return self
        return replace(self, poles=as_poles(poles), given_poles=as_poles(poles))

    def toarray(self) -> Array:
        """The dense matrix."""
        return self.matrix.toarray() if hasattr(self.matrix, "toarray") else self.matrix


def as_poles(poles: Sequence[float | str]) -> Poles:
    """The cycle that the setting `poles` names. Raises ValueError for anything but numbers."""
    try:
        numbers = [complex(pole) for pole in poles]
    except ValueError as error:
        raise ValueError(f"{list(poles)} are not all numbers, such as 0, inf or 1+2j") from error
    return pole_cycle(numbers)


def uniform_numbers(count: int, seed: Seed, drawn_before: int = 0) -> Array:
    """Random numbers in [0, 1).

    For the seed "paper" they are those of MATLAB's `rand` after `rng(1)`, once the authors' script
    has `drawn_before` others.
    """
    if seed == "paper":
        return np.random.RandomState(1).rand(drawn_before + count)[drawn_before:]
    return np.random.default_rng(seed).random(count)


def tridiagonal(diagonal: Array, beside: float) -> Sparse:
    """The symmetric tridiagonal matrix with one value beside its diagonal."""
    shape = len(diagonal), len(diagonal)
    return sparse.diags_array([beside, diagonal, beside], offsets=[-1, 0, 1], shape=shape).tocsr()
