"""Spatial branch and bound (Falk and Soland, 1969), on the curve whose error costs most."""

import heapq
import math

import numpy as np

from ....compiler.numbers import NOISE
from ...backends.tolerances import TIGHT
from ...search.executor import thread_map
from ...search.search import Findings
from .tree import Box, Tree

_REDUCED = 5
"""How many ranges are reduced at each node."""
_FEW = 8
"""With fewer integers than this, one with fewer values is fixed before a curve is split."""


def by_branching(tree: Tree, root: Box) -> Findings:
    boxes, settled = [root], math.inf
    while boxes and not tree.search.clock.over:
        chosen = [heapq.heappop(boxes) for _ in range(min(len(boxes), tree.workers))]
        halves = []
        for box in (box for box in chosen if box.bound < tree.cutoff):
            parts = _halves(tree, box)
            halves += parts
            settled = settled if parts else min(settled, box.bound)
        for box in thread_map(
            lambda half: tree.relax(half, tree.worst(half, _REDUCED)), halves, tree.workers
        ):
            if box.bound < tree.cutoff:
                heapq.heappush(boxes, box)
                if box.solution is not None:
                    yield from tree.offer(box.solution)
        yield tree.bound(min(settled, boxes[0].bound if boxes else math.inf))


def _halves(tree: Tree, box: Box) -> list[Box]:
    """None if nothing is left to split."""
    curves, integer = tree.program.curves, tree.program.integer
    width, widest = ((each.upper - each.lower)[curves.argument] for each in (box, tree.program))
    open_ = width > np.maximum(TIGHT * np.abs(box.upper[curves.argument]), NOISE**2 * widest)
    solution = (box.lower + box.upper) / 2 if box.solution is None else box.solution
    fraction = np.nan_to_num(np.abs(solution - np.round(solution))) * integer
    loose = np.flatnonzero(integer & (box.lower < box.upper) & (box.upper - box.lower < _FEW))
    if fraction.max() > TIGHT:
        column = int(fraction.argmax())
        ends: tuple[float, float] = math.floor(solution[column]), math.ceil(solution[column])
    elif len(loose) and integer.sum() < _FEW:
        # Fixing a small integer settles many curves at once.
        column = int(loose[0])
        top = min(round(solution[column]), box.upper[column] - 1)
        ends = top, top + 1
    else:
        blame = np.zeros(len(curves)) if box.blame is None else box.blame * open_
        if blame.max(initial=0) <= NOISE / 1e4:
            # The solver sees no error at this scale, but may in a smaller box.
            blame = np.where(open_, width / widest, 0.0)
        if not blame.any():
            return []
        column = int(curves.argument[blame.argmax()])
        middle = (box.lower[column] + box.upper[column]) / 2
        ends = (
            0.6 * np.clip(solution[column], box.lower[column], box.upper[column]) + 0.4 * middle,
        ) * 2
    below, above = box.upper.copy(), box.lower.copy()
    below[column], above[column] = ends
    return [
        Box(box.bound, *sides, box.solution, box.blame)
        for sides in ((box.lower, below), (above, box.upper))
    ]
