"""What becomes of each step's error in the steps after it."""

from abc import ABC, abstractmethod

import numpy as np

from dcfunm.evolution.steps import Step
from dcfunm.kernels.arrays import EPS, Array, frobenius, gaussian, row_norms
from dcfunm.operator.enclosures import Enclosure

# The roundings early in a step, which the rest of it may amplify.
_EARLY = 2 * EPS
_PATTERNS = 997


class Tracker(ABC):
    """All errors are relative to the norm of the state."""

    def drift(self, Y: Array) -> Array | None:
        """The vector that the step from Y has to carry along, if any."""
        return None

    @abstractmethod
    def errors(self, Y: Array, step: Step) -> Array:
        """At each offset of the step from Y."""


class Bound(Tracker):
    """No error grows faster than the enclosure allows."""

    def __init__(self, enclosure: Enclosure, direction: complex) -> None:
        self._norm, self._growth = enclosure.norm, enclosure.growth(direction)
        self._truncation = self._rounding = 0.0

    def errors(self, Y: Array, step: Step) -> Array:
        size = self._norm(Y)
        before = self._truncation + (self._rounding + _EARLY) * size
        inherited = before * np.exp((self._growth - step.rate) * step.offsets)
        # The norm of the rounding is taken to be like that of the state, which the next step knows.
        self._rounding = step.roundings[-1] / step.sizes[-1]
        added = max(step.truncations[-1], self._norm(step.defect))
        self._truncation = (inherited[-1] + added) / step.sizes[-1]
        return np.asarray((inherited + step.truncations + step.roundings) / step.sizes)


class Drift(Tracker):
    """Where nothing bounds the growth, the errors themselves take the steps too.

    Rounding is drawn at random, for each entry in proportion to its size.
    """

    def __init__(self, size: int) -> None:
        self._drift, self._rounding = np.zeros((size, 1)), 0.0
        self._noise, self._draws = gaussian(size + _PATTERNS, 1), 0

    def drift(self, Y: Array) -> Array:
        self._draws += 1
        noise = self._noise[self._draws % _PATTERNS :][: len(Y)]
        moduli = np.abs(Y) if Y.shape[1] == 1 else row_norms(Y)[:, None]
        return np.asarray(self._drift + (self._rounding + _EARLY) * noise * moduli)

    def errors(self, Y: Array, step: Step) -> Array:
        assert step.drifts is not None
        inherited = np.array([frobenius(drift) for drift in step.drifts])
        defect = step.defect.sum(axis=1, keepdims=True)
        self._drift = (step.drifts[-1] + defect) / step.sizes[-1]
        self._rounding = step.roundings[-1] / step.sizes[-1]
        return np.asarray((inherited + step.truncations + step.roundings) / step.sizes)
