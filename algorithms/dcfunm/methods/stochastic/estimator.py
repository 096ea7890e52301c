"""Hutch++ in rounds: each draws more samples, or takes the dominant directions out of them.

After Meyer, Musco, Musco and Woodruff, "Hutch++: optimal stochastic trace estimation" (2021), and
the adaptive variant of Persson, Cortinovis and Kressner (2022). `samples.py` has the formulas.
"""

from collections.abc import Iterator
from math import ceil

import numpy as np

from dcfunm import tolerances
from dcfunm.kernels.arrays import Array, adjoint, mixed_product
from dcfunm.methods.actions import batch_width, multiplied
from dcfunm.methods.evidence import norms
from dcfunm.methods.stochastic.samples import Samples, Sketch
from dcfunm.methods.task import Task

# The reported error is this many standard errors.
STANDARD_ERRORS = 3
# With fewer vectors, too often none would show a direction that carries the trace.
FEWEST_SAMPLES = 4
# Q and the sketch have at most so many columns, and so many entries.
_MAX_DIRECTIONS, _MAX_BASIS_ENTRIES = 512, 2**25
# Hutch++ takes about so many vectors for each dominant direction.
_VECTORS_PER_DIRECTION = 3
_SEED = 2021


def product_tol(task: Task) -> float:
    """The tolerance of F X. An error E changes a sample by up to √n ‖E‖_F."""
    tol = tolerances.FOR_TRACE_PRODUCTS * task.tol / task.size**0.5
    return float(max(tol, tolerances.TIGHTEST_FOR_ACTION))


