"""The determinant as the product of the pivots, its error, and the branch of its logarithm."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from dcfunm.factors.accuracy import factor_accuracy
from dcfunm.factors.factor import Pivoting
from dcfunm.hss.inertia import congruent_diagonal, signed_log_determinant
from dcfunm.kernels.arrays import EPS, Sparse, relative
from dcfunm.operator.entries import MatrixEntries, cache_sized_parts
from dcfunm.operator.factorisations import Factorisations, SparseFactorisations
from dcfunm.operator.hss import HSSBlock
from dcfunm.operator.pattern import Pattern
from dcfunm.operator.shifted_factor import ShiftedFactor
from dcfunm.runtime.cache import Cache

# A is factored again at these multiples. None is a power of 2, so all rounding errors change.
_MULTIPLES = 1.37, 0.83
# A determinant that then changes by at most this fraction is not 0.
_LARGEST_CHANGE = 1e-3
# That test holds up to this growth of the pivots, and the error is at most so many such changes.
_HARMLESS_GROWTH, _SAFETY_FACTOR = 100, 3


class Determinant(NamedTuple):
    """det A = exp(log_modulus + i · angle), where the angle is the sum of the pivots' arguments.

    For a Hermitian matrix, the angle is π for each negative eigenvalue; but it holds only up to
    whole turns if the factors are `for_determinant`. The `error` of both parts is relative to
    Σ |log pivot|.
    """

    log_modulus: float
    angle: float
    error: float


def determinant(factors: Factorisations, tol: float) -> Determinant | None:
    """det A from the cheapest factor that is accurate enough; None if A is singular to rounding."""
    if not factors.entries.hermitian:
        factors = factors.for_determinant()

    def compute() -> Determinant | None:
        best = None
        for factor in factors.ladder(0.0, for_inertia=True):
            found = _from_pivots(factors, factor, tol)
            if found and (best is None or found.error < best.error):
                best = found
            if best and best.error <= tol:
                break
        return best

    return factors.cache.get(("determinant", tol, factors.is_for_determinant), compute, lambda _: 0)


def hss_determinant(block: HSSBlock, tol: float) -> Determinant | None:
    """The determinant of an HSS matrix, checked against its ULV factorisation.

    None if the matrix is singular, or if the pivots of a Hermitian one are too inaccurate.
    """
    try:
        ulv = block.factor()
        if block.hermitian:
            pivots = congruent_diagonal(block.node)
            negative_count = int(np.count_nonzero(pivots < 0))
            logarithms = np.log(np.abs(pivots))
            angle, log_modulus = np.pi * negative_count, float(logarithms.sum())
        else:
            angle, log_modulus = signed_log_determinant(block.node)
            logarithms = ulv.log_moduli()
    except np.linalg.LinAlgError:
        return None
    accuracy = factor_accuracy(block.window().multiply, ulv.solve, np.ones(block.size))
    if not accuracy.seems_nonsingular:
        return None
    difference = abs(log_modulus - ulv.log_moduli().sum())
    error = max(relative(difference + accuracy.trace, np.abs(logarithms).sum()), EPS)
    if block.hermitian and not error <= tol:
        # Pivots of one sign cannot grow, so then the error is that of the problem itself.
        is_definite = negative_count in (0, block.size)
        if not (is_definite and error < np.inf):
            return None
    return Determinant(log_modulus, angle, error)


def angle_of_logarithm(factors: SparseFactorisations, found: Determinant) -> float | None:
    """Im trace log A for a matrix that is not Hermitian; None if the pivots do not show it.

    It is the sum of the pivots' arguments, if there is no pivoting and no pivot of A + tI crosses
    the negative axis for t ≥ 0.
    """
    if not _pivots_avoid_the_negative_axis(factors):
        return None
    try:
        angle = np.angle(factors.cached_factor(0.0, Pivoting.NONE).pivots()).sum()
    except np.linalg.LinAlgError:
        return None
    # Those pivots may be inaccurate, so they only choose among the branches of the accurate angle.
    turns = np.round((angle - found.angle) / (2 * np.pi))
    return float(found.angle + 2 * np.pi * turns)


def _from_pivots(factors: Factorisations, factor: ShiftedFactor, tol: float) -> Determinant | None:
    """The determinant with the cheapest estimate of its error; None if A may be singular."""
    entries, pivots = factors.entries, factor.pivots()
    log_modulus = scale = 0.0
    for part in cache_sized_parts(len(pivots)):
        logarithms = np.log(np.abs(pivots[part]))
        log_modulus += float(logarithms.sum())
        scale += float(np.abs(logarithms).sum())
    if not np.isfinite(log_modulus):
        return None  # the pivots have overflowed
    if factor.scaling:
        log_modulus -= factor.scaling.log_determinant
        scale = max(scale, entries.size)
    if factor.pivoting is Pivoting.MATCHED:
        scale = max(scale, 1.0)  # rotations leave a pivot of modulus 1 with a logarithm near 0
    if np.iscomplexobj(pivots):
        scale += float(np.abs(np.angle(pivots)).sum())
    lacks_inertia = factors.is_for_determinant and factor.pivoting is Pivoting.PARTIAL
    if entries.hermitian and not lacks_inertia:
        angle = np.pi * factor.negative_count
    else:
        angle = float(np.angle(pivots).sum())

    error = relative(entries.size * entries.rounding_of_inverse, scale)
    if not error <= tol:
        accuracy = factor.accuracy
        error = relative(accuracy.trace, scale) if accuracy.seems_nonsingular else np.inf
    if not error <= tol and not entries.hermitian:
        error = np.fmin(error, relative(_error_by_refactoring(factors, factor), scale))
    return Determinant(log_modulus, angle, max(error, EPS)) if error < np.inf else None


def _error_by_refactoring(factors: Factorisations, factor: ShiftedFactor) -> float:
    """The error of log det A, by how far other roundings move it; infinite if A may be singular.

    Far from normality, A⁻¹ can be so large that solves show nothing, while every pivot is accurate.
    """
    if not factor.growth <= _HARMLESS_GROWTH:
        return np.inf  # a huge pivot swamps the same entries however they are rounded
    logarithm = np.log(factor.pivots() + 0j).sum()
    largest_change = 0.0
    for multiple in _MULTIPLES:
        try:
            pivots = factors.factorise(0.0, factor.pivoting, multiple).pivots() / multiple
        except np.linalg.LinAlgError:
            return np.inf
        change = abs(np.expm1(np.log(pivots + 0j).sum() - logarithm))
        if not change <= _LARGEST_CHANGE:
            return np.inf
        largest_change = max(largest_change, change)
    return _SAFETY_FACTOR * largest_change


def _pivots_avoid_the_negative_axis(factors: SparseFactorisations) -> bool:
    """Whether, for some rotation ω, all pivots of ωA are sure to lie in the right half-plane.

    They do if the Hermitian part of ωA is positive definite, or its comparison matrix an M-matrix.
    """
    entries = factors.entries
    # None of these takes the negative axis into the right half-plane.
    rotations = [1.0] if entries.is_real else [1.0, 1j, -1j, 1 + 1j, 1 - 1j]
    for rotation in rotations:
        diagonal = (rotation * entries.diagonal).real
        if not (diagonal > 0).all():
            continue
        if entries.is_real and entries.is_diagonally_dominant:
            return True
        rotated = Sparse(rotation * Sparse(entries.matrix))
        if _has_positive_pivots(Sparse(rotated + rotated.conj().T), factors, hermitian=True):
            return True
        moduli = Sparse(abs(rotated))
        comparison = Sparse(sparse.diags_array(diagonal + moduli.diagonal()) - moduli)
        if _has_positive_pivots(comparison, factors, hermitian=False):
            return True
    return False


def _has_positive_pivots(B: Sparse, like: SparseFactorisations, hermitian: bool) -> bool:
    """Whether all pivots of B are positive. It reuses the ordering of a matrix `like` it."""
    B.sum_duplicates()
    pattern = like.pattern
    if not pattern.is_that_of(B):
        pattern = Pattern(B.indptr, B.indices, pattern.saved_orders[0])
    factors = SparseFactorisations(MatrixEntries(B, hermitian), pattern, Cache(), is_reused=False)
    factors = factors.planned_for(like.planned_count)
    try:
        return bool((factors.cached_factor(0.0, Pivoting.NONE).pivots().real > 0).all())
    except np.linalg.LinAlgError:
        return False
