"""Points spread over the front, including unsupported ones, which no weighted sum reaches.

The next subproblem bisects the longest edge of the points' Gabriel graph (Gabriel and Sokal 1969).
It minimises one objective, with the others limited to the middle of the edge.
"""

from collections.abc import Sequence

import numpy as np

from .....compiler.arrays import Floats
from .....compiler.numbers import TOLERANCE
from .subproblems import Point, Subproblem

_PAIRS = 40
"""How many of its nearest points a point may be a neighbour of."""


class Spread:
    def __init__(self, ranges: Floats) -> None:
        self._ranges = ranges
        self._tries: dict[tuple[bytes, bytes], int] = {}

    def propose(self, front: Sequence[Point]) -> Subproblem | None:
        count = len(self._ranges)
        points = np.array([point.values for point in front]) / self._ranges
        apart = np.linalg.norm(points[:, None] - points, axis=2)
        near = np.argsort(apart, axis=1, kind="stable")[:, 1 : _PAIRS + 1]
        ends = np.column_stack([np.repeat(np.arange(len(points)), near.shape[1]), near.ravel()])
        one, other = np.unique(np.sort(ends, axis=1), axis=0).T
        # Two points are neighbours if no third lies in the ball between them.
        inside = (
            apart[one] ** 2 + apart[other] ** 2 < (1 - TOLERANCE) * apart[one, other, None] ** 2
        )
        one, other = one[~inside.any(axis=1)], other[~inside.any(axis=1)]
        keys = [(points[a].tobytes(), points[b].tobytes()) for a, b in zip(one, other, strict=True)]
        tries = np.array([self._tries.get(key, 0) for key in keys])
        priority = np.where(tries < count, apart[one, other] / 3.0**tries, 0)
        if not priority.any():
            return None
        at = int(priority.argmax())
        self._tries[keys[at]] = tries[at] + 1
        a, b = points[one[at]], points[other[at]]
        limited = np.arange(count) != np.argsort(np.abs(a - b), kind="stable")[tries[at]]
        limits = np.where(limited, (a + b) / 2 * self._ranges, np.inf)
        return Subproblem([1.0 - limited, limited / self._ranges], limits)
