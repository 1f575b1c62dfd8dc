"""Any function of whole-number forms, as a table of the values that those forms can take.

Binaries λᵢ with Σ λᵢ = 1 pick a row; each argument equals Σ λᵢ·aᵢ, and the value is Σ λᵢ·f(aᵢ).
"""

import numpy as np

from ...analysis.bounds import Bounds, ImpossibleError
from ...arrays import Bools, Floats, Ints, owners_of, ranks_in, reduce_runs, starts_of
from ...ir.affine import Affine
from ...ir.circuit import Layer
from ...ir.lattice import steps
from ..nodes import Nodes, Rewriting
from ..undefined import possible, with_stand_ins

MOST_ROWS = 2**16


def _grid(layer: Layer, bounds: Bounds) -> tuple[Floats, Floats, Floats]:
    """Each argument's least value, its step, and how many values it has."""
    arguments = bounds.folded(layer.arguments)
    lower, upper = bounds.of(arguments)
    step = steps(arguments, bounds.integer)
    return lower, step, np.where(arguments.counts == 0, 1.0, np.round((upper - lower) / step) + 1)


def rows_needed(layer: Layer, bounds: Bounds) -> Floats:
    return np.nan_to_num(
        reduce_runs(np.multiply, _grid(layer, bounds)[2], layer.starts, 1),
        nan=np.inf,
        posinf=np.inf,
    )


def _fits(layer: Layer, bounds: Bounds) -> Bools:
    return rows_needed(layer, bounds) <= MOST_ROWS


def _lookup(nodes: Nodes) -> Affine:
    layer, lowering = nodes.layer, nodes.lowering
    too_many = ~_fits(layer, lowering.bounds)
    if too_many.any():
        raise _refusal(nodes.take(np.flatnonzero(too_many)[:1]))
    lower, step, widths = _grid(layer, lowering.bounds)
    counts = rows_needed(layer, lowering.bounds).astype(np.int64)
    owners, number = np.repeat(np.arange(len(nodes)), counts), ranks_in(counts)
    arguments = []
    for place in range(layer.function.arity or 0):
        at = layer.starts[owners] + place
        number, digit = np.divmod(number, widths[at].astype(np.int64))
        arguments.append(lower[at] + step[at] * digit)
    values = layer.function.of(*arguments)
    kept = possible(values, layer.ids[owners], lowering.bounds)
    starts = starts_of(np.bincount(owners[kept], minlength=len(nodes)))
    if (np.diff(starts) == 0).any():
        raise ImpossibleError
    values = with_stand_ins(values[kept], starts, nodes.down)
    nodes.require_finite(values, owners_of(starts))
    picks = nodes.builder.binaries(len(values))
    nodes.builder.zero(picks.summed(starts) - 1.0)
    for place, taken in enumerate(arguments):
        argument = nodes.arguments.forms.take(layer.starts[:-1] + place)
        nodes.builder.zero(
            ((picks * taken[kept]).summed(starts) - argument).take(argument.counts > 0)
        )
    _note_range(lowering.bounds, layer.ids, values, starts)
    return (picks * values).summed(starts)


def _note_range(bounds: Bounds, nodes: Ints, values: Floats, starts: Ints) -> None:
    bounds.lower[nodes] = reduce_runs(np.minimum, values, starts, 0)
    bounds.upper[nodes] = reduce_runs(np.maximum, values, starts, 0)


def _refusal(node: Nodes) -> Exception:
    bounds, decisions = node.lowering.bounds, node.decisions()
    if bounds.real[node.layer.ids[0]]:
        return node.refusal(
            f"this has no exact linear form, because it is curved in the real {node.real_names()}",
            "solve it with method `global`, or export a relaxation with `--pieces N`",
        )
    if not np.isfinite(bounds.upper - bounds.lower)[decisions].all():
        return node.needs_bound()
    return node.refusal(
        f"this has no exact linear form: its {len(decisions):,} decisions give it "
        f"more than {MOST_ROWS:,} values to list",
        "narrow the decisions' bounds, or round the numbers that they are multiplied by",
    )


LOOKUP = Rewriting("lookup", _lookup, _fits)
