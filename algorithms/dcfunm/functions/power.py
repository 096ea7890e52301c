"""The power function z^s, for any real s."""

from dataclasses import dataclass
from functools import partial
from numbers import Real

import numpy as np

from dcfunm.functions import matrix_forms
from dcfunm.functions.function import EXTENDED, POLYNOMIAL, MatrixFunction, Poles, for_stacks
from dcfunm.functions.nonnormal import of_nonnormal_with_error
from dcfunm.functions.singularities import (
    BRANCH_CUT,
    POLE,
    RECIPROCAL,
    REGULAR,
    STEEP_BRANCH_CUT,
    Singularity,
)
from dcfunm.kernels.arrays import Array

# From this exponent on, Zolotarev's poles no longer reach full accuracy.
_STEEP = 2

ZERO = MatrixFunction("0", np.zeros_like, np.zeros_like, smooth=True, identity="0")


def power(s: float) -> MatrixFunction:
    """The function z^s, to pass as `f`.

    Like "sqrt", it takes the principal branch and knows where its poles belong, so it is faster
    than the callable `lambda z: z**s`.

    Parameters
    ----------
    s : float
        The exponent. If it is negative, the matrix must not be singular; `on_range(power(s))`
        leaves out a null space.

    Raises
    ------
    ValueError
        If `s` is not a finite real number.

    Examples
    --------
    >>> from dcfunm import funm_diag
    >>> funm_diag([[16.0, 0.0], [0.0, 256.0]], power(-0.25)).tolist()
    [0.5, 0.25]
    """
    if not isinstance(s, Real) or not np.isfinite(float(s)):
        raise ValueError(f"s must be a finite real number, not {s!r}")
    return monomial(1.0, float(s))


def monomial(factor: float, s: float) -> MatrixFunction:
    """factor · z^s."""
    if factor == 0:
        return ZERO
    f = _Monomial(factor, s)
    return MatrixFunction(
        f"power({s:g})" if factor == 1 else f"{factor:g} z^{s:g}",
        f,
        f.matrix_form,
        f.poles,
        smooth=f.is_polynomial,
        easy_side=0 if f.is_polynomial else 1,
        singularity=f.singularity,
        matrix_form_with_error=f.matrix_form_with_error if f.allows_singular_matrix else None,
        identity=f,
        derivative=partial(monomial, factor * s, s - 1),
        homogeneity=partial(power_law, s),
    )


def power_law(degree: float, t: float) -> tuple[float, float]:
    """The homogeneity f(tz) = t^degree f(z)."""
    return float(np.power(t, degree)), 0.0


@dataclass(frozen=True)
class _Monomial:
    """factor · z^s. Unlike closures, a class can be pickled."""

    factor: float
    s: float

    @property
    def is_polynomial(self) -> bool:
        return self.s.is_integer() and self.s >= 0

    @property
    def allows_singular_matrix(self) -> bool:
        """Whether f is like a root: finite at 0, where the logarithm is not."""
        return self.s > 0 and not self.is_polynomial

    @property
    def singularity(self) -> Singularity:
        if not self.s.is_integer():
            return BRANCH_CUT if abs(self.s) < _STEEP else STEEP_BRANCH_CUT
        if self.s >= 0:
            return REGULAR
        return RECIPROCAL if self.s == -1 else POLE

    def __call__(self, z: Array) -> Array:
        if self.s.is_integer():
            return self.factor * z**self.s
        return self.factor * matrix_forms.principal(lambda z: z**self.s, z)

    def poles(self, lowest: float, highest: float) -> Poles:
        return POLYNOMIAL if self.is_polynomial else EXTENDED

    def matrix_form(self, A: Array) -> Array:
        if not self.s.is_integer():
            return for_stacks(lambda block: self.matrix_form_with_error(block)[0])(A)
        base = A if self.s >= 0 else matrix_forms.inverse(A)
        return self.factor * np.linalg.matrix_power(base, int(abs(self.s)))

    def matrix_form_with_error(self, A: Array) -> tuple[Array, float]:
        """A fractional power as exp(s log A). A singular matrix is left to the general methods."""
        try:
            logarithm = matrix_forms.logarithm(A)
        except np.linalg.LinAlgError:
            if not self.allows_singular_matrix:
                raise
            if self.s < 1:
                matrix_forms.square_root(A)  # raises if the eigenvalue 0 is defective
            return of_nonnormal_with_error(self, f"power({self.s:g})", A)
        return self.factor * matrix_forms.exponential(self.s * logarithm), 0.0
