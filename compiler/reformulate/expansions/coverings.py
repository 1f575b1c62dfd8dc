"""`reach`, as covering.

reach ≤ R says that the strengths within R add up to the need, which is linear, whether
it is a row or a comparison. Anywhere else,
reach = d₁ + Σ (dₖ₊₁ − dₖ)·uₖ over its distinct distances, where uₖ says that dₖ is not enough.
"""

from dataclasses import replace

import numpy as np

from ... import limits
from ...arrays import Bools, Floats, Ints, owners_of, reduce_runs, spread, starts_of
from ...functions import CHOICE, EXCEEDS, MAX, REACH
from ...ir.affine import Affine
from ...ir.algebra import Algebra
from ...ir.circuit import Circuit, Layer
from ...ir.reaches import Reaches
from ...ir.rows import ADDED, Rows
from ...numbers import TOLERANCE, finite_size

_MOST_TERMS = 20_000_000
_MOST_OFFERS = 2_000_000
_WHAT = "distances in its linear form"
_HINT = "methods `bisect` and `median` make a `reach` small without writing it out in full"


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
        limited, weight = rows.take(lone[here]), weight[here]
        if layer.function is MAX:
            nodes = layer.take(node[here])
            each = nodes.arguments * weight[nodes.owners] + limited.forms.constant[nodes.owners]
            opened = limited.take(nodes.owners).with_forms(each)
        else:
            opened = _covering(limited, Reaches.of(layer), node[here], weight)
        rows = Rows.stack([rows.take(np.delete(np.arange(len(rows)), lone[here])), opened])
    return rows.in_stated_order()


def _covering(limited: Rows, reaches: Reaches, nodes: Ints, weight: Floats) -> Rows:
    radius = (TOLERANCE * limited.size - limited.forms.constant) / weight
    counts, kept = reaches.count_within(radius, nodes), radius < np.inf
    # A cap that only asks for a finite reach gives every customer of every site the same row.
    same = np.flatnonzero(kept & (limited.statement == ADDED) & (counts == reaches.used.sum()))
    if len(same):
        kept[np.delete(same, reaches.need[nodes[same]].argmax())] = False
    near = reaches.take(nodes[kept], counts[kept])
    return replace(limited.take(kept), forms=near.lacking(), size=near.need)


def covering_comparisons(circuit: Circuit) -> Circuit:
    """With each comparison of a reach and a number as one of its strengths and its need.

    Each node keeps its number and its value.
    """
    sources = [layer for layer in circuit.layers if layer.function is REACH]
    if not sources or not any(layer.function is EXCEEDS for layer in circuit.layers):
        return circuit
    simpler = Circuit(circuit.decisions, [], circuit.size)
    for layer in circuit.layers:
        rest = layer
        for source in sources if layer.function is EXCEEDS else ():
            forms, size = rest.argument(0), rest.argument(1).constant
            lone = np.flatnonzero((forms.counts == 1) & np.isfinite(forms.constant))
            lone = lone[source.find(forms.columns[forms.starts[lone]]) >= 0]
            if not len(lone):
                continue
            forms, reaches = forms.take(lone), Reaches.of(source)
            radius = (TOLERANCE * size[lone] - forms.constant) / forms.weights
            rising = forms.weights > 0
            radius = np.where(rising, radius, np.nextafter(radius, -np.inf))
            near = reaches.within(radius, source.find(forms.columns))
            algebra, need = Algebra(simpler, layer.span), Affine.constants(near.need)
            beyond = algebra.call(EXCEEDS, near.lacking(), need)
            truth = beyond * np.where(rising, 1.0, -1.0) + np.where(rising, 0.0, 1.0)
            simpler.layers.append(rest.take(lone).standing_for(truth))
            rest = rest.take(np.delete(np.arange(len(rest)), lone))
        if len(rest):
            simpler.layers.append(rest)
    return simpler


def limits_on_reaches(circuit: Circuit, rows: Rows) -> Floats:
    """The most that each node may be, by rows that limit it alone or the largest of several."""
    most = np.full(circuit.size, np.inf)
    lone, ids, weight = rows.lone_terms()
    room = TOLERANCE * rows.size[lone] - rows.forms.constant[lone]
    np.minimum.at(most, ids[weight > 0], (room / weight)[weight > 0])
    for layer in reversed(circuit.layers):
        if layer.function is MAX:
            forms = layer.arguments
            terms = (forms.counts == 1)[forms.owners] & (forms.weights > 0)
            room = (most[layer.ids][layer.owners] - forms.constant)[forms.owners]
            np.fmin.at(most, forms.columns[terms], (room / forms.weights)[terms])
    return np.asarray(most + TOLERANCE * finite_size(most))


