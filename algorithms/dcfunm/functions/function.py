"""The function object: everything that a method may know about f."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dcfunm.errors import UndefinedFunctionError
from dcfunm.functions.singularities import POLE, REGULAR, BranchCut, Reciprocal, Singularity
from dcfunm.kernels.arrays import EPS, Array, ScalarFunction, adjoint, frobenius

# The poles of polynomial and of extended Krylov spaces.
Poles = tuple[complex, ...]
POLYNOMIAL: Poles = (np.inf,)
EXTENDED: Poles = (np.inf, 0.0)

# Up to this many rows, a few matrix products are faster than an eigendecomposition.
_SMALL_MATRIX = 96
# An eigensolver moves an eigenvalue by up to this fraction of the norm, times √n at the worst.
_EIGENVALUE_ERROR = 4 * EPS


def _extended_poles(lowest: float, highest: float) -> Poles:
    return EXTENDED


def _never(A: Array) -> bool:
    return False


@dataclass(frozen=True, eq=False)
class MatrixFunction:
    """A scalar function together with its dense matrix form and the poles that suit it.

    Attributes
    ----------
    scalar
        f, entry by entry.
    matrix_form
        f of any dense matrix, or of each matrix in a stack.
    poles
        A cycle of Krylov poles, given an interval around the real parts of the spectrum.
    prefers_matrix_form
        Whether `matrix_form` is fast and accurate to rounding on the given matrix or stack, so
        that a small Hermitian matrix needs no eigendecomposition.
    smooth
        Whether f is analytic on the whole real line, so that polynomials approximate it well.
    easy_side
        +1 if f stays easy to approximate as positive eigenvalues grow, −1 if it stays so as any
        eigenvalues fall, and 0 if neither is known.
    singularity
        How f fails to be analytic at 0.
    feature_points
        The real points near which f may vary on a small scale, such as μ of the Fermi–Dirac
        function. None marks a black box, of which only the values are known.
    matrix_form_with_error
        f of one matrix and its relative error, if `matrix_form` may lose more than rounding.
    null_radius
        For an input in single precision, the modulus up to which an eigenvalue may be 0.
    exponent
        The t for which f(z) = exp(tz), if there is one. Time stepping then applies.
    phi
        The k and t for which f(z) = φₖ(tz), which is part of the exponential of a larger matrix.
    identity
        A key that is equal for equal functions, under which approximations are cached. It is None
        for a callable, whose values may change from one call to the next.
    derivative
        Builds f′, where that is known in closed form.
    homogeneity
        Maps t > 0 to the a and b with f(tz) = a f(z) + b, if there are any.
    on_range
        If f is 0 on the null space of the matrix, the function that f is on the range.
    jumps
        The known discontinuities of f.
    """

    name: str
    scalar: ScalarFunction
    matrix_form: Callable[[Array], Array]
    poles: Callable[[float, float], Poles] = _extended_poles
    prefers_matrix_form: Callable[[Array], bool] = _never
    smooth: bool = False
    easy_side: int = 0
    singularity: Singularity = REGULAR
    feature_points: tuple[float, ...] | None = ()
    matrix_form_with_error: Callable[[Array], tuple[Array, float]] | None = None
    null_radius: float = 0.0
    exponent: complex | None = None
    phi: tuple[int, complex] | None = None
    identity: Hashable | None = None
    derivative: "Callable[[], MatrixFunction] | None" = None
    homogeneity: Callable[[float], tuple[float, float]] | None = None
    on_range: "MatrixFunction | None" = None
    jumps: tuple[float, ...] = ()

    def __call__(self, z: Array) -> Array:
        """f entry by entry; NaN or infinite where f is undefined."""
        with np.errstate(all="ignore"):
            return self.scalar(np.asarray(z))

    def __repr__(self) -> str:
        return self.name

    @property
    def is_black_box(self) -> bool:
        """Whether all that is known of f comes from sampling it."""
        return self.feature_points is None

    @property
    def is_singular_at_zero(self) -> bool:
        """Whether approximations of f have to keep away from 0."""
        return self.singularity.at_zero

    @property
    def has_known_poles(self) -> bool:
        """Whether f is sure to be served by the poles that suit its singularity at 0."""
        return self.singularity.has_known_poles and not self.is_black_box

    @property
    def is_reciprocal(self) -> bool:
        """Whether f(A) is a multiple of the inverse."""
        return isinstance(self.singularity, Reciprocal)

    @property
    def has_branch_cut(self) -> bool:
        """Whether f turns complex on the negative axis."""
        return isinstance(self.singularity, BranchCut)

    @cached_property
    def is_finite_at_zero(self) -> bool:
        """Whether f(0) is finite, so that f of a singular matrix may exist."""
        return bool(np.isfinite(self(np.zeros(1))).all())

    def same_as(self, *others: "MatrixFunction") -> bool:
        """Whether f is one of `others`, apart from the effect of `clamped_at_zero`."""
        return not self.on_range and any(self.matrix_form is other.matrix_form for other in others)

    def clamped_at_zero(self, radius: float) -> "MatrixFunction":
        """f with negative arguments down to −radius taken as 0, if it has a branch cut there."""
        if not self.has_branch_cut or self.on_range:
            return self

        def scalar(z: Array) -> Array:
            return self.scalar(np.where((z.real < 0) & (np.abs(z) <= radius), 0, z))

        identity = self._identity_with("rounded", radius)
        return replace(self, scalar=scalar, null_radius=radius, identity=identity)

    def restricted_to_range(self) -> "MatrixFunction":
        """The function that is 0 at 0 and f elsewhere. `with_null_space` fits it to a matrix."""
        return replace(
            self._zero_within(0.0),
            name=f"on_range({self.name})",
            singularity=POLE if self.is_reciprocal else self.singularity,
            identity=self._identity_with("on_range"),
            smooth=False,
            easy_side=0,
            prefers_matrix_form=_never,
            exponent=None,
            phi=None,
            derivative=None,
            homogeneity=None,
            on_range=self,
        )

    def with_null_space(self, radius: float) -> "MatrixFunction":
        """A restricted function, for a matrix whose eigenvalues up to `radius` count as 0."""
        identity = self._identity_with("null", radius)
        jumps = (radius, -radius, *self.jumps)
        return replace(self._zero_within(radius), jumps=jumps, identity=identity)

    def scaled(self, t: complex) -> "MatrixFunction":
        """The function z ↦ f(tz), for t ≠ 0."""
        if t == 1:
            return self
        if self.on_range:
            return self.on_range.scaled(t).restricted_to_range().with_null_space(self.jumps[0])
        # A complex t turns feature points off the real axis. Only exp and 1/z have none to lose.
        keeps_features = not t.imag or self.exponent is not None or self.is_reciprocal
        feature_points = None
        if keeps_features and self.feature_points is not None:
            feature_points = tuple(x / t.real for x in self.feature_points)
        with_error = self.matrix_form_with_error
        return MatrixFunction(
            self.name,
            lambda z: self.scalar(t * z),
            lambda A: self.matrix_form(t * A),
            smooth=self.smooth and feature_points is not None,
            singularity=self.singularity,
            feature_points=feature_points,
            matrix_form_with_error=None if with_error is None else lambda A: with_error(t * A),
            null_radius=self.null_radius,
            exponent=None if self.exponent is None else t * self.exponent,
            phi=None if self.phi is None else (self.phi[0], t * self.phi[1]),
            identity=self._identity_with("scaled", t),
            jumps=() if t.imag else tuple(x / t.real for x in self.jumps),
        )

    def on_spectrum(self, eigenvalues: Array, *, snap: bool = True) -> Array:
        """f at the eigenvalues of a matrix, or of each matrix in a stack.

        An eigenvalue that rounding has pushed out of the domain of f is moved back onto its edge.
        With `snap`, one within rounding of a singularity at 0 is 0, even if f is finite there.
        """
        moduli = np.abs(eigenvalues)
        typical_error = _EIGENVALUE_ERROR * moduli.max(axis=-1, keepdims=True, initial=0.0)
        worst_error = eigenvalues.shape[-1] ** 0.5 * typical_error
        points = eigenvalues
        if self.is_singular_at_zero and (snap or not self.is_finite_at_zero):
            points = np.where(moduli <= typical_error, 0, points)
        if self.has_branch_cut and self.is_finite_at_zero:
            points = np.where((eigenvalues.real < 0) & (moduli <= worst_error), 0, points)
        values = self(points)
        is_outside = np.isnan(values)
        if self.is_black_box and is_outside.any():
            distances = np.broadcast_to(worst_error, values.shape)[is_outside]
            values[is_outside] = self._on_edge_of_domain(eigenvalues[is_outside], distances)
        if not np.isfinite(values).all():
            eigenvalue = eigenvalues[~np.isfinite(values)][0]
            error = UndefinedFunctionError(
                f"{self.name} is undefined or overflows at the eigenvalue {eigenvalue:.6g}"
            )
            error.eigenvalue = eigenvalue
            raise error
        return values

    def of_matrix(self, A: Array, hermitian: bool) -> Array:
        """f of a dense matrix, or of each matrix in a stack."""
        if hermitian and not (A.shape[-1] <= _SMALL_MATRIX and self.prefers_matrix_form(A)):
            eigenvalues, Q = np.linalg.eigh(A)
            return from_eigenvectors(Q, self.on_spectrum(eigenvalues))
        with self._failures_as_undefined():
            return _require_finite(self.matrix_form(A))

    def of_matrix_with_error(self, A: Array) -> tuple[Array, float]:
        """f(A), and the part of its relative error that a second evaluation would repeat."""
        with self._failures_as_undefined():
            if self.matrix_form_with_error is None:
                return _require_finite(self.matrix_form(A)), 0.0
            stack = A.reshape(-1, *A.shape[-2:])
            blocks, errors = zip(*map(self.matrix_form_with_error, stack), strict=True)
            norms = np.array([frobenius(_require_finite(block)) for block in blocks])
            error = frobenius(norms * np.array(errors)) / (frobenius(norms) or 1.0)
            return np.stack(blocks).reshape(A.shape), error

    def _zero_within(self, radius: float) -> "MatrixFunction":
        def scalar(z: Array) -> Array:
            is_null = np.abs(z) <= radius
            # A callable may refuse points near 0, so it gets the largest point in their place.
            substitute = z.flat[np.argmax(np.abs(z))] if z.size else 0.0
            values = self.scalar(np.where(is_null, substitute, z))
            return np.where(is_null, 0, values)

        return replace(self, scalar=scalar)

    def _identity_with(self, *change: object) -> Hashable | None:
        return None if self.identity is None else (self.identity, *change)

    @contextmanager
    def _failures_as_undefined(self) -> Iterator[None]:
        try:
            with np.errstate(all="ignore"):
                yield
        except np.linalg.LinAlgError as error:
            raise UndefinedFunctionError(f"{self.name} is undefined: {error}") from error
        except OverflowError as error:
            message = f"{self.name} is undefined or overflows on the spectrum"
            raise UndefinedFunctionError(message) from error

    def _on_edge_of_domain(self, outside: Array, distances: Array) -> Array:
        """f at the nearest points of its domain, found by bisection within the distances."""
        above = outside + distances
        inside = np.where(np.isnan(self(above)), outside - distances, above)
        for _ in range(np.finfo(float).nmant):
            middle = (inside + outside) / 2
            is_defined = ~np.isnan(self(middle))
            inside = np.where(is_defined, middle, inside)
            outside = np.where(is_defined, outside, middle)
        return self(inside)


def _require_finite(F: Array) -> Array:
    if not np.isfinite(F).all():
        raise OverflowError
    return F


def from_eigenvectors(Q: Array, values: Array) -> Array:
    """Q diag(values) Qᴴ, in real products where Q is real."""
    if np.iscomplexobj(values) and not np.iscomplexobj(Q):
        F = np.empty((*Q.shape[:-1], Q.shape[-2]), complex)
        F.real = _from_nonzero_values(Q, values.real)
        F.imag = _from_nonzero_values(Q, values.imag)
        return F
    is_large_and_real = Q.ndim == 2 and len(Q) > _SMALL_MATRIX and values.dtype == Q.dtype == float
    if is_large_and_real and (values >= 0).all():
        factor = Q * values**0.5
        return np.asarray(factor @ factor.T)  # NumPy sees the symmetry, and forms one triangle
    return (Q * values[..., None, :]) @ adjoint(Q)


def _from_nonzero_values(Q: Array, values: Array) -> Array:
    """Q diag(values) Qᴴ without the zero terms: a root is real on one side of the spectrum."""
    used = values.reshape(-1, Q.shape[-1]).any(axis=0) if Q.size else slice(None)
    return from_eigenvectors(Q[..., used], values[..., used])


def for_stacks(of_one: Callable[[Array], Array]) -> Callable[[Array], Array]:
    """Extend a function of one matrix to stacks of matrices."""
    return lambda A: of_one(A) if A.ndim == 2 else np.stack([of_one(block) for block in A])
