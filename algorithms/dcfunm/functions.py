"""The function object: everything that a method may know about f."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import Literal

import numpy as np
import scipy.linalg
from scipy.special import expit

from dcfunm.errors import UndefinedFunctionError
from dcfunm.kernels.arrays import EPS, Array, add_to_diagonal, adjoint, norm_bound
from dcfunm.kernels.exponential import expm_stack
from dcfunm.kernels.schur import matrix_sign, schur_parlett

Poles = tuple[complex, ...]
POLYNOMIAL: Poles = (np.inf,)
EXTENDED: Poles = (np.inf, 0.0)

# Below this size a few matrix products beat an eigendecomposition.
_SMALL = 96


@dataclass(frozen=True, eq=False)
class MatrixFunction:
    """A scalar function together with its dense matrix form and the poles that suit it.

    Attributes
    ----------
    scalar
        f, entry by entry.
    general
        f of any dense matrix, or of a stack of them.
    poles
        A cycle of Krylov poles, given an interval around the real parts of the spectrum.
    is_tame
        Whether `general` is accurate to rounding and fast on this stack.
    clean
        Moves eigenvalues that rounding pushed across the edge of f's domain back onto it.
    smooth
        Whether f is analytic on the whole real line, so that polynomials approximate it well.
    benign_side
        +1 if f stays easy to approximate as positive eigenvalues grow, −1 if it does as any
        eigenvalues fall, and 0 if neither is known.
    singular_set
        Where f is not analytic, if that is known and includes 0.
    """

    name: str
    scalar: Callable[[Array], Array]
    general: Callable[[Array], Array]
    poles: Callable[[float, float], Poles] = lambda lowest, highest: EXTENDED
    is_tame: Callable[[Array], bool] = lambda A: False
    clean: Callable[[Array], Array] = lambda eigenvalues: eigenvalues
    smooth: bool = False
    benign_side: int = 0
    singular_set: Literal["origin", "negative axis", "imaginary axis"] | None = None

    def __call__(self, z: Array) -> Array:
        """f entry by entry; NaN or infinite where it is undefined."""
        with np.errstate(all="ignore"):
            return self.scalar(np.asarray(z))

    def __repr__(self) -> str:
        return self.name

    def on_spectrum(self, eigenvalues: Array) -> Array:
        """f at the eigenvalues of a matrix, or of each matrix in a stack."""
        values = self(self.clean(eigenvalues))
        if not np.isfinite(values).all():
            culprit = eigenvalues[~np.isfinite(values)][0]
            raise UndefinedFunctionError(
                f"{self.name} is undefined or overflows at the eigenvalue {culprit:.6g}"
            )
        return values

    def of_matrix(self, A: Array, hermitian: bool) -> Array:
        """f of a dense matrix, or of each matrix in a stack."""
        if hermitian and not (A.shape[-1] <= _SMALL and self.is_tame(A)):
            eigenvalues, Q = np.linalg.eigh(A)
            return from_eigenvectors(Q, self.on_spectrum(eigenvalues))
        try:
            with np.errstate(all="ignore"):
                F = self.general(A)
        except np.linalg.LinAlgError as error:
            raise UndefinedFunctionError(f"{self.name} is undefined: {error}") from error
        if not np.isfinite(F).all():
            raise UndefinedFunctionError(f"{self.name} is undefined or overflows on the spectrum")
        return F


def from_eigenvectors(Q: Array, values: Array) -> Array:
    """Q diag(values) Qᴴ, in real products where Q is real."""
    if np.iscomplexobj(values) and not np.iscomplexobj(Q):
        return from_eigenvectors(Q, values.real) + 1j * from_eigenvectors(Q, values.imag)
    return (Q * values[..., None, :]) @ adjoint(Q)


def fermi_dirac(beta: float, mu: float) -> MatrixFunction:
    """The Fermi–Dirac function 1 / (1 + exp(β(z − μ))), to pass as `f`.

    Parameters
    ----------
    beta : float
        The inverse temperature.
    mu : float
        The chemical potential.

    Raises
    ------
    ValueError
        If either is not a finite real number.

    Examples
    --------
    >>> float(fermi_dirac(beta=2.0, mu=0.5)(0.5))
    0.5
    """
    for name, value in (("beta", beta), ("mu", mu)):
        if not isinstance(value, Real) or not np.isfinite(value):
            raise ValueError(f"{name} must be a finite real number, not {value!r}")

    def scalar(z: Array) -> Array:
        return (
            (1 - np.tanh(beta * (z - mu) / 2)) / 2 if np.iscomplexobj(z) else expit(beta * (mu - z))
        )

    def exponent(A: Array) -> Array:
        return beta * add_to_diagonal(A, -mu)

    def is_tame(A: Array) -> bool:
        return norm_bound(exponent(A)) <= 6

    def general(A: Array) -> Array:
        if is_tame(A):
            return np.linalg.inv(add_to_diagonal(expm_stack(exponent(A)), 1))
        return _each(lambda block: schur_parlett(block, scalar))(A)

    def poles(lowest: float, highest: float) -> Poles:
        if abs(beta) * (highest - lowest) <= 30:
            return POLYNOMIAL
        nearest = 1j * np.pi / beta
        return (np.inf, mu + nearest, mu - nearest)

    name = f"fermi_dirac(beta={beta}, mu={mu})"
    return MatrixFunction(name, scalar, general, poles, is_tame, smooth=True)


def as_matrix_function(f: object) -> MatrixFunction:
    """The function object for a name, a vectorised callable or a function object."""
    if isinstance(f, MatrixFunction):
        return f
    if isinstance(f, str):
        if f not in NAMED:
            raise ValueError(f"unknown function {f!r}; choose from {', '.join(NAMED)}")
        return NAMED[f]
    if not callable(f):
        raise TypeError(f"f must be a name or a callable, not {type(f).__name__}")
    return _UFUNCS[f] if isinstance(f, np.ufunc) and f in _UFUNCS else _from_callable(f)


def _from_callable(f: Callable[[Array], Array]) -> MatrixFunction:
    name = getattr(f, "__name__", "f")

    def scalar(z: Array) -> Array:
        try:
            values = np.asarray(f(z.ravel()))
        except TypeError as error:
            raise TypeError(f"{name} must accept an array of {z.dtype}: {error}") from error
        if values.shape != (z.size,):
            raise TypeError(f"{name} must be vectorised: it has to return one value per entry")
        return values.astype(np.result_type(values, float)).reshape(z.shape)

    general = _each(lambda block: schur_parlett(block, scalar))
    return MatrixFunction(name, scalar, general, lambda lowest, highest: POLYNOMIAL)


def _each(of_one: Callable[[Array], Array]) -> Callable[[Array], Array]:
    return lambda A: of_one(A) if A.ndim == 2 else np.stack([of_one(block) for block in A])


def _rounding(eigenvalues: Array) -> Array:
    return 4 * EPS * np.abs(eigenvalues).max(axis=-1, keepdims=True, initial=0.0)


def _zero_if_singular(eigenvalues: Array) -> Array:
    return np.where(np.abs(eigenvalues) <= _rounding(eigenvalues), 0, eigenvalues)


def _zero_if_semidefinite(eigenvalues: Array) -> Array:
    slack = eigenvalues.shape[-1] ** 0.5 * _rounding(eigenvalues)
    return np.where((eigenvalues.real < 0) & (np.abs(eigenvalues) <= slack), 0, eigenvalues)


def _inverse(A: Array) -> Array:
    inverse = np.linalg.inv(A)
    sizes = [np.abs(M).sum(axis=-1).max(axis=-1) for M in (A, inverse)]
    if not (sizes[0] * sizes[1] < 1 / EPS).all():
        raise np.linalg.LinAlgError("the matrix is singular to working precision")
    return inverse


def _logarithm(A: Array) -> Array:
    """Square roots until A is near I, then a Padé approximant (Higham, 2008, §11.5)."""
    _inverse(A)
    roots = 0
    while norm_bound(X := add_to_diagonal(A, -1)) > 0.5:
        A, roots = _each(scipy.linalg.sqrtm)(A), roots + 1
    nodes, weights = np.polynomial.legendre.leggauss(10)
    terms = (np.linalg.solve(add_to_diagonal((1 + node) / 2 * X, 1), X) for node in nodes)
    return np.asarray(
        2.0**roots * sum(w / 2 * term for w, term in zip(weights, terms, strict=True))
    )


def _inverse_root(A: Array) -> Array:
    _inverse(A)  # The root of a singular matrix is only half as close to singular.
    return np.linalg.inv(_each(scipy.linalg.sqrtm)(A))


def _exp_poles(lowest: float, highest: float) -> Poles:
    # Polynomials need about √width steps; a pole beside the spectrum makes the width irrelevant.
    return POLYNOMIAL if highest - lowest <= 200 else (np.inf, highest + 10)


_singular_at_zero = partial(
    MatrixFunction, clean=_zero_if_singular, benign_side=1, singular_set="negative axis"
)

EXP = MatrixFunction(
    "exp",
    np.exp,
    expm_stack,
    _exp_poles,
    is_tame=lambda A: norm_bound(A) <= 16,
    smooth=True,
    benign_side=-1,
)
SQRT = MatrixFunction(
    "sqrt",
    np.emath.sqrt,
    _each(scipy.linalg.sqrtm),
    clean=_zero_if_semidefinite,
    benign_side=1,
    singular_set="negative axis",
)
INVSQRT = _singular_at_zero("invsqrt", lambda z: 1 / np.emath.sqrt(z), _inverse_root)
LOG = _singular_at_zero("log", np.emath.log, _logarithm)
INV = _singular_at_zero("inv", lambda z: 1 / z, _inverse, singular_set="origin")
SIGN = _singular_at_zero(
    "sign", lambda z: z.real / np.abs(z.real), _each(matrix_sign), singular_set="imaginary axis"
)

NAMED = {f.name: f for f in (EXP, SQRT, INVSQRT, LOG, INV, SIGN)}
_UFUNCS: dict[object, MatrixFunction] = {np.exp: EXP, np.sqrt: SQRT, np.log: LOG}
