"""Stiffness and mass matrices of linear elements on triangles."""

import numpy as np
from scipy import sparse
from scipy.spatial import Delaunay

from dcfunm.kernels.arrays import Array, Sparse


def linear_elements(points: Array, fixed: bool = True) -> tuple[Sparse, Sparse]:
    """K and M on the Delaunay mesh of points in the unit square, whose boundary may be `fixed`."""
    triangles = Delaunay(points).simplices
    corners = points[triangles]
    edges = np.roll(corners, 1, axis=1) - np.roll(corners, -1, axis=1)  # opposite each corner
    areas = np.abs(np.linalg.det(edges[:, :2]))[:, None, None] / 2
    places = np.repeat(triangles, 3, axis=1).ravel(), np.tile(triangles, 3).ravel()
    is_free = ((points > 0) & (points < 1)).all(axis=1) | (not fixed)

    def assembled(blocks: Array) -> Sparse:
        whole = sparse.coo_array((blocks.ravel(), places)).tocsr()
        return Sparse(((whole + whole.T) / 2)[is_free][:, is_free])

    return assembled(edges @ edges.mT / (4 * areas)), assembled(areas * (1 + np.eye(3)) / 12)


def grid_points(side: int, jitter: float = 0.0) -> Array:
    """side² inner points, each moved by up to `jitter` spacings, and those of the boundary."""
    line = np.linspace(0, 1, side + 2)
    points = np.stack(np.meshgrid(line, line), axis=-1)
    moves = np.random.default_rng(0).uniform(-jitter, jitter, (side, side, 2))
    points[1:-1, 1:-1] += moves / (side + 1)
    return points.reshape(-1, 2)


def random_points(side: int) -> Array:
    """side² uniformly random inner points, and evenly spaced ones on the boundary."""
    points = grid_points(side).reshape(side + 2, side + 2, 2)
    points[1:-1, 1:-1] = np.random.default_rng(0).random((side, side, 2))
    return points.reshape(-1, 2)
