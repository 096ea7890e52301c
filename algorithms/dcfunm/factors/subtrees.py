"""Sharing the fronts out: groups of whole subtrees, which are independent, and the top above."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dcfunm.factors.ordering import Tree
from dcfunm.kernels.arrays import Array
from dcfunm.kernels.loops.compiler import compiled

# A subtree takes at most this share of the work. Less than so many seconds are not shared out.
_SHARE, _LEAST_SECONDS = 1 / 7, 4e-3


class Groups(NamedTuple):
    """Group k is fronts[bounds[k] : bounds[k + 1]], with at most widths[k] rows in a front.

    The last group is the top. What front f passes to its parent lies at offsets[f] of one stack.
    """

    fronts: Array
    bounds: list[int]
    widths: list[int]
    offsets: Array
    stack_size: int


def shared_out(tree: Tree, seconds: Array) -> Groups:
    """`seconds` has the work of each front."""
    limit = max(_SHARE * seconds.sum(), _LEAST_SECONDS)
    labels, count = _group_labels(tree.parents, seconds, limit)
    fronts = np.argsort(labels, kind="stable")
    bounds = np.append(0, np.cumsum(np.bincount(labels, minlength=count))).tolist()
    boundaries = np.diff(tree.ends)
    sizes = (np.diff(tree.starts) + boundaries)[fronts]
    widths = [int(sizes[first:last].max(initial=0)) for first, last in pairwise(bounds)]
    return Groups(fronts, bounds, widths, *_stack_offsets(tree.parents, fronts, labels, boundaries))


@compiled
def _group_labels(parents: Array, seconds: Array, limit: float) -> tuple[Array, int]:
    """Small subtrees gather in one group until it has half of the limit."""
    count = len(parents)
    below = np.zeros(count + 1)
    for f in range(count):
        below[f] += seconds[f]
        below[parents[f]] += below[f]
    labels, group, gathered = np.full(count, -1), 0, 0.0
    for f in range(count):
        if below[f] <= limit:
            labels[f] = group
            gathered += seconds[f]
            if gathered >= limit / 2 and (parents[f] < 0 or below[parents[f]] > limit):
                group, gathered = group + 1, 0.0
    top = group + 1 if gathered else group
    for f in range(count):
        if labels[f] < 0:
            labels[f] = top
    return labels, top + 1


@compiled
def _stack_offsets(
    parents: Array, fronts: Array, labels: Array, boundaries: Array
) -> tuple[Array, int]:
    """A front's block takes the place of its children's. Each group has a stretch of its own."""
    offsets, top, highest, group = np.full(len(parents), -1), 0, 0, 0
    for f in fronts:
        if labels[f] != group:
            top, group = highest, labels[f]
        if offsets[f] < 0:
            offsets[f] = top
        top = offsets[f] + boundaries[f] ** 2
        highest = max(highest, top)
        parent = parents[f]
        if parent >= 0 and labels[parent] == group and offsets[parent] < 0:
            offsets[parent] = offsets[f]
    return offsets, highest
