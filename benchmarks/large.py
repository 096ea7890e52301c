"""Time and peak memory of selected inversion at the largest sizes, each in a fresh process."""

from concurrent.futures import ProcessPoolExecutor
from time import perf_counter

import numpy as np
from scipy import fft

from benchmarks.jobs import band, grid
from dcfunm import fermi_dirac, funm_diag
from dcfunm.functions.callables import as_matrix_function
from dcfunm_paper.measuring.environment import peak_memory

_ROW = "| {:<36} | {:>7} | {:>7} | {:>7} | {:>7} |"
_CASES = [("inv", 300, 2), ("inv", 1000, 2), ("fermi_dirac(10, 2)", 30, 3), ("inv", 262144, 1)]
_SHIFT = 0.01


def main() -> None:
    """Print a Markdown table."""
    print(_ROW.format("Diagonal of", "n", "Seconds", "Peak MB", "Error"))
    print(_ROW.format(":--", *["--:"] * 4))
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as processes:
        for line in processes.map(_line, *zip(*_CASES, strict=True)):
            print(line, flush=True)


def _line(name: str, side: int, dimension: int) -> str:
    f = as_matrix_function(name if name == "inv" else fermi_dirac(10, 2))
    funm_diag(grid(40), f, method="selinv")  # loads the compiled loops
    A = grid(side, _SHIFT, dimension) if dimension > 1 else band(side, 25)
    began = perf_counter()
    diagonal = funm_diag(A, f)
    seconds, peak = perf_counter() - began, peak_memory() // 10**6
    if dimension == 1:
        return _ROW.format(f"{name}, band of 25", side, f"{seconds:.3g}", peak, "")
    # The eigenvectors are products of sines, so the whole diagonal has a closed form.
    line = 4 * np.sin(np.arange(1, side + 1) * np.pi / (2 * side + 2)) ** 2
    exact = f(_SHIFT + np.sum(np.meshgrid(*[line] * dimension), axis=0))
    squares = fft.dst(np.eye(side), 1, norm="ortho") ** 2
    for _ in range(dimension):
        exact = np.tensordot(exact, squares, axes=(0, 0))
    error = np.linalg.norm(diagonal - exact.ravel()) / np.linalg.norm(exact)
    label = f"{name}, {'×'.join([str(side)] * dimension)} grid"
    return _ROW.format(label, A.shape[0], f"{seconds:.3g}", peak, f"{error:.0e}")
