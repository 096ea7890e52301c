"""The estimated error of a result, from f(A) times a few vectors."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, cast

import numpy as np

from dcfunm.check.actions import reference
from dcfunm.check.probing import Probe
from dcfunm.check.solves import error_of_solves, worst
from dcfunm.hss.matrix import HSSMatrix
from dcfunm.kernels.arrays import frobenius, gaussian
from dcfunm.methods.method import Method, Solves, Task, Value
from dcfunm.runtime.parallel import Fork

_PROBES = 2
_SAMPLED_ENTRIES = 3
# Two vectors may all but miss the one large direction of f(A), but not by more than this.
_LEAST_BREADTH = 1e-3


class Estimate(NamedTuple):
    """A relative error, and how much of it rounding explains."""

    error: float = np.inf
    noise: float = 0.0


class Check:
    """The probes of one task. They are in the caller's order of rows, like the results.

    A probe that would take much over `seconds` is given up.
    """

    def __init__(self, task: Task, seconds: float = np.inf) -> None:
        self._task, self._seconds = task, seconds
        self._random: Probe | None = None
        self._probed_on: object = None

    @property
    def breadth(self) -> float:
        """An estimate of ‖f(A)‖_F / ‖f(A)‖₂; 1 if there is none."""
        probe = self._random_probe()
        return max(probe.size / probe.peak, _LEAST_BREADTH) if probe and probe.size else 1.0

    @property
    def is_possible(self) -> bool:
        """Whether the random probe converges."""
        return self._random_probe() is not None

    def expecting(self, method: Method) -> Callable[[Value, Solves | None], Estimate]:
        """How the method's result will be judged. An idle worker may begin on it at once."""
        task, early = self._task, None
        if task.wanted == "action" and method.name != "selinv":
            early = Fork(
                lambda: reference(task, method.name), eager=task.operator.kind != "implicit"
            )

        def judge(value: Value, solves: Solves | None) -> Estimate:
            if early:
                stack = np.asarray(value)
                return Estimate(
                    *early.result()(stack[:, task.operator.sorted(np.arange(task.size))])
                )
            if solves is None:
                return self._of_matrix(value)
            estimate = Estimate(*error_of_solves(task, solves))
            if (
                estimate.error > task.tol
                and task.f.singular_set != "origin"
                and not task.functions[1:]
            ):
                return self._second_opinion(solves) or estimate
            return estimate

        return judge

    def _second_opinion(self, solves: Solves) -> Estimate | None:
        """A projection can itself be poor: a Ritz value may fall into a gap of the spectrum."""
        places = self._task.operator.placed(np.arange(self._task.size))
        if not (probe := Probe.of(self._task, solves.x[places], self._seconds)):
            return None
        error = worst(solves.images[:, places] - probe.images, probe.images[None])
        return Estimate(max(error, solves.miss), probe.noise)

    def _of_matrix(self, value: Value) -> Estimate:
        """For a matrix or a diagonal. The error is infinite if the probes do not converge."""
        if not isinstance(value, np.ndarray):
            probe = self._random_probe()
            return (
                self._with_noise(probe.error_of(cast(HSSMatrix, value)), probe)
                if probe
                else Estimate()
            )
        n = len(value)
        rows = np.random.default_rng(7).choice(n, min(n, _SAMPLED_ENTRIES), replace=False)
        rows[0] = np.argmax(np.abs(value))
        probe = Probe.of(self._task, (np.arange(n)[:, None] == rows).astype(float), self._seconds)
        if probe is None:
            return Estimate()
        expected = probe.images[rows, np.arange(len(rows))]
        error = frobenius(value[rows] - expected) / (frobenius(expected) or 1.0)
        return self._with_noise(error, probe)

    def _with_noise(self, error: float, probe: Probe) -> Estimate:
        """The rounding of a conversion is in both the result and the probe, so neither shows it."""
        shared = probe.noise if self._task.operator.is_converted else 0.0
        return Estimate(max(error, shared), probe.noise)

    def _random_probe(self) -> Probe | None:
        """One that has failed is tried again only after the spectrum has been revised."""
        if self._random is None and self._probed_on != self._task.spectrum.revision:
            self._probed_on = self._task.spectrum.revision
            self._random = Probe.side_by_side(
                self._task, gaussian(self._task.size, _PROBES, seed=7), self._seconds
            )
        return self._random
