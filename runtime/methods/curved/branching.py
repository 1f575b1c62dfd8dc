"""Closing the gap by spatial branching: split the range of the curve whose error costs most."""

import heapq
import math

import numpy as np

from ....compiler.arrays import Ints
from ...solving.search import Findings
from .boxes import Box, Survey

_REDUCED = 12
"""How many ranges are reduced at each node."""


def by_branching(survey: Survey, root: Box) -> Findings:
    boxes, settled = [root], math.inf
    while boxes and not survey.search.clock.over:
        chosen = [heapq.heappop(boxes) for _ in range(min(len(boxes), max(1, survey.workers // 2)))]
        halves = []
        for box in (box for box in chosen if box.bound < survey.ceiling):
            parts = _halves(survey, box)
            halves += parts
            settled = settled if parts else min(settled, box.bound)
        for box in survey.pool.map(lambda half: survey.relax(half, _worst(survey, half)), halves):
            if box.bound < survey.ceiling:
                heapq.heappush(boxes, box)
                if box.solution is not None:
                    yield from survey.offer(box.solution)
        yield survey.bound(min(settled, boxes[0].bound if boxes else math.inf))


def _worst(survey: Survey, box: Box) -> Ints | None:
    if box.blame is None:
        return None
    arguments = survey.program.curves.argument[np.argsort(-box.blame)]
    return arguments[np.isin(arguments, survey.bent(box))][:_REDUCED]


def _halves(survey: Survey, box: Box) -> list[Box]:
    """None if nothing is left to split."""
    curves, whole = survey.program.curves, survey.program.whole
    width = (box.upper - box.lower)[curves.argument]
    open_ = width > 1e-9 * (1 + np.abs(box.upper[curves.argument]))
    solution = (box.lower + box.upper) / 2 if box.solution is None else box.solution
    fraction = np.nan_to_num(np.abs(solution - np.round(solution))) * whole
    if fraction.max() > 1e-9:
        column = int(fraction.argmax())
        ends = math.floor(solution[column]), math.ceil(solution[column])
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
