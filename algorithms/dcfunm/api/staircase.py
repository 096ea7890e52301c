"""The number of eigenvalues below σ, as far as counts at some σ have shown it.

Between two neighbouring counts lies a *group* of eigenvalues. Bisecting the right groups finds the
gap above the k-th eigenvalue, or encloses the chemical potential.
"""

import numpy as np
from scipy.special import expit, log_expit, log_softmax, logsumexp

from dcfunm.api.factoring import count_below, resolution
from dcfunm.kernels.arrays import Array, Interval
from dcfunm.operator.operator import Operator


class Staircase:
    """`counts[i]` eigenvalues of a Hermitian matrix lie below `shifts[i]`."""

    def __init__(self, operator: Operator) -> None:
        self._operator = operator
        lowest, highest = operator.spectrum.gershgorin
        lowest -= resolution(operator, lowest)
        highest += resolution(operator, highest)
        self.shifts = np.array([lowest, highest])
        self.counts = np.array([0, operator.size])

    def gap_above(self, rank: int) -> Interval | None:
        """A third or more of the gap above the lowest `rank` eigenvalues, if there is one."""
        while True:
            last_filled, first_empty = np.searchsorted(self.counts, [rank, rank + 1]) - 1
            gap = float(self.shifts[last_filled + 1]), float(self.shifts[first_empty])
            widths = np.diff(self.shifts)
            wider = max(last_filled, first_empty, key=lambda group: widths[group])
            if widths[wider] <= gap[1] - gap[0]:
                return gap
            if not self._is_divisible(wider):
                return gap if gap[0] < gap[1] else None
            self._bisect(wider)

    def enclosure_of_mu(self, electrons: float, beta: float, length: float) -> Interval:
        """An interval that holds the chemical potential, of this length if rounding allows it.

        μ is lowest if each group lies at its lower end, and highest if at its upper end.
        """
        while True:
            lower_ends, upper_ends = self.shifts[:-1], self.shifts[1:]
            lowest = self._mu_for(lower_ends, electrons, beta)
            highest = self._mu_for(upper_ends, electrons, beta)
            particles = self._log_particles(lower_ends, electrons, beta, highest)
            holes = self._log_holes(upper_ends, electrons, beta, lowest)
            # A group matters by its fraction of the particles, or of the holes.
            influences = np.exp(np.maximum(log_softmax(particles), log_softmax(holes)))
            group = int(np.argmax(influences * (upper_ends - lower_ends)))
            if highest - lowest <= length or not self._is_divisible(group):
                return lowest, highest
            self._bisect(group)

    def guess_at_mu(self, electrons: float, beta: float) -> tuple[float, float]:
        """μ and the slope of the number of electrons there, if each group lay at its middle."""
        middles = (self.shifts[:-1] + self.shifts[1:]) / 2
        mu = self._mu_for(middles, electrons, beta)
        slopes = beta * expit(beta * (mu - middles)) * expit(beta * (middles - mu))
        return mu, float(np.diff(self.counts) @ slopes)

    def electrons_at(self, mu: float, beta: float) -> Interval:
        """A lower and an upper bound on the trace of the Fermi–Dirac function."""
        occupations = expit(beta * (mu - self.shifts))
        sizes = np.diff(self.counts)
        return float(sizes @ occupations[1:]), float(sizes @ occupations[:-1])

    def _is_divisible(self, group: int) -> bool:
        first, last = self.shifts[group : group + 2]
        return bool(last - first > 4 * resolution(self._operator, last))

    def _bisect(self, group: int) -> None:
        # Not the very middle: there a symmetric spectrum often has an eigenvalue, or a zero pivot.
        shift = np.array([0.51, 0.49]) @ self.shifts[group : group + 2]
        count = np.clip(count_below(self._operator, shift), *self.counts[group : group + 2])
        self.shifts = np.insert(self.shifts, group + 1, shift)
        self.counts = np.insert(self.counts, group + 1, count)

    def _mu_for(self, energies: Array, electrons: float, beta: float) -> float:
        """μ if each group had one energy. It balances the particles above with the holes below.

        In a wide gap both are far below the rounding of `electrons`, so their logarithms are taken.
        """
        from scipy.optimize import brentq  # slow to import

        def imbalance(mu: float) -> float:
            particles = self._log_particles(energies, electrons, beta, mu)
            holes = self._log_holes(energies, electrons, beta, mu)
            return float(logsumexp(particles) - logsumexp(holes))

        size = self._operator.size
        reach = (1 + np.log(size / min(electrons, size - electrons))) / beta
        bracket = self.shifts[0] - reach, self.shifts[-1] + reach
        return float(brentq(imbalance, *bracket, xtol=1e-3 / beta, maxiter=1000))

    def _log_particles(self, energies: Array, electrons: float, beta: float, mu: float) -> Array:
        """For each group, the logarithm of the electrons in states that are empty at β = ∞."""
        empty = np.diff(np.maximum(self.counts, electrons))
        return np.asarray(np.log(empty) + log_expit(beta * (mu - energies)))

    def _log_holes(self, energies: Array, electrons: float, beta: float, mu: float) -> Array:
        """For each group, the logarithm of the vacancies in states that are filled at β = ∞."""
        filled = np.diff(np.minimum(self.counts, electrons))
        return np.asarray(np.log(filled) + log_expit(beta * (energies - mu)))
