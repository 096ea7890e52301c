"""The methods that suit an analysed request, fastest first.

Each takes the analysis and a tolerance, and returns f(A), or its diagonal if that is enough.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from dcfunm.auto.analysis import Analysis
from dcfunm.auto.probing import krylov_poles, peak_on, series_on_hull
from dcfunm.auto.structure import in_callers_order
from dcfunm.errors import NotBandedError, UnsuitableError
from dcfunm.functions import EXP, INV
from dcfunm.hss.compression import norm_lower_bound, truncate
from dcfunm.hss.matrix import HSSMatrix
from dcfunm.hss.ulv import ShiftedSolver
from dcfunm.kernels.arrays import EPS
from dcfunm.krylov.approximation import rational_fit
from dcfunm.machine import require_memory
from dcfunm.methods import chebyshev
from dcfunm.methods.dac.banded import BandedBlock
from dcfunm.methods.dac.recursion import Options, dac_diagonal, dac_full
from dcfunm.methods.splitting.plans import adaptive_splitting
from dcfunm.methods.splitting.stacks import BlockEvaluator
from dcfunm.methods.splitting.summing import sum_matrix
from dcfunm.methods.telescopic.recursion import Reduction, telescopic
from dcfunm.methods.telescopic.reduction import FittedReduction, GivenPoles
from dcfunm.methods.telescopic.strengths import strengths
from dcfunm.methods.walks import log_exp_diagonal

Candidate = Callable[[Analysis, float], Any]

# A banded result is worth having up to this many entries on either side of the diagonal.
_MAX_HALF_WIDTH = 160
_MAX_GRAPH_TERMS = 300
_SMALL_GRAPH = 2000


def candidates(analysis: Analysis) -> Iterator[tuple[str, Candidate]]:
    """Dense arithmetic, the last resort, is not among them."""
    request, structure, f = analysis.request, analysis.structure, analysis.f
    block, spectrum = structure.block, analysis.spectrum
    if structure.kind == "graph":
        series = series_on_hull(f, spectrum, request.tol, _MAX_GRAPH_TERMS)
        if (
            request.wanted != "matrix"
            and block.hermitian
            and series is not None
            and not request.poles
        ):
            real = structure.matrix.dtype.kind != "c"
            yield ("walks", by_walks) if f is EXP and real else ("chebyshev", by_chebyshev)
        if request.size > _SMALL_GRAPH and analysis.partition[0].bisection:
            yield "dac", by_dac
        return
    if not request.poles:
        if isinstance(block, BandedBlock):
            longest = _MAX_HALF_WIDTH // max(1, block.width)
            if series_on_hull(f, spectrum, request.tol, longest) is not None:
                yield (
                    ("chebyshev", by_chebyshev) if block.hermitian else ("splitting", by_splitting)
                )
        if f is INV:
            yield "ulv", by_ulv
        elif block.hermitian or (structure.toeplitz and len(spectrum.intervals) == 1):
            yield "telescopic", by_telescopic
    yield "dac", by_dac


def by_chebyshev(analysis: Analysis, tol: float) -> Any:
    """The shortest series that meets the tolerance."""
    f, A, hull = analysis.f, analysis.structure.matrix, analysis.spectrum.hull
    if analysis.probe and analysis.probe.size:
        # A polynomial errs at every eigenvalue, also at those where f is small.
        tol *= min(1.0, analysis.probe.size / analysis.request.size**0.5 / peak_on(f, hull))
    series = series_on_hull(f, analysis.spectrum, tol, 2 * _MAX_GRAPH_TERMS)
    if series is None:
        raise NotBandedError("no short series is accurate enough")
    whole = analysis.request.wanted == "matrix"
    return (chebyshev.chebyshev_matrix if whole else chebyshev.chebyshev_diagonal)(A, series, hull)


def by_walks(analysis: Analysis, tol: float) -> Any:
    """Every entry of the diagonal of exp(A) to the tolerance."""
    return np.exp(
        log_exp_diagonal(analysis.structure.matrix, analysis.spectrum.hull, max(tol, EPS))
    )


def by_splitting(analysis: Analysis, tol: float) -> Any:
    """Algorithm 4, given up if its blocks grow large."""
    blocks = BlockEvaluator.of(analysis.structure.matrix, analysis.f, False, largest=512)
    return sum_matrix(adaptive_splitting(blocks, tol, 32), blocks.size)


def by_ulv(analysis: Analysis, tol: float) -> Any:
    """The inverse, for which no diagonal block has to be invertible."""
    assert analysis.spectrum.intervals  # refuses a singular matrix
    inverse = ShiftedSolver.reusing(analysis.structure.tree).factor().inverse()
    return HSSMatrix(inverse, tol).recompress(tol * analysis.spread / 4)


def by_telescopic(analysis: Analysis, tol: float) -> Any:
    """With the caller's poles, or with those of a fit that is more accurate than the tolerance."""
    request, structure, f = analysis.request, analysis.structure, analysis.f
    require_memory(32 * request.leaf * request.size, "the telescopic method")
    hermitian, own = structure.block.hermitian, tol * analysis.spread / 4
    reduce: Reduction
    if request.poles:
        reduce = GivenPoles(f, request.poles, hermitian)
    else:
        # The fit errs at every eigenvalue. Off the real axis it errs more, so it gets more poles.
        intervals, margin = analysis.spectrum.intervals, analysis.spread / (1 if hermitian else 100)
        fit = rational_fit(f, intervals, own * min(1.0, margin))
        if fit is None or fit.error > 1e-3:
            raise UnsuitableError(f"no rational function of low degree approximates {f.name}")
        reduce = FittedReduction(f, fit, intervals, hermitian, strengths(structure.tree), own)
    root = telescopic(structure.tree, reduce)
    if request.wanted == "matrix":
        root = truncate(root, max(own, 4 * EPS) * norm_lower_bound(root))
    return HSSMatrix(root, request.tol)


def by_dac(analysis: Analysis, tol: float) -> Any:
    """Algorithm 2, with poles that suit the spectrum."""
    request, structure, f = analysis.request, analysis.structure, analysis.f
    block, order = analysis.partition if structure.kind == "graph" else (structure.block, None)
    poles = request.poles or krylov_poles(f, analysis.spectrum)
    options = Options(lambda _: poles, tol * analysis.spread / 4, request.leaf, request.lag)
    if request.wanted == "matrix" or (structure.kind != "graph" and request.size <= 2**17):
        return HSSMatrix(dac_full(block, f, options).value, request.tol, order)
    return in_callers_order(dac_diagonal(block, f, options).value, order)
