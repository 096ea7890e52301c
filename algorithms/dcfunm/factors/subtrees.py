"""Sharing the fronts out: groups of whole subtrees, which are independent, and the top above."""

from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from dcfunm.factors.tree import Tree
from dcfunm.kernels.arrays import Array
from dcfunm.kernels.loops.compiler import in_place

# A subtree takes at most this share of the work. Less than so many seconds are not shared out.
_SHARE, _LEAST_SECONDS = 1 / 16, 2e-3
# A panel of a front at the top takes at least so many seconds.
_PANEL_SECONDS = 1e-3


class Group(NamedTuple):
    """Fronts of at most `width` rows. One alone may be worth several `panels`."""

    fronts: Array
    width: int
    panels: int = 1


class Places(NamedTuple):
    """Where each front's block begins on a stack of this size."""

    offsets: Array
    size: int


class Schedule(NamedTuple):
    """The `subtrees` go side by side, and the groups of the `top` one after the other.

    The rows of front f's boundary belong to the top from ceilings[f] on. What it passes to its
    parent, one of the `squares` or `triangles`, has a place on one stack.
    """

    subtrees: list[Group]
    top: list[Group]
    top_rows: Array
    ceilings: Array
    squares: Places
    triangles: Places

    @property
    def width(self) -> int:
        """That of the widest front."""
        return max(group.width for group in self.subtrees + self.top)


def shared_out(tree: Tree, seconds: Array) -> Schedule:
    """`seconds` has the work of each front."""
    limit, count = max(_SHARE * seconds.sum(), _LEAST_SECONDS), len(seconds)
    labels, ceilings = np.full(count, -1), tree.starts[1:].copy()
    top = _label_groups(tree.parents, np.append(seconds, 0), seconds, limit, labels, ceilings)
    fronts, boundaries = np.argsort(labels, kind="stable"), np.diff(tree.ends)
    bounds = np.append(0, np.cumsum(np.bincount(labels, minlength=top + 1))).tolist()
    widths = np.diff(tree.starts) + boundaries

    def places(sizes: Array) -> Places:
        offsets = np.full(count, -1)
        return Places(offsets, _place_on_stack(tree.parents, fronts, labels, sizes, offsets))

    def group(own: Array, panels: int = 1) -> Group:
        return Group(own, int(widths[own].max()), panels)

    subtrees = [group(fronts[first:last]) for first, last in pairwise(bounds[:-1])]
    above: list[Group] = []
    for is_large, run in groupby(fronts[bounds[-2] :], lambda f: seconds[f] > 2 * _PANEL_SECONDS):
        if is_large:
            above += [group(np.array([f]), int(seconds[f] / _PANEL_SECONDS)) for f in run]
        else:
            above.append(group(np.array(list(run))))
    top_rows = np.flatnonzero(labels[tree.owners[:-1]] == top)
    squares, triangles = places(boundaries**2), places(boundaries * (boundaries + 1) // 2)
    return Schedule(subtrees, above, top_rows, ceilings, squares, triangles)


@in_place
def _label_groups(
    parents: Array, below: Array, seconds: Array, limit: float, labels: Array, ceilings: Array
) -> int:
    """Small subtrees gather in one group until it has half of the limit. The top comes last."""
    for f in range(len(parents)):
        below[parents[f]] += below[f]
    group, gathered = 0, 0.0
    for f in range(len(parents)):
        if below[f] <= limit:
            labels[f] = group
            gathered += seconds[f]
            if gathered >= limit / 2 and (parents[f] < 0 or below[parents[f]] > limit):
                group, gathered = group + 1, 0.0
    top = group + 1 if gathered else group
    for f in range(len(parents) - 1, -1, -1):
        if labels[f] < 0:
            labels[f] = top
        elif parents[f] >= 0 and labels[parents[f]] == labels[f]:
            ceilings[f] = ceilings[parents[f]]
    return top


@in_place
def _place_on_stack(
    parents: Array, fronts: Array, labels: Array, sizes: Array, offsets: Array
) -> int:
    """A front's block takes the place of its children's. Each group has a stretch of its own."""
    top = highest = group = 0
    for f in fronts:
        if labels[f] != group:
            top, group = highest, labels[f]
        if offsets[f] < 0:
            offsets[f] = top
        top = offsets[f] + sizes[f]
        highest = max(highest, top)
        parent = parents[f]
        if parent >= 0 and labels[parent] == group and offsets[parent] < 0:
            offsets[parent] = offsets[f]
    return highest