class TraceEstimator:
    """The traces of the task's functions, which share the random vectors and Q.

    `vectors` counts the products with f(A) so far, and `method` names who computed the last.
    """

    def __init__(self, task: Task) -> None:
        self.vectors = 0
        self.method = ""
        self._task = task
        self._rng = np.random.default_rng(_SEED)
        self._Q = np.zeros((task.size, 0))
        # trace(Qᴴ F Q), and a bound on its error.
        self._exact_part = np.zeros(len(task.functions))
        self._error_of_exact_part = np.zeros(len(task.functions))
        self._start_sampling()

    @property
    def traces(self) -> Array:
        """The estimate for each function."""
        return self._exact_part + self._samples.mean

    @property
    def error(self) -> float:
        """The largest error, relative to the least modulus that its trace may then have."""
        errors = self._random_errors + self._samples.product_error + self._error_of_exact_part
        return float(_ratios(errors, np.abs(self.traces) - errors).max())

    @property
    def has_converged(self) -> bool:
        """Whether the random error is within its fraction of the tolerance."""
        return bool(self._needed_samples.max() <= len(self._samples))

    def forecast(self) -> float:
        """How many more vectors are needed, if Q can take up what stands out from the rest."""
        by_sampling = float(self._needed_samples.max()) - len(self._samples)
        sketch = self._sketch()
        directions = min(sketch.effective_rank, self._rank - 1) if sketch else np.inf
        if directions > self._room:
            return by_sampling
        by_deflating = _VECTORS_PER_DIRECTION * max(directions, self._Q.shape[1])
        return min(by_sampling, max(by_deflating, len(self._samples)))

    def improve(self) -> None:
        """Extend Q if that saves more vectors than it takes; else at most double the samples."""
        count, needed = len(self._samples), float(self._needed_samples.max())
        # A trace that may be 0 needs infinitely many samples, but the comparison below a number.
        needed = min(needed, 1e30)
        sketch = self._sketch()
        if sketch:
            after_deflating = sketch.width + max(sketch.unexplained * needed, FEWEST_SAMPLES)
            # A small gain in one round would cost the samples so far, again and again.
            if sketch.unexplained < 1 / 2 and after_deflating < needed - count:
                self._deflate(sketch.directions())
                return
        self._sample(max(2, ceil(min(needed - count, count))))

    @property
    def _rank(self) -> int:
        """The rank of P = I − Q Qᴴ."""
        return self._task.size - self._Q.shape[1]

    @property
    def _room(self) -> int:
        """How many more columns Q may get. One direction is left to sample, which is then exact."""
        most = min(_MAX_DIRECTIONS, _MAX_BASIS_ENTRIES // self._task.size, self._task.size - 1)
        return most - self._Q.shape[1]

    @property
    def _random_errors(self) -> Array:
        return STANDARD_ERRORS * self._samples.standard_error

    @property
    def _needed_samples(self) -> Array:
        """For each function, the number of samples at which its random error is small enough."""
        tol = tolerances.FOR_TRACE_SAMPLES * self._task.tol
        allowed = np.abs(self.traces) * tol / (1 + self._task.tol)
        # More samples cannot mend the errors of the products.
        allowed = np.maximum(allowed, self._samples.product_error)
        return len(self._samples) * _ratios(self._random_errors, allowed) ** 2

    def _sketch(self) -> Sketch | None:
        """The kept products; None if Q has no room for them."""
        if not self._room or not any(products.any() for products in self._kept):
            return None
        return Sketch(np.hstack(self._kept))

    def _start_sampling(self) -> None:
        self._samples = Samples()
        # The products P F X of one function: the one that is furthest from its tolerance.
        self._kept: list[Array] = []
        self._sketched: int | None = None
        self._sample(FEWEST_SAMPLES)

    def _sample(self, count: int) -> None:
        for columns in self._batches(count):
            X = self._random_vectors(len(columns))
            products, errors = self._multiply(X)
            products = self._projected(products)
            self._samples.add(X, products, self._rank, errors)
            if self._sketched is None:
                self._sketched = int(np.argmax(self._needed_samples))
            room = max(self._room, FEWEST_SAMPLES) - sum(kept.shape[1] for kept in self._kept)
            self._kept.append(products[self._sketched, :, :room].copy())

    def _deflate(self, directions: Array) -> None:
        """Add the directions to Q, and their part to the trace. New samples must follow."""
        new = np.linalg.qr(self._projected(directions[:, -self._room :]))[0]
        for columns in self._batches(new.shape[1]):
            V = np.ascontiguousarray(new[:, columns])
            products, errors = self._multiply(V)
            self._exact_part = self._exact_part + np.einsum("ij,kij->k", V.conj(), products)
            self._error_of_exact_part += len(columns) ** 0.5 * errors
        self._Q = np.hstack([self._Q, new])
        self._start_sampling()

    def _batches(self, count: int) -> Iterator[range]:
        width = batch_width(self._task)
        return (range(first, min(first + width, count)) for first in range(0, count, width))

    def _random_vectors(self, count: int) -> Array:
        """Unit vectors that are uniform in the range of P, and so complex if Q is."""
        X = self._rng.standard_normal((self._task.size, count))
        if np.iscomplexobj(self._Q):
            X = X + 1j * self._rng.standard_normal(X.shape)
        X = self._projected(X)
        return np.asarray(X / np.linalg.norm(X, axis=0))

    def _multiply(self, X: Array) -> tuple[Array, Array]:
        """F X for each function, and the absolute errors."""
        products, estimate, self.method = multiplied(self._task, X, product_tol(self._task))
        self.vectors += X.shape[1]
        return products, estimate.error * norms(products)

    def _projected(self, X: Array) -> Array:
        """P X."""
        Q = self._Q
        return X - mixed_product(Q, mixed_product(adjoint(Q), X)) if Q.size else X


def _ratios(errors: Array, sizes: Array) -> Array:
    """errors / sizes, which is 0 without an error, and infinite unless the size is positive."""
    ratios = np.divide(errors, sizes, out=np.full(len(errors), np.inf), where=sizes > 0)
    return np.where(errors == 0, 0.0, ratios)