def by_distance(layer: Layer, algebra: Algebra, counts: Bools) -> Affine:
    """`counts` marks the decisions that are whole and never negative."""
    reaches = Reaches.of(layer)
    limits.require(len(reaches.distances), _MOST_OFFERS, _WHAT, layer.span, _HINT)
    owners, distances = owners_of(reaches.starts), reaches.distances
    final = np.diff(owners, append=-1) != 0
    step = np.where(final, 0.0, np.diff(distances, append=0))
    levels = np.flatnonzero(step > 0)
    if _any_one_is_enough(reaches, counts):
        short = _none_within(reaches, levels, algebra)
    else:
        short = _too_little_within(reaches, levels, algebra)
    by_node = np.searchsorted(levels, reaches.starts)
    finite = (short * step[levels]).summed(by_node) + distances[reaches.starts[:-1]]
    never, zero = (Affine.constants(np.full(len(layer), value)) for value in (np.inf, 0.0))
    unserved = _too_little_within(reaches, np.flatnonzero(final), algebra)
    return finite + algebra.call(CHOICE, unserved, never, zero)


def _any_one_is_enough(reaches: Reaches, counts: Bools) -> bool:
    """Whether each part of each strength is either 0 or meets the need by itself."""
    strengths = reaches.strengths
    whole = np.append(counts, False)[np.minimum(strengths.columns, len(counts))]
    least = reduce_runs(np.minimum, strengths.weights * whole, strengths.starts, np.inf)
    least = np.where(strengths.constant == 0, least, np.minimum(least, strengths.constant))
    return bool((least[reaches.offered] >= reaches.need.repeat(reaches.counts)).all())


def _too_little_within(reaches: Reaches, levels: Ints, algebra: Algebra) -> Affine:
    """Whether the strengths up to each of these offers fall short."""
    nodes = owners_of(reaches.starts)[levels]
    counts = levels + 1 - reaches.starts[nodes]
    limits.require(counts.sum(), _MOST_TERMS, "terms in its linear form", algebra.span, _HINT)
    gathered = _added(reaches.strengths, reaches, reaches.starts[nodes], counts)
    return algebra.compare("<", gathered, Affine.constants(reaches.need[nodes]))


def _none_within(reaches: Reaches, levels: Ints, algebra: Algebra) -> Affine:
    """The same with no new integers: uₖ = max(0, uⱼ − the sites after j up to k) (Elloumi, 2010).

    j is k without its lowest bit, as in a Fenwick tree, so neither chains nor sums grow long.
    """
    strengths = reaches.strengths
    ones = replace(
        strengths, weights=np.sign(strengths.weights), constant=np.sign(strengths.constant)
    )
    nodes = owners_of(reaches.starts)[levels]
    rank = 1 + np.arange(len(levels)) - np.searchsorted(levels, reaches.starts)[nodes]
    lowest = rank & -rank
    parent = np.where(lowest == rank, -1, np.arange(len(levels)) - lowest)
    firsts = np.where(parent < 0, reaches.starts[nodes], levels[parent] + 1)
    # The last form stands for the level before the first.
    short, done = (
        Affine.constants(np.ones(len(levels) + 1)),
        np.arange(len(levels) + 1) == len(levels),
    )
    while len(ready := np.flatnonzero(~done[:-1] & done[parent])):
        added = _added(ones, reaches, firsts[ready], levels[ready] + 1 - firsts[ready])
        left = short.take(parent[ready] % len(short)) - added
        short = short.put(ready, algebra.call(MAX, left, Affine.constants(np.zeros(len(ready)))))
        done[ready] = True
    return short.take(np.arange(len(levels)))


def _added(strengths: Affine, reaches: Reaches, firsts: Ints, counts: Ints) -> Affine:
    offered = reaches.offered[spread(firsts, counts)].astype(np.int64)
    return strengths.take(offered).summed(starts_of(counts))
