"""The function object: everything that a method may know about f."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from dcfunm.errors import UndefinedFunctionError
from dcfunm.kernels.arrays import Array, adjoint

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


def each(of_one: Callable[[Array], Array]) -> Callable[[Array], Array]:
    """A function of one matrix that also takes a stack."""
    return lambda A: of_one(A) if A.ndim == 2 else np.stack([of_one(block) for block in A])
