"""The matrices of evolution equations: chains, master equations, open systems, waves, walks."""

import numpy as np
from scipy import sparse
from scipy.stats import poisson

from dcfunm.kernels.arrays import Array, Sparse


def generator(rates: Sparse) -> Sparse:
    """From the rates of going from a column's state to a row's."""
    rates = Sparse(rates)
    return Sparse(rates - sparse.diags_array(rates.sum(axis=0)))


def birth_death(size: int, births: float) -> Sparse:
    """Each individual dies at the rate 1, so that a Poisson distribution stays one."""
    rates = [np.full(size - 1, births), np.arange(1.0, size)]
    return generator(sparse.diags_array(rates, offsets=[-1, 1]))


def poisson_state(size: int, mean: float) -> Array:
    """The distribution on 0, 1, …"""
    return np.asarray(poisson.pmf(np.arange(size), mean))


def gene(levels: int) -> Sparse:
    """mRNA is made at 1000 and decays at 10; protein is made at 0.1 an mRNA and decays at 0.1."""
    counts, same = np.arange(float(levels)), sparse.eye_array(levels)
    up, down = sparse.eye_array(levels, k=-1), sparse.diags_array(counts[1:], offsets=1)
    translation = sparse.kron(sparse.diags_array(0.1 * counts), up)
    rna = sparse.kron(1000 * up + 10 * down, same)
    return generator(rna + translation + sparse.kron(same, 0.1 * down))


def epidemic(people: int) -> tuple[Sparse, Array]:
    """The stochastic SIR model, and its start with one person infected."""
    counts = np.arange(people + 1.0)
    fewer, more = (
        sparse.diags_array(counts[1:], offsets=1),
        sparse.diags_array(counts[:-1], offsets=-1),
    )
    rates = Sparse(
        0.03 * sparse.kron(fewer, more) + sparse.kron(sparse.eye_array(people + 1), fewer)
    )
    susceptible, infected = np.divmod(np.arange((people + 1) ** 2), people + 1)
    kept = np.flatnonzero(susceptible + infected <= people)
    start = (susceptible == people - 1) & (infected == 1)
    return generator(rates[kept][:, kept]), start[kept].astype(float)


def decay_network(size: int) -> Sparse:
    """Each nuclide decays into three of the next forty, at a rate from 1e-10 to 1e7 a second."""
    random = np.random.default_rng(0)
    parents = np.repeat(np.arange(size - 1), 3)
    daughters = np.minimum(parents + random.integers(1, 41, len(parents)), size - 1)
    rates = 10 ** random.uniform(-10, 7, (size - 1, 1)) * random.dirichlet(np.ones(3), size - 1)
    return generator(Sparse((rates.ravel(), (daughters, parents)), (size, size)))


def cavity(levels: int) -> Sparse:
    """The Lindblad operator of a driven, damped oscillator, on density matrices stored by rows."""
    a, same = sparse.diags_array(np.arange(1, levels) ** 0.5, offsets=1), sparse.eye_array(levels)
    number = a.T @ a
    effective = -1j * (number + a + a.T) - 0.1 * number
    sides = sparse.kron(effective, same) + sparse.kron(same, effective.conj())
    return Sparse(sides + 0.2 * sparse.kron(a, a))


def transport(side: int, dimension: int, wind: float) -> Sparse:
    """Diffusion and convection by central differences."""
    A = line = sparse.diags_array([1 + wind, -2, 1 - wind], offsets=[-1, 0, 1], shape=(side, side))
    for _ in range(dimension - 1):
        A = sparse.kronsum(A, line)
    return Sparse(A)


def wave(side: int, dimension: int) -> Sparse:
    """On displacements and velocities, at the speed 1000."""
    L = 1e6 * transport(side, dimension, 0.0)
    return Sparse(sparse.block_array([[None, sparse.eye_array(L.shape[0])], [L, None]]))


def web(size: int) -> Sparse:
    """The adjacency matrix of a directed graph: six links from each column, mostly to hubs."""
    random = np.random.default_rng(0)
    sources = np.repeat(np.arange(size), 6)
    targets = random.permutation(size)[(size * random.random(len(sources)) ** 3).astype(int)]
    return Sparse((np.ones(len(sources)), (targets, sources)), (size, size))


def spin_chain(sites: int) -> Sparse:
    """The open Heisenberg chain of spins 1/2 in a random field, in the whole space."""
    states, fields = np.arange(2**sites), np.random.default_rng(0).uniform(-1, 1, sites)
    z = ((states[:, None] >> np.arange(sites)) & 1) - 0.5
    H = Sparse(sparse.diags_array(z @ fields + (z[:, 1:] * z[:, :-1]).sum(axis=1)))
    for site in range(sites - 1):
        rows = states[z[:, site] != z[:, site + 1]]
        H = H + Sparse((np.full(len(rows), 0.5), (rows, rows ^ (3 << site))), H.shape)
    return H
