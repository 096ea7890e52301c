"""f(A) times vectors for several f at once, from a Krylov space of those vectors."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh_tridiagonal

from dcfunm.errors import UndefinedFunctionError
from dcfunm.functions.function import POLYNOMIAL, MatrixFunction, Poles
from dcfunm.functions.rounding import expected_errors
from dcfunm.functions.survey import Survey
from dcfunm.kernels.arrays import EPS, Array, adjoint, frobenius, largest, mixed_product
from dcfunm.kernels.exponential import expm_stack
from dcfunm.kernels.lowrank import Panel
from dcfunm.kernels.series import Product
from dcfunm.krylov.arnoldi import BlockArnoldi
from dcfunm.krylov.windows import Window

MAX_LANCZOS_STEPS = 6000
# An iterate is compared with one on a space that is smaller by this factor and this many vectors.
_GROWTH, _STRIDE = 1.25, 6
# Agreement proves nothing while f varies this many times more just beyond the Ritz values.
_BLIND = 10
# The dimension for one step of an exponential, and of the smaller space that it is compared with.
_STEP_DIMENSION, _STEP_COMPARED = 36, 32
_STEP_SHRINKING = 0.7


class Action(NamedTuple):
    """images[k] = fₖ(A) X, with the largest relative error of `noise` from rounding.

    `peak` estimates the 2-norm of the first f(A).
    """

    images: Array
    peak: float
    noise: float


class Projected(NamedTuple):
    """The coordinates of each f(A) X in a basis, each ‖f(A)‖₂, and what rounding adds to it."""

    coordinates: Array
    peaks: Array
    roundings: Array

    def agrees_with(self, older: Array, tol: float) -> bool:
        """Whether the coordinates on a smaller space are the same within `tol`, or rounding."""
        new = self.coordinates.reshape(len(older), -1)
        change = new - np.pad(
            older.reshape(len(new), -1), ((0, 0), (0, new[0].size - older[0].size))
        )
        allowed = np.maximum(tol, self.noises)
        return all(
            frobenius(a) < b * frobenius(y) for a, b, y in zip(change, allowed, new, strict=True)
        )

    @property
    def noises(self) -> Array:
        """Relative to each ‖f(A)‖₂."""
        return np.asarray(self.roundings / np.where(self.peaks > 0, self.peaks, 1))

    def noise_for(self, x: Array) -> float:
        """Relative to each f(A) x, which may be small beside ‖f(A)‖₂ ‖x‖."""
        sizes = np.array([frobenius(y) for y in self.coordinates])
        return largest(self.roundings * frobenius(x) / np.where(sizes > 0, sizes, np.inf))

    def action(self, images: Array) -> Action:
        """With the images that these coordinates stand for."""
        return Action(images, float(self.peaks[0]), largest(self.noises))


def projected(
    G: Array, start: Array, functions: Sequence[MatrixFunction], hermitian: bool, norm: float
) -> Projected:
    """Each f(G) times `start`. `norm` is a rough bound on ‖A‖."""
    if hermitian:
        return _from_eigenvectors(*np.linalg.eigh((G + adjoint(G)) / 2), start, functions, norm)
    ritz, Fs = np.linalg.eigvals(G), [f.of_matrix(G, hermitian=False) for f in functions]
    roundings = [largest(expected_errors(f, ritz, f(ritz), norm)) for f in functions]
    peaks = [np.linalg.norm(F, 2) for F in Fs]
    return Projected(np.array([F @ start for F in Fs]), np.array(peaks), np.array(roundings))


def by_arnoldi(
    space: BlockArnoldi,
    start: Panel,
    functions: Sequence[MatrixFunction],
    poles: Poles,
    tol: float,
    largest_dimension: float,
) -> Action | None:
    """Until two iterates, a quarter of the dimension apart, agree to `tol`; None if none do."""
    previous, hermitian = np.zeros((len(functions), 0, start.width)), space.hermitian
    while space.dimension < largest_dimension:
        invariant = not space.extend(poles)
        if not invariant and space.dimension < _GROWTH * previous.shape[1] + _STRIDE:
            continue
        try:
            found = projected(
                space.projected, space.coordinates(start), functions, hermitian, space.norm
            )
        except UndefinedFunctionError:
            if functions[0].smooth and hermitian:
                raise
            if invariant:
                return None
            continue
        if invariant or found.agrees_with(previous, tol):
            return found.action(mixed_product(space.basis.values, found.coordinates))
        previous = found.coordinates
    return None


def by_lanczos(
    multiply: Product, x: Array, functions: Sequence[MatrixFunction], tol: float
) -> Action | None:
    """For a Hermitian A and one vector. The basis is formed twice, so that it is never stored."""
    run, previous = Lanczos(multiply, x), np.zeros((len(functions), 0, 1))
    while previous.shape[1] < MAX_LANCZOS_STEPS:
        wanted = int(_GROWTH * previous.shape[1]) + _STRIDE
        for _ in islice(run, wanted - previous.shape[1]):
            pass
        try:
            found = run.projected(functions)
        except UndefinedFunctionError:
            if run.is_invariant or not functions[0].singular_set:
                raise
            previous = np.zeros((len(functions), wanted, 1))
            continue
        if run.is_invariant or (found.agrees_with(previous, tol) and run.sees(functions, tol)):
            Y = found.coordinates
            terms = zip(Y.transpose(1, 0, 2), Lanczos(multiply, x), strict=False)
            return found.action(np.asarray(sum(y * v for y, v in terms))[:, :, None])
        previous = found.coordinates
    return None


def in_steps(window: Window, x: Array, exponent: complex, norm: float, tol: float) -> Array:
    """exp(exponent · A) x, each step as long as a small Arnoldi space allows."""
    left = share = 1.0
    while left > 0 and (size := frobenius(x)):
        start = Panel.full(x / size)
        space = BlockArnoldi(window, start, hermitian=False, norm=norm, negligible=0.0)
        while space.dimension < _STEP_DIMENSION and space.extend(POLYNOMIAL):
            pass
        G, b, k = exponent * space.projected, space.coordinates(start), _STEP_COMPARED
        share = left if len(G) < _STEP_DIMENSION else min(left, share / _STEP_SHRINKING)
        while True:
            with np.errstate(all="ignore"):
                y, older = (expm_stack(share * G[:m, :m]) @ b[:m] for m in (len(G), k))
                change = frobenius(y - np.pad(older, ((0, len(y) - len(older)), (0, 0))))
            if len(G) < _STEP_DIMENSION or change < max(share * tol, 20 * EPS) * frobenius(y):
                break
            share *= _STEP_SHRINKING
        x, left = size * mixed_product(space.basis.values, y), left - share
        if not np.isfinite(x).all():
            raise UndefinedFunctionError("exp overflows on the spectrum")
    return x


class Lanczos(Iterator[Array]):
    """The three-term recurrence. It yields the basis vectors, and keeps only the last two."""

    def __init__(self, multiply: Product, x: Array) -> None:
        self._multiply, self._size = multiply, frobenius(x)
        self._previous, self._current = np.zeros(1), x.ravel() / (self._size or 1.0)
        self._alphas: list[float] = []
        self._betas, self._norm, self.is_invariant = [0.0], 0.0, False

    def __next__(self) -> Array:
        if self.is_invariant:
            raise StopIteration
        v = self._current
        w = self._multiply(v[:, None])[:, 0] - self._betas[-1] * self._previous
        alpha = float(np.vdot(v, w).real)
        w -= alpha * v
        self._alphas.append(alpha)
        self._betas.append(beta := frobenius(w))
        self._norm = max(self._norm, abs(alpha) + beta)
        self.is_invariant = beta <= 4 * EPS * self._norm
        w *= 1 / (beta or 1.0)
        self._previous, self._current = v, w
        return v

    def projected(self, functions: Sequence[MatrixFunction]) -> Projected:
        """The coordinates of each f(A) x in the vectors so far."""
        self._ritz, Q = eigh_tridiagonal(self._alphas, self._betas[1:-1], lapack_driver="stevd")
        self._reach = self._betas[-1] * np.abs(Q[-1, [0, -1]])
        return _from_eigenvectors(
            self._ritz, Q, self._size * np.eye(len(Q), 1), functions, self._norm
        )

    def sees(self, functions: Sequence[MatrixFunction], tol: float) -> bool:
        """Whether no feature of f can hide just beyond the last Ritz values, or between them."""
        ritz, ends = self._ritz, (float(self._ritz[0]), float(self._ritz[-1]))
        for f in (f for f in functions if not f.singular_set):
            seen, beyond = f(ritz), f(ritz[[0, -1]] + self._reach * [-1, 1])
            if largest(np.nan_to_num(beyond - seen[0])) > max(
                _BLIND * largest(seen - seen[0]), tol * largest(seen)
            ):
                return False
            if f.landmarks != ():
                # An eigenvalue this far out would have grown from a share of `tol` to be seen.
                margin = (
                    f.is_black_box * np.ptp(ritz) * (np.log(max(tol, EPS)) / (2 * len(ritz))) ** 2
                )
                survey = Survey(f, (ends[0] - margin, ends[1] + margin), len(self._current), ritz)
                peak = largest(survey.values[survey.points == survey.points.clip(*ends)])
                if survey.series(_BLIND * tol * peak, 2 * len(ritz)) is None:
                    return len(ritz) >= 2 * len(self._current)
        return True


def _from_eigenvectors(
    ritz: Array, Q: Array, start: Array, functions: Sequence[MatrixFunction], norm: float
) -> Projected:
    values = np.array([f.on_spectrum(ritz) for f in functions])
    roundings = [
        largest(expected_errors(f, ritz, own, norm))
        for f, own in zip(functions, values, strict=True)
    ]
    coordinates = mixed_product(Q, values[:, :, None] * (adjoint(Q) @ start))
    return Projected(coordinates, np.abs(values).max(axis=1), np.array(roundings))
