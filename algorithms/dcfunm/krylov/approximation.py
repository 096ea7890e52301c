"""Rational approximation of f on a spectrum: the poles that a tolerance needs.

Zolotarev's poles serve roots, the logarithm and the sign function. AAA (Nakatsukasa, Sète and
Trefethen, 2018) finds poles for any other f.
"""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil, log, pi

import numpy as np

from dcfunm.functions.function import MatrixFunction, Poles
from dcfunm.kernels.arrays import EPS, Array, largest
from dcfunm.kernels.series import Interval
from dcfunm.krylov.poles import indefinite_root_poles, zolotarev_poles

_MAX_POLES = 200
_MAX_AAA_POLES = 80


@dataclass(frozen=True)
class RationalFit:
    """r(z) = constant + Σ residueⱼ / (z − poleⱼ), which is within error · max|f| of f.

    `weights` say how much an error in each resolvent matters, relative to max|f|.
    """

    poles: Array
    residues: Array
    constant: complex
    weights: Array
    error: float

    def __call__(self, z: Array) -> Array:
        """r entry by entry."""
        return np.asarray(self.constant + 1 / (z[:, None] - self.poles) @ self.residues)

    @property
    def cycle(self) -> Poles:
        """The poles for a Krylov space, with one at infinity."""
        return (np.inf, *(pole if pole.imag else pole.real for pole in self.poles.tolist()))


def rational_fit(f: MatrixFunction, intervals: list[Interval], error: float) -> RationalFit | None:
    """A fit within `error`, or else the best one found; None if f is not finite there."""
    z = np.unique(np.concatenate([_graded(*interval) for interval in intervals]))
    if not np.isfinite(f(z)).all() or not f(z).any():
        return None
    error = max(error, 20 * EPS)
    fits = _with_known_poles(f, z, intervals, error) if f.singular_set else _by_aaa(f, z, error)
    best = None
    for fit in fits:
        if best and fit.error >= best.error and best.error < 1e-11:
            break  # rounding has taken over
        best = fit if best is None or fit.error < best.error else best
        if best.error <= error:
            break
    return best


def _with_known_poles(
    f: MatrixFunction, z: Array, intervals: list[Interval], error: float
) -> Iterator[RationalFit]:
    """For a function that is singular at 0, and intervals that keep away from it."""
    a, b, digits = float(np.abs(z).min()), float(np.abs(z).max()), 0.8 * log(1 / error)

    def count(lowest: float, highest: float) -> int:
        return ceil(log(16 * highest / lowest) * digits / (2 * pi**2))

    while count(a, b) <= _MAX_POLES:
        if f.singular_set == "origin":
            poles = np.zeros(1)
        elif len(intervals) == 1:
            poles = np.sign(z[0]) * np.array(zolotarev_poles(a, b, count(a, b)))
        else:
            # Beyond the end of the shorter interval, real poles do the work of four complex ones.
            both, side = 4 * min(-z[0], z[-1]), np.sign(z[0] + z[-1])
            both = b if both > b / 30 else both
            if f.singular_set == "negative axis":
                poles = np.array(indefinite_root_poles(a, both, 4 * count(a, both)))
            else:
                heights = np.abs(zolotarev_poles(a**2, both**2, 2 * count(a, both))) ** 0.5
                poles = 1j * np.concatenate([heights, -heights])
            if both < b:
                poles = np.append(
                    poles, side * (np.array(zolotarev_poles(both, b, count(both, b))) - both)
                )
        yield _least_squares(z, f(z), poles)
        digits *= 1.15


def _by_aaa(f: MatrixFunction, z: Array, error: float) -> Iterator[RationalFit]:
    """Samples are added where the last fit misses f between the old ones."""
    from scipy.interpolate import AAA  # slow to load

    for _ in range(8):
        values = f(z)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            poles = AAA(
                z, values / largest(values), rtol=error / 4, max_terms=_MAX_AAA_POLES
            ).poles()
        poles = np.where(np.abs(poles.imag) <= 1e-12 * np.abs(poles), poles.real, poles)
        # A real pole among the samples is an artefact; least squares does without it.
        poles = poles[
            np.isfinite(poles) & ((poles.imag != 0) | (poles.real < z[0]) | (poles.real > z[-1]))
        ]
        between = (z[:-1, None] + np.diff(z)[:, None] * np.array([0.25, 0.5, 0.75])).ravel()
        finer = np.concatenate([z, between])
        if not np.isfinite(f(finer)).all():
            return
        fit = _least_squares(finer, f(finer), poles)
        yield fit
        if len(poles) >= _MAX_AAA_POLES - 10:
            return
        misses = np.abs(fit(between) - f(between))
        z = np.union1d(z, between[np.argsort(misses)[-60:]])


def _least_squares(z: Array, values: Array, poles: Array) -> RationalFit:
    peak, cauchy = largest(values), 1 / (z[:, None] - poles)
    nearness = np.abs(cauchy).max(axis=0)
    basis = np.column_stack([np.ones(len(z)), cauchy / nearness])
    solution = np.linalg.lstsq(basis, values / peak, rcond=4 * EPS)[0]
    error = largest(basis @ solution - values / peak)
    residues, constant = peak * solution[1:] / nearness, peak * solution[0]
    return RationalFit(poles + 0j, residues, constant, np.abs(solution[1:]), error)


def _graded(lowest: float, highest: float) -> Array:
    """Points that crowd towards both ends, and towards 0 if that lies between them."""
    if lowest < 0 < highest:
        return np.concatenate([_graded(lowest, 0.0), _graded(0.0, highest)])
    width = highest - lowest
    nearest = min(abs(lowest), abs(highest)) or width
    decades = np.log10(max(1e3, width / min(nearest / 10, 1e-10 * width))) if width else 1
    offsets = (
        np.append(np.logspace(-decades, 0, int(16 * decades)), np.linspace(0, 1, 100)) * width / 2
    )
    return np.concatenate([lowest + offsets, highest - offsets])
