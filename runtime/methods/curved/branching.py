"""Closing the gap by spatial branching: split the range of the curve whose error costs most."""

import heapq
import math

import numpy as np

from ...search.search import Findings
from .boxes import Box, Survey

_REDUCED = 5
"""How many ranges are reduced at each node."""


def by_branching(survey: Survey, root: Box) -> Findings:
    boxes, settled = [root], math.inf
    while boxes and not survey.search.clock.over:
        chosen = [heapq.heappop(boxes) for _ in range(min(len(boxes), survey.workers))]
        halves = []
        for box in (box for box in chosen if box.bound < survey.ceiling):
            parts = _halves(survey, box)
            halves += parts
            settled = settled if parts else min(settled, box.bound)
        for box in survey.pool.map(
            lambda half: survey.relax(half, survey.worst(half, _REDUCED)), halves
        ):
            if box.bound < survey.ceiling:
                heapq.heappush(boxes, box)
                if box.solution is not None:
                    yield from survey.offer(box.solution)
        yield survey.bound(min(settled, boxes[0].bound if boxes else math.inf))


def _halves(survey: Survey, box: Box) -> list[Box]:
    """None if nothing is left to split."""
    curves, integer = survey.program.curves, survey.program.integer
    width = (box.upper - box.lower)[curves.argument]
    open_ = width > 1e-9 * (1 + np.abs(box.upper[curves.argument]))
    solution = (box.lower + box.upper) / 2 if box.solution is None else box.solution
    fraction = np.nan_to_num(np.abs(solution - np.round(solution))) * integer
    if fraction.max() > 1e-9:
        column = int(fraction.argmax())
        ends: tuple[float, float] = math.floor(solution[column]), math.ceil(solution[column])
    elif len(
        loose := np.flatnonzero(
            integer & (box.lower < box.upper) & (box.upper - box.lower < 8) & (integer.sum() < 8)
        )
    ):
        # Fixing a small integer settles many curves at once.
        column = int(loose[0])
        top = min(round(solution[column]), box.upper[column] - 1)
        ends = top, top + 1
    else:
        blame = (width if box.blame is None else box.blame) * open_
        if blame.max(initial=0) <= 1e-16:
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
