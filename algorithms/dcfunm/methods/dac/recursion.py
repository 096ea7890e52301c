"""Algorithm 2: the divide-and-conquer recursion."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass, replace
from time import process_time, thread_time
from typing import Any, Generic, TypeVar

from dcfunm.errors import ConvergenceWarning, UndefinedFunctionError
from dcfunm.functions import MatrixFunction
from dcfunm.hss.assembly import assemble
from dcfunm.hss.tree import Node
from dcfunm.kernels.arrays import Array
from dcfunm.krylov.scale import Scale
from dcfunm.krylov.update import MAX_DIMENSION, Perturbation, low_rank_update
from dcfunm.methods.dac.blocks import Block
from dcfunm.methods.dac.quantities import Diagonal, Full, Quantity, Trace
from dcfunm.parallel import Task, fork_map

T = TypeVar("T")

# The largest block that is evaluated densely because f misbehaves on one of its halves.
_MAX_RESCUE = 8192


@dataclass(frozen=True)
class Options:
    """`poles` gives the cycle of poles for each block's update."""

    poles: Callable[[Block], Sequence[complex]]
    tol: float = 1e-8
    leaf_size: int = 256
    lag: int = 1


@dataclass(frozen=True)
class Report:
    """What a run did. The seconds are processor time, summed over the threads."""

    updates: int = 0
    dense_fallbacks: int = 0
    basis_vectors: int = 0
    basis_seconds: float = 0.0
    function_seconds: float = 0.0
    summing_seconds: float = 0.0

    def __add__(self, other: Report) -> Report:
        return Report(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))


@dataclass(frozen=True)
class Result(Generic[T]):
    """A value, and how it was reached."""

    value: T
    report: Report


def dac_full(block: Block, f: MatrixFunction, options: Options) -> Result[Node]:
    """f(A) as an HSS tree."""
    scale = block.scale(f, options.poles(block))
    keep = Full(f, options.tol * scale.norm, options.leaf_size)
    pieces = divide_and_conquer(block, f, keep, options, scale)
    began = process_time()
    tree = assemble(pieces.value, options.tol, scale.norm)
    return Result(tree, pieces.report + Report(summing_seconds=process_time() - began))


def dac_diagonal(block: Block, f: MatrixFunction, options: Options) -> Result[Array]:
    """The diagonal of f(A)."""
    scale = block.scale(f, options.poles(block))
    return divide_and_conquer(block, f, Diagonal(f, options.tol), options, scale)


def dac_trace(block: Block, f: MatrixFunction, options: Options) -> Result[complex]:
    """The trace of f(A)."""
    scale = block.scale(f, options.poles(block))
    return divide_and_conquer(block, f, Trace(f, options.tol), options, scale)


def divide_and_conquer(
    block: Block, f: MatrixFunction, keep: Quantity[T], options: Options, scale: Scale
) -> Result[T]:
    """f of both diagonal blocks, plus the low-rank update for their coupling."""
    split = block.split(options.leaf_size)
    if split is None:
        return _timed(keep.of_leaf, block)
    halves, coupling = split
    # An idle worker starts on the halves while this one computes the update.
    below = Task(
        lambda: fork_map(lambda half: divide_and_conquer(half, f, keep, options, scale), halves)
    )
    try:
        update = _reduced_update(block, coupling, f, keep, options, scale)
        del split, coupling
        if update is not None:
            first, second = below.result()
            value = keep.join((first.value, second.value), update.value)
            return Result(value, first.report + second.report + update.report)
    except UndefinedFunctionError as error:
        # f may be undefined on a half and still be defined on the block.
        if block.size > _MAX_RESCUE:
            raise UndefinedFunctionError(f"{error}, on the matrix or a diagonal block") from error
    finally:
        below.abandon()
    dense = _timed(keep.of_dense, block)
    return replace(dense, report=dense.report + Report(dense_fallbacks=1))


def _reduced_update(
    block: Block,
    coupling: Perturbation,
    f: MatrixFunction,
    keep: Quantity[T],
    options: Options,
    scale: Scale,
) -> Result[Any] | None:
    """What `keep` needs of the update; None if the block should be evaluated densely instead."""
    update = low_rank_update(
        coupling,
        f,
        options.poles(block),
        tol=options.tol,
        scale=scale.norm,
        lag=options.lag,
        max_dimension=min(block.size // 2, MAX_DIMENSION),
        trace_only=keep.trace_only,
    )
    # If f is far larger on a half than on the whole matrix, the sum loses digits to cancellation.
    cancels = update.noise > max(10 * options.tol * scale.norm, 1e3 * scale.noise) > 0
    if not update.converged or (cancels and block.size <= _MAX_RESCUE):
        return None
    if cancels:
        warnings.warn(
            f"{f.name} is nearly singular on a diagonal block of {block.size} rows, so the "
            f"relative error may reach {update.noise / scale.norm:.0e}",
            ConvergenceWarning,
            stacklevel=2,
        )
    began = thread_time()
    kept = keep.of_update(update, block.size)
    seconds = update.basis_seconds, update.function_seconds, thread_time() - began
    return Result(kept, Report(1, 0, update.dimension, *seconds))


def _timed(evaluate: Callable[[Block], T], block: Block) -> Result[T]:
    began = thread_time()
    value = evaluate(block)
    return Result(value, Report(function_seconds=thread_time() - began))
