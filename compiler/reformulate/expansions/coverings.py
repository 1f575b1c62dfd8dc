"""`reach`, as covering.

reach ≤ R says that the strengths within R add up to the need, which is linear. Anywhere else,
reach = d₁ + Σ (dₖ₊₁ − dₖ)·uₖ over its distinct distances, where uₖ says that dₖ is not enough.
"""

from dataclasses import replace

import numpy as np

from ... import limits
from ...arrays import owners_of, spread, starts_of
from ...functions import CHOICE, MAX, REACH
from ...ir.affine import Affine
from ...ir.algebra import Algebra
from ...ir.circuit import Circuit, Layer
from ...ir.reaches import Reaches
from ...ir.rows import Rows
from ...numbers import TOLERANCE

_MOST_TERMS = 20_000_000


def covering_rows(circuit: Circuit, rows: Rows) -> Rows:
    """With each limit on a reach, or on the largest of several, as covering rows."""
    reaching = np.zeros(circuit.size, dtype=bool)
    for layer in circuit.layers:
        if layer.function is REACH or (layer.function is MAX and reaching.any()):
            reaching[layer.ids] = layer.function is REACH or layer.reading(reaching)
    if not reaching.any():
        return rows
    for layer in reversed(circuit.layers):
        lone, ids, weight = rows.lone_terms()
        node = layer.find(ids)
        here = (node >= 0) & (weight > 0) & reaching[ids]
        if not here.any():
            continue
        limited, nodes, weight = rows.take(lone[here]), layer.take(node[here]), weight[here]
        if layer.function is MAX:
            each = nodes.arguments * weight[nodes.owners] + limited.forms.constant[nodes.owners]
            opened = limited.take(nodes.owners).with_forms(each)
        else:
            reaches = Reaches.of(nodes)
            radius = (TOLERANCE * limited.size - limited.forms.constant) / weight
            covering = replace(limited, forms=reaches.within(radius).lacking(), size=reaches.need)
            opened = covering.take(radius < np.inf)
        rows = Rows.stack([rows.take(np.delete(np.arange(len(rows)), lone[here])), opened])
    return rows.in_stated_order()


def by_distance(layer: Layer, algebra: Algebra) -> Affine:
    reaches = Reaches.of(layer)
    owners, distances, firsts = owners_of(reaches.starts), reaches.distances, reaches.starts[:-1]
    final = np.diff(owners, append=-1) != 0
    step = np.where(final, 0.0, np.diff(distances, append=0))
    levels = np.flatnonzero(final | (step > 0))
    counts = levels + 1 - firsts[owners[levels]]
    hint = (
        "method `bisect` minimises the largest `reach` without them, and a limit on one needs none"
    )
    limits.require(counts.sum(), _MOST_TERMS, "terms in its linear form", layer.span, hint)
    nodes = owners[levels]
    gathered = reaches.strengths.take(reaches.offered[spread(firsts[nodes], counts)]).summed(
        starts_of(counts)
    )
    short = algebra.compare("<", gathered, Affine.constants(reaches.need[nodes]))
    finite = (short * step[levels]).summed(starts_of(np.bincount(nodes))) + distances[firsts]
    never, zero = (Affine.constants(np.full(len(layer), value)) for value in (np.inf, 0.0))
    return finite + algebra.call(CHOICE, short.take(final[levels]), never, zero)
