"""The error of a result, from its method's evidence or from f(A) times a few vectors."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from dcfunm.check.probing import Probe
from dcfunm.check.solves import error_of_solves
from dcfunm.errors import UnsuitableError
from dcfunm.hss.matrix import HSSMatrix
from dcfunm.kernels.arrays import Array, Sparse, frobenius, gaussian, relative
from dcfunm.methods.dense import Dense
from dcfunm.methods.evidence import Estimate, Evidence, Solves, norms, worst
from dcfunm.methods.requests import Diagonal, Value
from dcfunm.methods.task import Task
from dcfunm.operator.structures import Graph
from dcfunm.runtime.machine import fits_in_memory
from dcfunm.runtime.parallel import Fork

_PROBES = 2
# Two vectors may all but miss the one large direction of f(A), but not by more than this.
_LEAST_RATIO = 1e-3
# A probe may take this share of what dense arithmetic would, which needs none.
_PROBE_SHARE = 1 / 4
# A result that cannot be checked is not worth having if dense arithmetic takes fewer seconds.
_QUICK = 100
# From this many rows on, a method does not wait for the probe.
_LARGE = 8192
# The bytes a row that a probe and a method may take together.
_BOTH = 2**14

# The diagonal and its error by a method that knows its own, or None.
SecondOpinion = Callable[[Task], tuple[Array, Estimate] | None]


class Check:
    """The probes of one task. They are in the caller's order of rows, like the results."""

    def __init__(self, task: Task, second_opinion: SecondOpinion, has_alternatives: bool) -> None:
        self._task, self._second_opinion = task, second_opinion
        self._has_alternatives = has_alternatives
        self._probes: dict[int, Probe | None] = {}
        self._under_way: Fork[Probe | None] | None = None

    @contextmanager
    def probing_meanwhile(self) -> Iterator[None]:
        """Let idle workers probe f(A) while a method runs whose result will be probed."""
        task = self._task
        # On a graph, both would factor the matrix.
        has_room = not isinstance(task.structure, Graph) and fits_in_memory(_BOTH * task.size)
        if task.size >= _LARGE and has_room and not self._is_probed:
            self._under_way = Fork(self._probing)
        try:
            yield
        except ValueError:
            if self._under_way and self._under_way.abandon():
                self._under_way = None
            # The next method gets all workers, and this probe if it was begun.
            with suppress(ValueError):
                self._finish_probe()
            raise

    def norm_ratio(self) -> float:
        """An estimate of ‖f(A)‖_F / ‖f(A)‖₂. Gives up on the method if its result is not needed."""
        if self._task.size >= _LARGE:
            return self._task.spectrum.norm_ratio
        if probe := self._random_probe():
            return max(probe.size / probe.peak, _LEAST_RATIO) if probe.size else 1.0
        if self._dense_seconds <= _QUICK:
            raise UnsuitableError("its result could not be checked")
        return 1.0

    def estimate(self, value: Value, evidence: Evidence) -> Estimate:
        """Infinite if nothing tells the error."""
        if isinstance(evidence, Estimate):
            return evidence
        if isinstance(evidence, Solves):
            return self._of_solves(evidence)
        if isinstance(value, HSSMatrix | Sparse):
            return self._of_matrix(value)
        return self._of_diagonal(np.asarray(value))

    def _of_solves(self, solves: Solves) -> Estimate:
        """A projection can itself be poor: a Ritz value may fall into a gap of the spectrum."""
        task, estimate = self._task, error_of_solves(self._task, solves)
        is_settled = estimate.error <= max(task.tol, solves.rounding)
        if is_settled or task.has_several_functions or task.operator.is_badly_scaled:
            return estimate
        places = task.operator.placed(np.arange(task.size))
        if not (probe := Probe.of(task, solves.x[places], self._probe_seconds)):
            return estimate
        error = worst(norms(solves.images[:, places] - probe.images), solves.sizes)
        return solves.sharpened(Estimate(error, probe.noise))

    def _of_matrix(self, F: HSSMatrix | Sparse) -> Estimate:
        if (probe := self._random_probe()) is None:
            return Estimate()
        # The rounding of a conversion is in both the result and the probe, so neither shows it.
        shared = probe.noise if self._task.structure.is_converted else 0.0
        return Estimate(max(probe.error_of(F), shared), probe.noise)

    def _of_diagonal(self, value: Array) -> Estimate:
        """Products cannot check a bare diagonal or a trace; another method can."""
        if self._other_diagonal is None:
            return Estimate()
        (expected,), (its_error, noise) = self._other_diagonal
        if value.ndim == 0:
            error, size = abs(value - expected.sum()), np.abs(expected).sum()
        else:
            error, size = frobenius(value - expected), frobenius(expected)
        # The tolerance is relative to f(A), of which the diagonal may be a small part.
        if error > self._task.tol * size and (probe := self._random_probe()):
            size = max(size, probe.size)
        return Estimate(max(relative(float(error), size), its_error), noise)

    @cached_property
    def _other_diagonal(self) -> tuple[Array, Estimate] | None:
        return self._second_opinion(
            replace(self._task, request=Diagonal(), poles=None, progress=False)
        )

    @cached_property
    def _dense_seconds(self) -> float:
        return Dense().cost(self._task) if self._has_alternatives else np.inf

    @property
    def _probe_seconds(self) -> float:
        return _PROBE_SHARE * self._dense_seconds

    @property
    def _is_probed(self) -> bool:
        """A probe that has failed is tried again only after the spectrum has been revised."""
        return any(self._probes.values()) or self._task.spectrum.revision in self._probes

    def _probing(self) -> Probe | None:
        vectors = gaussian(self._task.size, _PROBES, seed=7)
        return Probe.side_by_side(self._task, vectors, self._probe_seconds)

    def _finish_probe(self) -> None:
        fork, self._under_way = self._under_way, None
        if fork:
            self._probes[self._task.spectrum.revision] = fork.result()

    def _random_probe(self) -> Probe | None:
        self._finish_probe()
        if not self._is_probed:
            self._probes[self._task.spectrum.revision] = self._probing()
        return next(filter(None, self._probes.values()), None)
