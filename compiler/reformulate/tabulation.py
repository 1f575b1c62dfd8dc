"""Any formula of a small group of discrete decisions, as a table.

Discrete decisions that meet in nonlinear terms form a group. If it has few legal assignments, each
gets a binary λᵢ, with Σ λᵢ = 1. A decision or a node is then Σ λᵢ times its value in row i, and
a constraint that lies within the group needs no row, since no illegal assignment is listed.
"""

from itertools import pairwise

import numpy as np

from ...grammar.diagnostics import SpecError, error, listing
from ...grammar.records import record
from ..amounts import precise
from ..analysis.blocks import LINKING
from ..analysis.bounds import ImpossibleError
from ..analysis.components import components
from ..analysis.polarity import polarity
from ..analysis.unfolding import Pairs, beneath, unfold
from ..arrays import (
    Bools,
    Floats,
    Ints,
    any_in_runs,
    owners_of,
    places_in_groups,
    ranks_in,
    reduce_runs,
    spread,
    starts_of,
)
from ..ir.affine import Affine
from ..ir.program import Origin
from ..ir.rows import Rows
from .assignments import Assignments, assignments
from .nodes import Lowering, Nodes
from .rewritings import has_rewriting
from .rewritings.products import priced_products
from .rewritings.tangents import largest_products
from .undefined import possible, with_stand_ins

CHOSEN_ROWS = 256
"""The longest table that is preferred to other rewritings, for being tighter."""
NEEDED_ROWS = 2**16
"""The longest table for a formula that has no other exact rewriting."""
ALL_ROWS = 2**22
"""How many rows all tables together should have."""
_ROWS_PER_TERM = 8
"""How many rows a preferred table may have for each term of the nodes that it replaces."""
_FEW_PRODUCTS = 4
"""With no more products than this, a group is priced faster without a long table."""
_AT_ONCE = 2**22
"""How many cells are evaluated in one batch."""


@record
class _Groups:
    members: Pairs
    """Every node that a group's table gives a value."""
    shown: Bools
    """Which of those the rest of the program reads from this table."""
    rows: Rows
    row_groups: Ints
    alone: Bools
    """The groups that share no row with anything else."""


def tabulate(
    lowering: Lowering, rows: Rows, objective: Affine, spanning: Ints, *, eager: bool, pricing: bool
) -> tuple[Rows, Bools]:
    """Add tables to the program. Returns the rows that remain, and the nodes that have a table.

    If `eager`, a table is preferred even where it is far larger than the other rewritings. The
    nodes `spanning` several blocks get one only if they must. With `pricing`, so do products that a
    method can price without one.
    """
    circuit, bounds = lowering.circuit, lowering.bounds
    free = ~bounds.fixed
    unlisted = (bounds.real | np.isinf(bounds.upper - bounds.lower))[: circuit.decisions]
    discrete = lowering.polarity.live & free & ~circuit.above(unlisted)
    discrete[: circuit.decisions] = False
    done = np.zeros(circuit.size, dtype=bool)
    joining = np.zeros_like(done)
    if len(spanning):
        joining = circuit.above(np.isin(np.arange(circuit.size), spanning))
    local = discrete & ~joining
    priced = lowering.priced
    if pricing:
        priced |= priced_products(lowering, local, joining)
    if local.any() and CHOSEN_ROWS > 0:
        parts = local
        rows, members = _preferred(lowering, parts, rows, objective, done, eager=eager)
        if eager and (wide := _too_wide(lowering, local & ~done)).any():
            # One formula of a whole site must not cost the site's parts their tables.
            joining |= circuit.above(wide)
            parts = local & ~done & ~joining
            if parts.any():
                rows, members = _preferred(lowering, parts, rows, objective, done, eager=eager)
            if pricing:
                priced |= priced_products(lowering, parts, joining)
        if (priced & ~done).any():
            rows = _beside_products(lowering, members, rows, objective, parts, done)
    unlisted = free & ~done & (np.arange(circuit.size) >= circuit.decisions)
    for layer in circuit.within(priced):
        priced[layer.ids] = ~layer.inputs.has(unlisted)
    lowering.logged = largest_products(lowering, local & ~done)
    if lowering.logged.any():
        discrete &= polarity(circuit, rows, objective, bounds, closed=~free | lowering.logged).live
    awkward = np.zeros(circuit.size, dtype=bool)
    for layer in circuit.within(discrete & ~done & ~priced):
        awkward[layer.ids] = ~has_rewriting(layer, bounds, lowering.polarity)
    if awkward.any():
        roots = np.flatnonzero(awkward)
        members = beneath(circuit, Pairs.of(roots, np.arange(len(roots)), len(roots)), bounds)
        read, most = roots[members.groups] == members.ids, np.full(len(roots), NEEDED_ROWS)
        _tabulate(lowering, members, read, rows, most, done, sole=False)
    return rows, done


