"""The structures of the sweep's matrices. Each is a Laplacian, or much like one."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import sparse

from sweep import exact
from sweep.exact import Array, Diagonalised, kronecker_sum

# Grounded is definite and free is singular; drifting is minus a Markov generator; absorbing has an
# imaginary potential. A factor with a closed form follows this only as far as that form allows.
Physics = Literal["grounded", "free", "drifting", "absorbing"]
_LARGEST_ARRAY = 400


@dataclass(frozen=True)
class Parts:
    """Draws the factors of a Kronecker sum."""

    rng: np.random.Generator
    physics: Physics
    weighted: bool

    def graph(self, size: int, heads: Array, tails: Array) -> Diagonalised:
        """The Laplacian of a small graph with these edges."""
        weights = 10 ** self.rng.uniform(-1, 0, len(heads)) if self.weighted else 1.0
        adjacency = np.zeros((size, size))
        adjacency[heads, tails] = adjacency[tails, heads] = weights
        L = np.diag(adjacency.sum(axis=0)) - adjacency
        if self.physics == "grounded":
            L[[0, -1], [0, -1]] += 1
        if self.physics == "drifting":
            return exact.small(L * 10 ** self.rng.uniform(-1, 1, size))
        if self.physics == "absorbing":
            return exact.small(L + 0.05j * np.diag(np.linspace(0, 1, size) ** 2))
        return exact.small(L)

    def line(self, size: int) -> Diagonalised:
        """A path of any length."""
        if size <= _LARGEST_ARRAY:
            return self.graph(size, np.arange(size - 1), np.arange(1, size))
        if self.physics != "drifting":
            return exact.chain(size, self.physics != "free")
        rate = self.rng.uniform(-5, 5) / size
        drifting = exact.similar(exact.chain(size, True), np.exp(rate * np.arange(size)))
        return exact.affine(drifting, 1.0, 2 * np.cosh(rate) - 2)

    def tree(self, size: int) -> Diagonalised:
        """Each vertex is attached to a random earlier one."""
        children = np.arange(1, size)
        return self.graph(size, self.rng.integers(children), children)

    def scale_free(self, size: int) -> Diagonalised:
        """Each vertex is attached to two earlier ones, which are drawn by their degrees."""
        ends = [0, 1]
        for vertex in range(2, size):
            for place in self.rng.integers(len(ends), size=2):
                ends += [vertex, ends[place]]
        return self.graph(size, np.array(ends[::2]), np.array(ends[1::2]))

    def circulant(self, couplings: Array) -> Diagonalised:
        """The Laplacian whose vertex 0 has these couplings to the vertices 1, 2, …"""
        forward, backward = couplings, couplings[::-1]
        if self.physics == "drifting":
            backward = backward * self.rng.choice([0, 0.1, 0.5, 0.9])
        both = forward + backward
        return exact.circulant(np.append(both.sum(), -both))


def _chain(parts: Parts, n: int) -> Diagonalised:
    return parts.line(n)


def _band(parts: Parts, n: int) -> Diagonalised:
    width = int(parts.rng.integers(2, 9))
    if parts.physics != "drifting" and parts.rng.random() < 0.5:
        coefficients = parts.rng.uniform(0.2, 1, width) / 4.0 ** np.arange(width)
        return exact.polynomial(parts.line(n), coefficients.tolist())
    return kronecker_sum([parts.line(n // width), parts.tree(width)])


def _ring(parts: Parts, n: int) -> Diagonalised:
    reach, couplings = int(parts.rng.integers(1, 4)), np.zeros(n - 1)
    couplings[:reach] = parts.rng.uniform(0.2, 1, reach) if parts.weighted else 1
    return parts.circulant(couplings)


def _tree(parts: Parts, n: int) -> Diagonalised:
    large = min(n // 4, _LARGEST_ARRAY)
    return kronecker_sum([parts.tree(large), parts.tree(n // large)])


def _hubs(parts: Parts, n: int) -> Diagonalised:
    """A product of two scale-free graphs, which has no small separators."""
    large = min(n // 4, _LARGEST_ARRAY // 2)
    return kronecker_sum([parts.scale_free(large), parts.scale_free(n // large)])


def _star(parts: Parts, n: int) -> Diagonalised:
    return exact.star(parts.rng.uniform(0.5, 1, n - 1) / n**0.5 if parts.weighted else np.ones(n))


def _arrow(parts: Parts, n: int) -> Diagonalised:
    hubs = int(parts.rng.integers(2, 13))
    return kronecker_sum([_star(parts, n // hubs), parts.line(hubs)])


def _mesh(parts: Parts, n: int) -> Diagonalised:
    side = int(n**0.5 * parts.rng.uniform(0.7, 1))
    return kronecker_sum([parts.line(n // side), parts.line(side)])


def _cube(parts: Parts, n: int) -> Diagonalised:
    side = round(n ** (1 / 3))
    return kronecker_sum([parts.line(n // side**2), parts.line(side), parts.line(side)])


def _rod(parts: Parts, n: int) -> Diagonalised:
    width, height = parts.rng.integers(3, 10, 2).tolist()
    sides = [max(2, n // (width * height)), width, height]
    return kronecker_sum([parts.line(side) for side in sides[:: parts.rng.choice([1, -1])]])


def _components(parts: Parts, n: int) -> Diagonalised:
    """Copies of one tree, each with a shift of its own; a third of the shifts are 0."""
    size = min(n // 4, int(parts.rng.integers(2, 200)))
    shifts = np.maximum(parts.rng.uniform(-0.5, 1, n // size), 0)

    def entries(values: Array, rows: Array, columns: Array) -> Array:
        return np.asarray(values[rows] * (rows == columns)[:, None])

    diagonal = Diagonalised(sparse.diags_array(shifts), shifts, np.asarray, np.asarray, entries)
    return kronecker_sum([diagonal, parts.tree(size)])


def _kernel(parts: Parts, n: int) -> Diagonalised:
    """A dense circulant whose blocks have low rank: fractional diffusion, or a smooth kernel."""
    distances = np.arange(1.0, n)
    if parts.weighted:
        length = n * 10 ** parts.rng.uniform(-3, -1.5)
        return parts.circulant(np.exp(-((distances / length) ** 2)) / length + 1e-200)
    return parts.circulant(distances ** -parts.rng.uniform(2.1, 2.9))


STRUCTURES: dict[str, Callable[[Parts, int], Diagonalised]] = {
    "chain": _chain,
    "band": _band,
    "ring": _ring,
    "tree": _tree,
    "hubs": _hubs,
    "star": _star,
    "arrow": _arrow,
    "mesh": _mesh,
    "cube": _cube,
    "rod": _rod,
    "components": _components,
    "kernel": _kernel,
}
BANDED = "chain", "band", "ring"
# The structures whose f(A) can be stored whole.
LOW_RANK = (*BANDED, "kernel")
