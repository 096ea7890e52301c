"""Rational functions with simple poles, r(z) = c + Σⱼ wⱼ / (z − pⱼ)."""

from dataclasses import dataclass

import numpy as np

from dcfunm.functions.function import Poles
from dcfunm.kernels.arrays import Array

# Two poles are conjugates if they are this close to it, relative to their imaginary part.
_CONJUGATE_TOLERANCE = 1e-9


@dataclass(frozen=True)
class PartialFractions:
    """r(z) = constant + Σⱼ residues[j] / (z − poles[j]), fitted to a function f.

    Attributes
    ----------
    weights
        The largest modulus of each term, in the unit of `error`. A relative error in a resolvent
        changes r by that much.
    error, floor
        At each point, |r − f| ≤ error · max(|f|, floor · max|f|).
    adapted
        Whether the poles follow the features of f, as AAA's do, and not only the spectrum's shape.
    """

    poles: Array
    residues: Array
    constant: complex
    weights: Array
    error: float
    floor: float = 1.0
    adapted: bool = False

    def __call__(self, z: Array) -> Array:
        """r at each of the points z."""
        return np.asarray(self.constant + 1 / (z[:, None] - self.poles) @ self.residues)

    @property
    def cycle(self) -> Poles:
        """The poles of a Krylov space that holds r(A) b: those of r, and one at infinity."""
        poles = _with_exact_conjugates(self.poles)
        return (np.inf, *(pole if pole.imag else pole.real for pole in poles.tolist()))


def _with_exact_conjugates(poles: Array) -> Array:
    """AAA's pairs are conjugate only to rounding. In a Krylov space, exact ones share a solve."""
    upper, is_member = conjugate_pairs(poles)
    partners = is_member @ upper
    return np.where(poles.imag < 0, partners.conj(), partners)


def conjugate_pairs(poles: Array) -> tuple[Array, Array]:
    """One pole in the upper half-plane for each conjugate pair, and for each pole without partner.

    For a real matrix, the resolvent at p̄ is the conjugate of that at p, so these poles are enough.
    The second result is a Boolean matrix, whose entry [j, k] says that pole j belongs to pair k.
    """
    upper = poles.real + 1j * np.abs(poles.imag)
    is_close = np.abs(upper[:, None] - upper) <= _CONJUGATE_TOLERANCE * upper.imag
    first_of_pair = is_close.argmax(axis=0) if len(poles) else np.zeros(0, int)
    kept = np.unique(first_of_pair)
    return upper[kept], first_of_pair[:, None] == kept