def _preferred(
    lowering: Lowering, nodes: Bools, rows: Rows, objective: Affine, done: Bools, *, eager: bool
) -> tuple[Rows, Pairs]:
    """List the small components of these nodes. Returns the rows left, and all the components."""
    members, terms = _components(lowering, nodes)
    if eager:
        products = np.bincount(members.groups, lowering.priced[members.ids], members.count)
        few = (products > 0) & (products <= _FEW_PRODUCTS)
        most = np.where(few, CHOSEN_ROWS, 16 * CHOSEN_ROWS)
    else:
        most = np.minimum(CHOSEN_ROWS, _ROWS_PER_TERM * terms)
    read = _read(lowering, objective, nodes)
    return _tabulate(lowering, members, read[members.ids], rows, most, done, sole=True), members


def _too_wide(lowering: Lowering, among: Bools) -> Bools:
    """The nodes that take only a few rows to rewrite, and read more than a table would hold."""
    circuit, bounds = lowering.circuit, lowering.bounds
    bits, wide = np.zeros(circuit.size), np.zeros(circuit.size, dtype=bool)
    bits[: circuit.decisions] = np.log2(1 + bounds.upper - bounds.lower)[: circuit.decisions]
    for layer in circuit.within(~bounds.fixed):
        inputs = layer.inputs
        bits[layer.ids] = inputs.total(bits[inputs.columns])
        wide[layer.ids] = layer.function in LINKING
    wide &= among & (bits > np.log2(1 + 16 * CHOSEN_ROWS))
    return wide & ~largest_products(lowering, wide)


def _read(lowering: Lowering, objective: Affine, listed: Bools) -> Bools:
    """What the objective reads, and the nodes that are not to be listed."""
    read = np.zeros(lowering.circuit.size, dtype=bool)
    read[objective.columns] = True
    for layer in lowering.circuit.within(lowering.polarity.live & ~listed):
        read[layer.arguments.columns] = True
    return read


def _beside_products(
    lowering: Lowering, whole: Pairs, rows: Rows, objective: Affine, discrete: Bools, done: Bools
) -> Rows:
    """Where priced products make a group too large, list the parts that it has without them."""
    waiting = lowering.priced & ~done
    labels = np.full(len(done), -1)
    labels[whole.ids] = whole.groups
    rest = discrete & ~waiting & np.isin(labels, labels[waiting])
    if not rest.any():
        return rows
    # A choice of one among several is cheaper in a table than as two limits.
    choices = rows.forms.take(rows.equal & ~rows.forms.has(discrete))
    members, _ = _components(
        lowering, rest, choices.take(np.unique(_local_rows(whole, choices)[0]))
    )
    read, most = _read(lowering, objective, rest), np.full(members.count, 16 * CHOSEN_ROWS)
    return _tabulate(lowering, members, read[members.ids], rows, most, done, sole=True)


