"""The named functions, from "exp" to "sign", and the Fermi–Dirac function."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from numbers import Real

import numpy as np
from scipy.special import expit

from dcfunm.functions import matrix_forms
from dcfunm.functions.function import POLYNOMIAL, MatrixFunction, Poles, for_stacks
from dcfunm.functions.nonnormal import of_nonnormal, of_nonnormal_with_error
from dcfunm.functions.power import ZERO, monomial, power_law
from dcfunm.functions.singularities import BRANCH_CUT, BREAK, RECIPROCAL, Singularity
from dcfunm.kernels.arrays import Array, ScalarFunction, add_to_diagonal, norm_bound
from dcfunm.kernels.exponential import expm_stack
from dcfunm.kernels.schur import matrix_sign

# Up to this norm of A, scaling and squaring loses no more than rounding in exp(A).
_EXP_SQUARING_NORM = 16
# Up to this norm of X = β(A − μ), the inverse of I + exp(X) loses no more than rounding.
_FERMI_SQUARING_NORM = 6
# Up to this width of the spectrum, polynomial Krylov spaces beat rational ones for exp.
_EXP_POLYNOMIAL_WIDTH = 200
# Up to this width of the spectrum of βA, they do so for the Fermi–Dirac function.
_FERMI_POLYNOMIAL_WIDTH = 30
# A pole this far right of the spectrum suits exp at any tolerance.
_EXP_POLE_DISTANCE = 10


def fermi_dirac(beta: float, mu: float) -> MatrixFunction:
    """The Fermi–Dirac function 1 / (1 + exp(β(z − μ))), to pass as `f`.

    Parameters
    ----------
    beta : float
        The inverse temperature. `numpy.inf` gives the step that is 1 below μ and 0 above it.
    mu : float
        The chemical potential.

    Raises
    ------
    ValueError
        If either is not a real number, or `mu` is infinite.

    Examples
    --------
    >>> float(fermi_dirac(beta=2.0, mu=0.5)(0.5))
    0.5
    """
    if not isinstance(beta, Real) or np.isnan(beta):
        raise ValueError(f"beta must be a real number, not {beta!r}")
    if not isinstance(mu, Real) or not np.isfinite(mu):
        raise ValueError(f"mu must be a finite real number, not {mu!r}")

    name = f"fermi_dirac(beta={beta}, mu={mu})"
    if np.isinf(beta):
        return _Step(float(np.sign(beta)), float(mu)).named(name)
    f = _FermiDirac(float(beta), float(mu))
    return MatrixFunction(
        name,
        f,
        f.matrix_form,
        f.poles,
        f.prefers_matrix_form,
        smooth=True,
        feature_points=(f.mu,),
        matrix_form_with_error=f.matrix_form_with_error,
        identity=f,
        derivative=f.derivative,
    )


@dataclass(frozen=True)
class _FermiDirac:
    """1 / (1 + exp(β(z − μ))). Unlike closures, a class can be pickled."""

    beta: float
    mu: float

    def __call__(self, z: Array) -> Array:
        exponent = self.beta * (z - self.mu)
        if not np.iscomplexobj(z):
            return np.asarray(expit(-exponent))
        # Of the two equal formulas, each point gets the one whose exponential cannot overflow.
        is_above = exponent.real > 0
        small = np.exp(np.where(is_above, -exponent, exponent))
        return np.asarray(np.where(is_above, small, 1) / (1 + small))

    def prefers_matrix_form(self, A: Array) -> bool:
        return norm_bound(self._exponent(A)) <= _FERMI_SQUARING_NORM

    def matrix_form(self, A: Array) -> Array:
        if self.prefers_matrix_form(A):
            return np.linalg.inv(add_to_diagonal(expm_stack(self._exponent(A)), 1))
        return for_stacks(partial(of_nonnormal, self, "fermi_dirac"))(A)

    def matrix_form_with_error(self, A: Array) -> tuple[Array, float]:
        if self.prefers_matrix_form(A):
            return self.matrix_form(A), 0.0
        return of_nonnormal_with_error(self, "fermi_dirac", A)

    def poles(self, lowest: float, highest: float) -> Poles:
        if abs(self.beta) * (highest - lowest) <= _FERMI_POLYNOMIAL_WIDTH:
            return POLYNOMIAL
        nearest = 1j * np.pi / self.beta  # f has its poles at the odd multiples of this from μ
        return (np.inf, self.mu + nearest, self.mu - nearest)

    def slope(self, z: Array) -> Array:
        """f′ = −β f (1 − f), where 1 − f is the Fermi–Dirac function of −β."""
        return np.asarray(-self.beta * self(z) * _FermiDirac(-self.beta, self.mu)(z))

    def derivative(self) -> MatrixFunction:
        name = "the derivative of fermi_dirac"
        return MatrixFunction(
            name,
            self.slope,
            for_stacks(partial(of_nonnormal, self.slope, name)),
            self.poles,
            smooth=True,
            feature_points=(self.mu,),
            matrix_form_with_error=partial(of_nonnormal_with_error, self.slope, name),
            identity=(self, "derivative"),
        )

    def _exponent(self, A: Array) -> Array:
        return self.beta * add_to_diagonal(A, -self.mu)


@dataclass(frozen=True)
class _Step:
    """(1 − sign(β(z − μ))) / 2, which is the Fermi–Dirac function at β = ±∞."""

    sign_of_beta: float
    mu: float

    def __call__(self, z: Array) -> Array:
        return np.asarray(np.heaviside(self.sign_of_beta * (self.mu - z.real), 0.5))

    def matrix_form(self, A: Array) -> Array:
        signs = for_stacks(matrix_sign)(add_to_diagonal(A, -self.mu))
        return add_to_diagonal(-self.sign_of_beta * signs, 1) / 2

    def derivative(self) -> MatrixFunction:
        return ZERO

    def named(self, name: str) -> MatrixFunction:
        return MatrixFunction(
            name,
            self,
            self.matrix_form,
            feature_points=(self.mu,),
            identity=self,
            derivative=self.derivative,
            jumps=(self.mu,),
        )


def _exp_poles(lowest: float, highest: float) -> Poles:
    # Polynomials need about √width steps; a pole beside the spectrum makes the width irrelevant.
    if highest - lowest <= _EXP_POLYNOMIAL_WIDTH:
        return POLYNOMIAL
    return (np.inf, highest + _EXP_POLE_DISTANCE)


def _singular_at_zero(
    name: str,
    scalar: ScalarFunction,
    matrix_form: Callable[[Array], Array],
    singularity: Singularity,
    homogeneity: Callable[[float], tuple[float, float]] | None = None,
    derivative: Callable[[], MatrixFunction] | None = None,
) -> MatrixFunction:
    """A function like a power or the logarithm, which is hard to approximate only near 0."""
    return MatrixFunction(
        name,
        scalar,
        matrix_form,
        easy_side=1,
        singularity=singularity,
        identity=name,
        derivative=derivative,
        homogeneity=homogeneity,
    )


EXP: MatrixFunction = MatrixFunction(
    "exp",
    np.exp,
    matrix_forms.exponential,
    _exp_poles,
    prefers_matrix_form=lambda A: norm_bound(A) <= _EXP_SQUARING_NORM,
    smooth=True,
    easy_side=-1,
    exponent=1.0,
    identity="exp",
    derivative=lambda: EXP,
)
SQRT = _singular_at_zero(
    "sqrt",
    partial(matrix_forms.principal, np.sqrt),
    for_stacks(matrix_forms.square_root),
    BRANCH_CUT,
    homogeneity=partial(power_law, 0.5),
    derivative=partial(monomial, 0.5, -0.5),
)
INVSQRT = _singular_at_zero(
    "invsqrt",
    lambda z: 1 / matrix_forms.principal(np.sqrt, z),
    matrix_forms.inverse_square_root,
    BRANCH_CUT,
    homogeneity=partial(power_law, -0.5),
    derivative=partial(monomial, -0.5, -1.5),
)
INV = _singular_at_zero(
    "inv",
    lambda z: 1 / z,
    matrix_forms.inverse,
    RECIPROCAL,
    homogeneity=partial(power_law, -1),
    derivative=partial(monomial, -1.0, -2.0),
)
LOG = _singular_at_zero(
    "log",
    partial(matrix_forms.principal, np.log),
    matrix_forms.logarithm,
    BRANCH_CUT,
    homogeneity=lambda t: (1.0, float(np.log(t))),
    derivative=lambda: INV,
)
SIGN = _singular_at_zero(
    "sign",
    lambda z: z.real / np.abs(z.real),
    for_stacks(matrix_sign),
    BREAK,
    homogeneity=partial(power_law, 0),
    derivative=lambda: ZERO,
)

NAMED = {f.name: f for f in (EXP, SQRT, INVSQRT, LOG, INV, SIGN)}
