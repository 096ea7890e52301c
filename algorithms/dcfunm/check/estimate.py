"""The estimated error of a result, from f(A) times a few vectors."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dcfunm.check.probing import Probe
from dcfunm.hss.matrix import HSSMatrix
from dcfunm.kernels.arrays import Array, Sparse, frobenius, gaussian
from dcfunm.methods.method import Task

_PROBES = 2
_SAMPLED_ENTRIES = 3
# Two vectors may all but miss the one large direction of f(A), but not by more than this.
_LEAST_BREADTH = 1e-3


class Estimate(NamedTuple):
    """A relative error, and how much of it rounding explains."""

    error: float = np.inf
    noise: float = 0.0


class Check:
    """The probes of one task. They are in the caller's order of rows, like the results."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self._random: Probe | None = None
        self._probed_on: object = None

    @property
    def breadth(self) -> float:
        """An estimate of ‖f(A)‖_F / ‖f(A)‖₂; 1 if there is none."""
        probe = self._random_probe()
        return max(probe.size / probe.peak, _LEAST_BREADTH) if probe and probe.size else 1.0

    def estimate(self, value: HSSMatrix | Sparse | Array) -> Estimate:
        """For a matrix or a diagonal. The error is infinite if the probes do not converge."""
        if not isinstance(value, np.ndarray):
            probe = self._random_probe()
            return self._with_noise(probe.error_of(value), probe) if probe else Estimate()
        n = len(value)
        rows = np.random.default_rng(7).choice(n, min(n, _SAMPLED_ENTRIES), replace=False)
        rows[0] = np.argmax(np.abs(value))
        probe = Probe.of(self._task, (np.arange(n)[:, None] == rows).astype(float))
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
            self._random = Probe.of(self._task, gaussian(self._task.size, _PROBES, seed=7))
        return self._random
