"""Time and memory at ten times the size, and what a second worker gains in one factorisation."""

import tracemalloc
from collections.abc import Callable
from functools import partial

from benchmarks.jobs import grid
from benchmarks.turns import in_turns
from dcfunm import funm_diag, funm_trace, prepare
from dcfunm.kernels.arrays import Sparse

_ROW = "| {:<10} | {:>7} | {:>7} | {:>11} | {:>7} | {:>13} | {:>7} |"


def main() -> None:
    """Print a Markdown table for the diagonal of A⁻¹. The laws are powers of n."""
    print(
        _ROW.format("Matrix", "n", "Seconds", "Time, times", "Its law", "Memory, times", "Its law")
    )
    print(_ROW.format(":--", *["--:"] * 6))
    families: dict[str, tuple[Callable[[int], Sparse], int, float, float]] = {
        "Band": (lambda n: Sparse(grid(n, dimension=1) @ grid(n, dimension=1)), 10**5, 1, 1),
        "2-D mesh": (lambda n: grid(round(n**0.5)), 10**5, 1.5, 1.1),  # n log n
        "3-D mesh": (lambda n: grid(round(n ** (1 / 3)), dimension=3), 27000, 2, 4 / 3),
    }
    for name, (build, size, *laws) in families.items():
        runs = [partial(funm_diag, build(n), "inv") for n in (size, 10 * size)]
        runs[0]()
        (small, _), (large, _) = in_turns(runs)
        gains = large / small, 10 ** laws[0], _peak(runs[1]) / _peak(runs[0]), 10 ** laws[1]
        print(_ROW.format(name, 10 * size, f"{large:.2g}", *(f"{gain:.0f}" for gain in gains)))
    P = prepare(cube := grid(40, dimension=3))

    def factored(workers: int) -> complex:
        return funm_trace(P.with_values(cube), "log", workers=workers)

    factored(2)
    (one, _), (two, _) = in_turns([partial(factored, 1), partial(factored, 2)])
    print(f"\nTwo workers factor a prepared 40³ grid {one / two:.2f} times as fast as one.")


def _peak(run: Callable[[], object]) -> int:
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak
