"""Products, as a chain that takes in one factor at a time; and whole powers, as products.

McCormick's four planes give y = z·f exactly when f has only two values. A factor with more is
multiplied term by term, and an integer bit by bit. So all factors but one must be discrete.
"""

from dataclasses import replace

import numpy as np

from ...analysis.bounds import Bounds
from ...arrays import (
    Bools,
    Floats,
    Ints,
    any_in_runs,
    find_sorted,
    owners_of,
    ranks_in,
    reduce_runs,
    starts_of,
)
from ...functions import POWER, PRODUCT, product_interval
from ...ir.affine import Affine
from ...ir.circuit import Layer
from ...ir.products import LAYERS, Products
from ..builder import Builder, Ranged
from ..nodes import Lowering, Nodes, Rewriting
from .tangents import cut_long_products

_HIGHEST_POWER = 8


def _chain(nodes: Nodes) -> Affine:
    builder, layer = nodes.builder, nodes.layer
    factors, owners = nodes.arguments, layer.owners
    constant = factors.forms.counts == 0
    scale = PRODUCT.value(np.where(constant, factors.forms.constant, 1.0), layer.starts)
    nodes.require_finite(scale, np.arange(len(nodes)))
    general = factors.forms.has(~_discrete_columns(builder))
    too_many = reduce_runs(np.add, general, layer.starts, 0) > 1
    if too_many.any():
        raise _refusal(nodes.take(np.flatnonzero(too_many)[:1]))
    # The factor that would be hardest to multiply by starts the chain.
    effort = factors.forms.total(
        np.log2(1 + (builder.upper - builder.lower)[factors.forms.columns])
    )
    order = np.lexsort((-effort, ~general, owners))
    order = order[~constant[order]]
    counts = np.bincount(owners[order], minlength=len(nodes))
    factors, starts = factors.take(order), starts_of(counts)
    multiplied = (counts > 1)[owners[order]]
    nodes.require_finite((factors.upper - factors.lower)[multiplied], owners[order][multiplied])
    # Where no factor is negative, each link needs only the side that the product is pushed from.
    one_sided = (
        (reduce_runs(np.minimum, factors.lower, starts, 0) >= 0) & ~nodes.integer & (scale > 0)
    )
    down, up = nodes.down | ~one_sided, nodes.up | ~one_sided
    ones = np.ones(len(nodes))
    some = np.flatnonzero(counts > 0)
    product = Ranged(Affine.constants(ones), ones, ones).put(some, factors.take(starts[some]))
    for place in range(1, counts.max(initial=0)):
        runs = np.flatnonzero(counts > place)
        longer = _multiply(
            builder, product.take(runs), factors.take(starts[runs] + place), down[runs], up[runs]
        )
        product = product.put(runs, longer)
    return product.forms * scale


def _product(nodes: Nodes) -> Affine:
    values = _chain(nodes)
    cut_long_products(nodes, values)
    return values


def _layers(nodes: Nodes) -> Affine:
    """The chain, with a column for its value and a record of its factors."""
    builder, chain = nodes.builder, _product(nodes)
    value = builder.columns(nodes.lower, nodes.upper)
    builder.zero(value - chain)
    factors, units = nodes.arguments.forms, np.ones(len(nodes))
    builder.layers.append(Products(value.columns, units, factors, nodes.layer.starts))
    return value


def priced_products(lowering: Lowering, discrete: Bools, joining: Bools) -> Bools:
    """The `discrete` products with no negative factor, that no formula within a block reads.

    The nodes `joining` blocks may read one, if they do not multiply by it.
    """
    circuit, bounds = lowering.circuit, lowering.bounds
    priced = np.zeros(circuit.size, dtype=bool)
    for layer in circuit.within(discrete):
        if layer.function is PRODUCT:
            least, most = bounds.of(layer.arguments)
            priced[layer.ids] = ~any_in_runs((least < 0) | np.isinf(most), layer.starts)
    read = [
        layer.inputs.take(~joining[layer.ids] | (layer.function in (PRODUCT, POWER)))
        for layer in circuit.within(lowering.polarity.live & ~bounds.fixed)
    ]
    return priced & ~circuit.beneath(Affine.stack(read).columns)


def _discrete_columns(builder: Builder) -> Bools:
    """The columns that can be multiplied by: whole ones, and products of those."""
    discrete = builder.integer.copy()
    for columns, left, right in builder.products:
        discrete[columns] = ~left.forms.has(~discrete) & ~right.forms.has(~discrete)
    return discrete


