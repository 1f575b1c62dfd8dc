"""The course of a search, cut down to what a chart can show."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from ...search.outcome import Progress

MOST_MOMENTS = 100


def thinned(history: Sequence[Progress]) -> Iterator[Progress]:
    """Evenly spaced moments of each task, with its first and its last."""
    for _, run in groupby(history, lambda moment: moment.task):
        moments = list(run)
        if len(moments) <= MOST_MOMENTS:
            yield from moments
        else:
            last = len(moments) - 1
            yield from (moments[at * last // (MOST_MOMENTS - 1)] for at in range(MOST_MOMENTS))