def _components(lowering: Lowering, nodes: Bools, also: Affine | None = None) -> tuple[Pairs, Ints]:
    """The connected components beneath these nodes, and how many terms each has.

    The forms in `also` join components too.
    """
    circuit, bounds = lowering.circuit, lowering.bounds
    inside = circuit.beneath(np.flatnonzero(nodes), closed=bounds.fixed) & ~bounds.fixed
    ties = Affine.stack(
        [Affine.of(layer.ids) + bounds.folded(layer.inputs) for layer in circuit.within(inside)]
        + ([] if also is None else [also.take(~also.has(~inside))])
    )
    labels, ids = components(ties, circuit.size), np.flatnonzero(inside)
    names, groups = np.unique(labels[ids], return_inverse=True)
    owners = np.searchsorted(names, labels[ties.columns[ties.starts[:-1]]])
    terms = np.bincount(owners, ties.counts - 1, len(names)).astype(np.int64)
    return Pairs.of(ids, groups, len(names)), terms


def _local_rows(members: Pairs, forms: Affine) -> tuple[Ints, Ints]:
    """Pairs of a row and a group that holds all of its nodes."""
    rows = np.flatnonzero(forms.counts)
    # Only a group that holds the row's first node, and has as many nodes, can hold them all.
    ids, firsts = members.ids, forms.columns[forms.starts[rows]]
    starts, ends = np.searchsorted(ids, firsts), np.searchsorted(ids, firsts, side="right")
    rows, groups = np.repeat(rows, ends - starts), members.groups[spread(starts, ends - starts)]
    roomy = forms.counts[rows] <= np.bincount(members.groups)[groups]
    rows, groups = rows[roomy], groups[roomy]
    within = members.renumber(forms.take(rows), groups)
    local = ~any_in_runs(within.columns < 0, within.starts)
    return rows[local], groups[local]


