"""From a method's name to its code: each function adapts a request to one method."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from dcfunm.auto.choice import automatic, checked_telescopic
from dcfunm.auto.structure import in_callers_order
from dcfunm.functions import EXP, INVSQRT, POLYNOMIAL, SQRT
from dcfunm.hss.matrix import HSSMatrix, unwrap
from dcfunm.hss.tree import single_leaf
from dcfunm.info import Info
from dcfunm.kernels.arrays import Array, Sparse, is_hermitian
from dcfunm.kernels.bands import bandwidth, is_narrow
from dcfunm.methods import chebyshev, dense
from dcfunm.methods.dac.banded import BandedBlock, safe_correction
from dcfunm.methods.dac.blocks import Block
from dcfunm.methods.dac.graph import GraphBlock
from dcfunm.methods.dac.hss import HSSBlock
from dcfunm.methods.dac.recursion import Options, dac_diagonal, dac_full, dac_trace
from dcfunm.methods.denman_beavers import denman_beavers
from dcfunm.methods.hss_expm import hss_expm
from dcfunm.methods.mmq import mmq_diagonal
from dcfunm.methods.splitting.plans import adaptive_splitting
from dcfunm.methods.splitting.stacks import BlockEvaluator
from dcfunm.methods.splitting.summing import sum_diagonal, sum_matrix
from dcfunm.progress import progress_bar
from dcfunm.request import Request


def by_dac(request: Request) -> Any:
    """Algorithm 2, on banded, graph or HSS blocks as A allows."""
    block, order = _root_block(request)
    poles = request.poles or request.f.poles(*block.interval())
    options = Options(lambda _: poles, request.tol, request.leaf, request.lag)
    if request.wanted == "matrix":
        return HSSMatrix(dac_full(block, request.f, options).value, request.tol, order)
    if request.wanted == "trace":
        return dac_trace(block, request.f, options).value
    return in_callers_order(dac_diagonal(block, request.f, options).value, order)


def by_splitting(request: Request) -> Any:
    """Algorithm 4."""
    full = request.wanted == "matrix"
    blocks = BlockEvaluator.of(request.as_sparse("splitting"), request.f, diagonal_only=not full)
    terms = adaptive_splitting(blocks, request.tol, request.leaf_size or 32)
    if full:
        return sum_matrix(terms, request.size)
    return _from_diagonal(sum_diagonal(terms, request.size), request)


def by_chebyshev(request: Request) -> Any:
    """Interpolation on the spectral interval, at the degree that the tolerance needs."""
    A = _hermitian_sparse(request, "chebyshev")
    block = BandedBlock.of(A)
    interval, scale = block.interval(), block.scale(request.f, POLYNOMIAL).norm
    coefficients = chebyshev.coefficients_within(request.f, interval, request.tol * scale)
    if request.wanted == "matrix":
        return chebyshev.chebyshev_matrix(A, coefficients, interval)
    return _from_diagonal(chebyshev.chebyshev_diagonal(A, coefficients, interval), request)


def by_mmq(request: Request) -> Any:
    """Gauss quadrature for each diagonal entry."""
    if request.wanted == "matrix":
        raise ValueError("method='mmq' gives only the diagonal and the trace")
    A = _hermitian_sparse(request, "mmq")
    return _from_diagonal(mmq_diagonal(A, request.f, request.tol), request)


def by_hss_expm(request: Request) -> Any:
    """Scaling and squaring in HSS arithmetic."""
    if request.f is not EXP:
        raise ValueError("method='hss_expm' computes only f='exp'")
    return _from_matrix(hss_expm(request.as_hss.recompress(request.tol)), request)


def by_denman_beavers(request: Request) -> Any:
    """The Denman–Beavers iteration in HSS arithmetic."""
    if request.f not in (SQRT, INVSQRT):
        raise ValueError("method='denman_beavers' computes only f='sqrt' and f='invsqrt'")
    root, inverse_root = denman_beavers(request.as_hss.recompress(request.tol))
    return _from_matrix(root if request.f is SQRT else inverse_root, request)


def by_dense(request: Request) -> Any:
    """Dense arithmetic. The full result is an HSS matrix of one leaf, so nothing is truncated."""
    dense.require_dense_memory(request.size, hermitian=True)
    A = request.A if isinstance(request.A, np.ndarray) else request.A.toarray()
    hermitian = is_hermitian(A)
    dense.require_dense_memory(request.size, hermitian)
    if request.wanted == "matrix":
        return HSSMatrix(single_leaf(dense.dense_function(A, request.f, hermitian)), request.tol)
    evaluate = dense.dense_trace if request.wanted == "trace" else dense.dense_diagonal
    return evaluate(A, request.f, hermitian)


def _named(name: str, method: Callable[[Request], Any], request: Request) -> tuple[Any, Info]:
    with progress_bar(name, request.size, request.progress):
        return method(request), Info(name, "requested")


def _checked(method: Callable[[Request], tuple[Any, Info]], request: Request) -> tuple[Any, Info]:
    value, info = method(request)
    return (_from_diagonal if isinstance(value, np.ndarray) else _from_matrix)(value, request), info


METHODS: dict[str, Callable[[Request], tuple[Any, Info]]] = {
    "auto": partial(_checked, automatic),
    "telescopic": partial(_checked, checked_telescopic),
    "dac": partial(_named, "dac", by_dac),
    "splitting": partial(_named, "splitting", by_splitting),
    "chebyshev": partial(_named, "chebyshev", by_chebyshev),
    "mmq": partial(_named, "mmq", by_mmq),
    "hss_expm": partial(_named, "hss_expm", by_hss_expm),
    "denman_beavers": partial(_named, "denman_beavers", by_denman_beavers),
    "dense": partial(_named, "dense", by_dense),
}


def _root_block(request: Request) -> tuple[Block, Array | None]:
    A = request.A
    if not isinstance(A, sparse.csr_array):
        root, order = unwrap(request.as_hss)
        return HSSBlock.of(root), order
    if not is_narrow(A, bandwidth(A)):
        return GraphBlock.of(A, request.leaf)
    return BandedBlock.of(A, correction=safe_correction(A, request.f)), None


def _hermitian_sparse(request: Request, method: str) -> Sparse:
    A = request.as_sparse(method)
    if not is_hermitian(A):
        raise ValueError(f"method={method!r} needs a Hermitian matrix")
    return A


def _from_diagonal(diagonal: Array, request: Request) -> Any:
    return diagonal.sum() if request.wanted == "trace" else diagonal


def _from_matrix(F: Any, request: Request) -> Any:
    return F if request.wanted == "matrix" else _from_diagonal(F.diagonal(), request)