def _multiply(builder: Builder, left: Ranged, right: Ranged, down: Bools, up: Bools) -> Ranged:
    """`left` times the discrete `right`."""
    terms = right.forms
    two_valued = builder.integer & (builder.upper - builder.lower <= 1)
    simple = (terms.counts == 1) & terms.has(two_valued)
    at, rest = np.flatnonzero(simple), np.flatnonzero(~simple)
    ends = terms.take(at).interval(builder.lower, builder.upper)
    forms = (left.forms * terms.constant).put(
        at, _envelope(builder, left.take(at), Ranged(terms.take(at), *ends), down[at], up[at])
    )
    if len(rest):
        terms = terms.take(rest)
        each = _by_column(builder, left.take(rest[terms.owners]), terms.columns)
        forms = forms.put(
            rest, (forms.take(rest) + (each * terms.weights).summed(terms.starts)).merged()
        )
    return Ranged(forms, *product_interval((left.lower, left.upper), (right.lower, right.upper)))


def _by_column(builder: Builder, left: Ranged, columns: Ints) -> Affine:
    """Each form times one discrete column, exactly."""

    def exactly(a: Ranged, b: Ranged) -> Ranged:
        both = np.ones(len(a), dtype=bool)
        return _multiply(builder, a, b, both, both)

    forms = Affine.constants(np.zeros(len(columns)))
    for made, first, second in list(builder.products):
        found = find_sorted(made, columns)
        at = np.flatnonzero(found >= 0)
        if len(at):
            partial = exactly(left.take(at), first.take(found[at]))
            forms = forms.put(at, exactly(partial, second.take(found[at])).forms)
    lower, upper, counted = builder.lower[columns], builder.upper[columns], builder.integer[columns]
    narrow = np.flatnonzero(counted & (upper - lower <= 1))
    wide = np.flatnonzero(counted & (upper - lower > 1))
    if len(narrow):
        two_valued = Ranged(Affine.of(columns), lower, upper).take(narrow)
        forms = forms.put(narrow, exactly(left.take(narrow), two_valued).forms)
    if len(wide):
        forms = forms.put(wide, exactly(left.take(wide), _in_bits(builder, columns[wide])).forms)
    return forms


def _in_bits(builder: Builder, columns: Ints) -> Ranged:
    distinct, back = np.unique(columns, return_inverse=True)
    lower, upper = builder.lower[distinct], builder.upper[distinct]
    counts = np.floor(np.log2(upper - lower)).astype(np.int64) + 1
    bits = builder.binaries(int(counts.sum())) * np.exp2(ranks_in(counts))
    number = bits.summed(starts_of(counts)) + lower
    builder.zero(number - Affine.of(distinct))
    return Ranged(number, lower, upper).take(back)


def _envelope(builder: Builder, left: Ranged, right: Ranged, down: Bools, up: Bools) -> Affine:
    """McCormick's planes around each product."""
    if not len(left):
        return left.forms
    value = builder.columns(*product_interval((left.lower, left.upper), (right.lower, right.upper)))
    builder.products.append((value.columns, left, right))

    def plane(a: Floats, b: Floats) -> Affine:
        return left.forms * b + right.forms * a - a * b

    for a, b in ((left.lower, right.lower), (left.upper, right.upper)):
        builder.at_most_zero((plane(a, b) - value).take(down & ((a != 0) | (b != 0))))
    for a, b in ((left.lower, right.upper), (left.upper, right.lower)):
        builder.at_most_zero((value - plane(a, b)).take(up & ((a != 0) | (b != 0))))
    return value


def _refusal(node: Nodes) -> Exception:
    if node.lowering.bounds.real[node.layer.ids[0]]:
        return node.refusal(
            f"this product has no exact linear form: it has the real {node.real_names()}, "
            "and another factor that is not whole",
            "make all but one of its factors whole numbers",
        )
    return node.refusal(
        "this product has too many combinations of decisions to list, "
        "and several factors that are not whole",
        "narrow the decisions' bounds, or multiply the product out",
    )


def _one_general_factor(layer: Layer, bounds: Bounds) -> Bools:
    general = bounds.folded(layer.arguments).has(~bounds.integer)
    return reduce_runs(np.add, general, layer.starts, 0) <= 1


def is_integer_power(layer: Layer, bounds: Bounds) -> Bools:
    least, most = bounds.of(layer.argument(1))
    small = (least == most) & (least % 1 == 0) & (least >= 0) & (least <= _HIGHEST_POWER)
    return np.asarray(
        small & (~bounds.folded(layer.argument(0)).has(~bounds.integer) | (least <= 1))
    )


def _power(nodes: Nodes) -> Affine:
    layer = nodes.layer
    starts = starts_of(nodes.lowering.bounds.of(layer.argument(1))[0].astype(np.int64))
    factors = layer.argument(0).take(owners_of(starts))
    return _chain(replace(nodes, layer=replace(layer, arguments=factors, starts=starts)))


CHAIN = Rewriting("product", _product, _one_general_factor)
PRICED_PRODUCT = Rewriting(LAYERS, _layers)
INTEGER_POWER = Rewriting("power", _power, is_integer_power)