def _tabulate(
    lowering: Lowering,
    members: Pairs,
    read: Bools,
    rows: Rows,
    most: Ints,
    done: Bools,
    *,
    sole: bool,
) -> Rows:
    """Make the tables that fit, and return the rows that they do not absorb.

    `read` marks the members that other nodes read. If `sole`, no node is in two groups, and a
    table stands for all of its nodes. Otherwise it stands only for those in `read`.
    """
    circuit, bounds = lowering.circuit, lowering.bounds
    local, row_groups = _local_rows(members, rows.forms)
    outside = np.ones(len(rows), dtype=bool)
    outside[local] = False
    linked = np.zeros(circuit.size, dtype=bool)
    linked[rows.forms.take(outside).columns] = True
    nodes = members.ids
    shown = read | (linked[nodes] & sole)
    alone = np.bincount(members.groups, linked[nodes], members.count) == 0
    groups = _Groups(
        members, shown | (nodes < circuit.decisions), rows.take(local), row_groups, alone
    )
    linear = ~groups.rows.forms.has(np.arange(circuit.size) >= circuit.decisions)
    pruning, pruned = groups.rows.take(linear), row_groups[linear]
    pruned = np.concatenate([pruned, pruned[pruning.equal]])
    most = np.minimum(most, max(64, ALL_ROWS // members.count))
    made = np.zeros(members.count, dtype=bool)
    decisions = members.take(nodes < circuit.decisions)
    images = []
    for batch in assignments(decisions, pruning.one_sided(), pruned, bounds, most):
        for part in _parts(batch, members):
            images.append(_table(lowering, groups, part))
            made[part.groups] = True
    if images:
        tabled = np.concatenate([nodes for nodes, _ in images])
        lowering.images = lowering.images.put(tabled, Affine.stack([forms for _, forms in images]))
        done[tabled] = True
    if sole:
        done[nodes[made[members.groups] & (nodes >= circuit.decisions)]] = True
    outside[local[~made[row_groups]]] = True
    return rows.take(outside)


def _parts(batch: Assignments, members: Pairs) -> list[Assignments]:
    """Runs of whole groups that are small enough to evaluate together."""
    groups, firsts, counts = np.unique(batch.groups, return_index=True, return_counts=True)
    load = np.cumsum(np.bincount(members.groups)[groups] * counts.max(initial=0)) // _AT_ONCE
    cuts = [*firsts[np.flatnonzero(np.diff(load, prepend=-1))], len(batch.groups)]
    return [Assignments(batch.groups[a:b], batch.values[a:b]) for a, b in pairwise(cuts)]


def _table(lowering: Lowering, groups: _Groups, listed: Assignments) -> tuple[Ints, Affine]:
    """Add the columns and rows of some tables. Returns their nodes, and the image of each."""
    circuit, bounds, builder = lowering.circuit, lowering.bounds, lowering.builder
    names, firsts, counts = np.unique(listed.groups, return_index=True, return_counts=True)
    seat = np.full(groups.members.count, -1)
    seat[names] = np.arange(len(names))
    present = seat[groups.members.groups] >= 0
    pairs = groups.members.take(present)
    nodes, seats = pairs.ids, seat[pairs.groups]
    copy = unfold(circuit, pairs, bounds)
    width, deciding = np.arange(counts.max()), seats[: copy.decisions]
    listed_at = firsts[:, None] + np.minimum(width, counts[:, None] - 1)
    values = copy.at(listed.values[listed_at[deciding], places_in_groups(deciding)[:, None]])

    illegal = width >= counts[:, None]
    here = seat[groups.row_groups] >= 0
    rows, row_groups = groups.rows.take(here), groups.row_groups[here]
    broken, row = np.nonzero(
        rows.with_forms(pairs.renumber(rows.forms, row_groups)).violation(values)
    )
    illegal[seat[row_groups[broken]], row] = True
    limited = np.flatnonzero(
        (bounds.least > bounds.lower)[nodes] | (bounds.most < bounds.upper)[nodes]
    )
    beyond, row = np.nonzero(~possible(values[limited], nodes[limited, None], bounds))
    illegal[seats[limited[beyond]], row] = True
    counts = (~illegal).sum(axis=1)
    if not counts.all():
        raise ImpossibleError
    exposed = np.flatnonzero(lowering.polarity.exposed[nodes] & groups.alone[pairs.groups])
    void, row = np.nonzero(np.isnan(values[exposed]) & ~illegal[seats[exposed]])
    if len(void):
        own = np.flatnonzero(deciding == seats[exposed[void[0]]])
        raise _undefined(lowering, int(nodes[exposed[void[0]]]), nodes[own], values[own, row[0]])

    shown = np.flatnonzero(groups.shown[present])
    nodes, seats = nodes[shown], seats[shown]
    starts = starts_of(counts[seats])
    cells = with_stand_ins(values[shown][~illegal[seats]], starts, lowering.polarity.down[nodes])
    is_node = nodes >= circuit.decisions
    for node in nodes[owners_of(starts)[np.isinf(cells)][:1]]:
        layer = circuit.layer_of(node)
        raise Nodes(layer.take(layer.ids == node), lowering).needs_bound()
    builder.begin(Origin("table", circuit.layer_of(int(pairs.ids[-1])).span))
    total, first = int(counts.sum()), len(builder.lower)
    table = first + np.repeat(starts_of(counts)[:-1], counts)
    picks = builder.columns(np.zeros(total), np.ones(total), integer=True, table=table)
    builder.zero(picks.summed(starts_of(counts)) - 1.0)
    columns = first + np.repeat(starts_of(counts)[seats], counts[seats]) + ranks_in(counts[seats])
    images = Affine(starts, columns, cells, np.zeros(len(nodes))).keep_terms(cells != 0)
    builder.zero(images.take(~is_node) - Affine.of(nodes[~is_node]))
    least, most = (reduce_runs(pick, cells, starts, 0) for pick in (np.minimum, np.maximum))
    lowering.ranges.append((nodes[is_node], least[is_node], most[is_node]))
    return nodes[is_node], images.take(is_node)


def _undefined(lowering: Lowering, node: int, decisions: Ints, values: Floats) -> SpecError:
    model, circuit = lowering.model, lowering.circuit
    own = np.isin(decisions, circuit.decisions_beneath(np.array([node])))
    settings = [
        f"`{model.column_name(int(d))}` is {precise(v)}"
        for d, v in zip(decisions[own], values[own], strict=True)
    ]
    return error(
        f"this has no value when {listing(settings)}",
        circuit.layer_of(node).span,
        hint="guard it with `if`, or rule that out with a bound or a constraint",
    )
