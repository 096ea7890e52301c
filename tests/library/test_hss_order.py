"""A kernel has low-rank blocks only if its points are sorted, and `from_dense` says so."""

import warnings

import numpy as np
import pytest
from scipy.spatial import KDTree, distance_matrix

from dcfunm import HSSMatrix
from dcfunm.hss import construction


def kernel(points):
    return np.exp(-distance_matrix(points, points) / 0.1)


@pytest.mark.parametrize("dimension", [1, 2])
def test_unsorted_points_are_named_before_the_compression(monkeypatch, dimension):
    monkeypatch.setattr(construction, "from_dense", lambda *_: pytest.fail("warned too late"))
    A = kernel(np.random.default_rng(0).random((1500, dimension)))
    with warnings.catch_warnings(action="error"), pytest.raises(UserWarning, match="order"):
        HSSMatrix.from_dense(A)


def test_unsorted_points_still_give_the_matrix():
    A = kernel(np.random.default_rng(0).random((1024, 1)))
    with pytest.warns(UserWarning, match="sort them") as caught:
        H = HSSMatrix.from_dense(A, leaf_size=512)
    assert caught[0].filename == __file__
    assert np.linalg.norm(H.toarray() - A) < 1e-7 * np.linalg.norm(A)


@pytest.mark.parametrize(("dimension", "tol"), [(1, 1e-15), (2, 1e-6)])
def test_the_advised_order_draws_no_warning(dimension, tol):
    points = np.random.default_rng(0).random((1100, dimension))
    with warnings.catch_warnings(action="error"):
        H = HSSMatrix.from_dense(kernel(points[KDTree(points).indices]), tol=tol, leaf_size=550)
    assert H.rank < 200
