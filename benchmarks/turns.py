"""Timing rivals in turns, so that a machine's drift reaches all alike."""

from collections.abc import Callable, Sequence
from time import perf_counter, sleep
from typing import Any

_ROUNDS, _ENOUGH = 7, 2.0
# The threads of a BLAS or of OpenMP spin for a while after their work, and would slow the next.
_REST = 0.12


def in_turns(runs: Sequence[Callable[[], Any]]) -> list[tuple[float, Any]]:
    """The least seconds of each, and its result. A slow one gets fewer turns."""
    times: list[list[float]] = [[] for _ in runs]
    results: list[Any] = [None] * len(runs)
    for _ in range(_ROUNDS):
        for k, run in enumerate(runs):
            if sum(times[k]) < _ENOUGH:
                sleep(_REST)
                began = perf_counter()
                results[k] = run()
                times[k].append(perf_counter() - began)
    return list(zip(map(min, times), results, strict=True))
