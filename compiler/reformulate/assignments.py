"""The legal assignments of many small groups of discrete decisions, listed all at once."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..analysis.bounds import Bounds
from ..analysis.unfolding import Pairs
from ..arrays import Floats, Ints, places_in_groups, ranks_in
from ..ir.rows import Rows
from ..numbers import TOLERANCE

_MOST_DECISIONS = 256
_MOST_ROWS = 32
"""How many linear rows prune one group's listing. Any others filter it afterwards."""
_AT_ONCE = 2**23
_DIVES, _HOPELESS = 16, 32
"""A group is not listed if this many dives put it at this many times the rows that it may have."""


@dataclass(frozen=True)
class Assignments:
    """Each row of `values` is an assignment to the decisions of one group, in their order."""

    groups: Ints
    values: Floats


def assignments(
    decisions: Pairs, rows: Rows, row_groups: Ints, bounds: Bounds, most: Ints
) -> Iterator[Assignments]:
    """List them in batches, for each group that has at most `most[group]`.

    `rows` are one-sided and linear, and row `i` lies within group `row_groups[i]`.
    """
    row_places = places_in_groups(row_groups)
    used = row_places < _MOST_ROWS
    rows, row_groups, row_places = rows.take(used), row_groups[used], row_places[used]
    nodes, groups, places = decisions.ids, decisions.groups, places_in_groups(decisions.groups)
    widths = np.bincount(groups, minlength=decisions.count)
    heights = np.bincount(row_groups, minlength=decisions.count)
    plans = np.exp(
        np.bincount(groups, np.log(bounds.upper - bounds.lower + 1)[nodes], decisions.count)
    )
    hopeful = (
        (widths > 0)
        & (widths <= _MOST_DECISIONS)
        & (most > 0)
        & ((plans < most + 0.5) | (heights > 0))
    )
    terms, term_groups = rows.forms, row_groups[rows.forms.owners]
    term_places = places[decisions.find(terms.columns, term_groups)]
    least, _ = bounds.of(terms)
    slack = TOLERANCE * (
        rows.size + terms.size_at(np.maximum(np.abs(bounds.lower), np.abs(bounds.upper)))
    )
    # Groups of like size are padded to one shape, and listed together.
    measures = [widths + 1, heights + 1, np.minimum(plans, 4 * most) + 1]
    shapes = np.ceil(np.log2(measures)).astype(np.int64)
    # A kind is those three logarithms, as digits in base 64.
    kinds = np.where(hopeful, shapes[0] * 64**2 + shapes[1] * 64 + shapes[2], -1)
    for kind in np.unique(kinds[hopeful]):
        alike = np.flatnonzero(kinds == kind)
        width, height = widths[alike].max(), heights[alike].max()
        load = (width + height) * 2 ** (kind % 64)
        for batch in np.array_split(alike, min(len(alike), 1 + len(alike) * load // _AT_ONCE)):
            seat = np.full(decisions.count, -1)
            seat[batch] = np.arange(len(batch))
            lower, upper = np.zeros((2, len(batch), width))
            at = seat[groups] >= 0
            lower[seat[groups[at]], places[at]] = bounds.lower[nodes[at]]
            upper[seat[groups[at]], places[at]] = bounds.upper[nodes[at]]
            weights, room = np.zeros((len(batch), width, height)), np.zeros((len(batch), height))
            at = seat[term_groups] >= 0
            weights[seat[term_groups[at]], term_places[at], row_places[terms.owners[at]]] = (
                terms.weights[at]
            )
            at = seat[row_groups] >= 0
            room[seat[row_groups[at]], row_places[at]] = (slack - least)[at]
            allowed = most[batch]
            if (plans[batch] > _HOPELESS * allowed).any():
                allowed = allowed * (_estimate(lower, upper, weights, room) <= _HOPELESS * allowed)
            owners, values = _extend(lower, upper, weights, room, allowed)
            yield Assignments(batch[owners], values)


def _estimate(lower: Floats, upper: Floats, weights: Floats, room: Floats) -> Floats:
    """About how many assignments each group has, from a few random dives (Knuth, 1975)."""
    room, counts = np.tile(room, (_DIVES, 1, 1)), np.ones((_DIVES, len(room)))
    draws = np.random.default_rng(0).random((lower.shape[1], _DIVES, 1))
    for place, draw in enumerate(draws):
        low, high, weight = lower[:, place, None], upper[:, place, None], weights[:, place]
        reach = np.floor(room / np.where(weight == 0, 1, np.abs(weight)))
        first = np.where(weight < 0, high - reach, low).max(axis=2, initial=-np.inf)
        last = np.where(weight > 0, low + reach, high).min(axis=2, initial=np.inf)
        first, last = np.maximum(first, low.T), np.minimum(last, high.T)
        choices = np.maximum(last - first + 1, 0)
        value = first + np.floor(draw * choices)
        room -= weight * (value[..., None] - np.where(weight > 0, low, high))
        counts *= choices
    return np.asarray(counts.mean(axis=0))


def _extend(
    lower: Floats, upper: Floats, weights: Floats, room: Floats, most: Ints
) -> tuple[Ints, Floats]:
    """Fix one decision after another, dropping partial assignments that leave a row no room."""
    count, width = lower.shape
    owners, trail = np.arange(count), []
    for place in range(width):
        choices = upper[:, place] - lower[:, place] + 1
        within = np.bincount(owners, minlength=count) * choices <= 8 * most
        counts = np.where(within, choices, 0).astype(np.int64)[owners]
        parents = np.repeat(np.arange(len(owners)), counts)
        owners = owners[parents]
        value = lower[owners, place] + ranks_in(counts)
        weight = weights[owners, place]
        cheapest = np.where(weight > 0, lower[owners, place, None], upper[owners, place, None])
        room = room[parents] - weight * (value[:, None] - cheapest)
        legal = (room >= 0).all(axis=1)
        owners, room = owners[legal], room[legal]
        trail.append((parents[legal], value[legal]))
    at = np.flatnonzero((np.bincount(owners, minlength=count) <= most)[owners])
    owners, values = owners[at], np.empty((len(at), width))
    for place in reversed(range(width)):
        parents, value = trail[place]
        values[:, place], at = value[at], parents[at]
    return owners, values
