"""Which rewriting serves which function."""

from collections.abc import Iterator

import numpy as np

from ... import functions
from ...analysis.bounds import Bounds
from ...analysis.polarity import Polarity
from ...arrays import Bools
from ...ir.circuit import Layer
from ..nodes import Nodes, Rewriting
from .comparisons import CEILING, DIFFERING, EXCEEDING
from .curves import CURVE
from .extremes import ABSOLUTE, BOUNDED, MAXIMUM
from .logic import CONDITIONAL, CONJUNCTION
from .lookup import LOOKUP
from .products import CHAIN, INTEGER_POWER, PRICED_PRODUCT
from .tails import RANKED_QUANTILE, RANKED_TAIL_MEAN
from .tangents import LARGEST_PRODUCT, RARE_PRODUCT, is_rare

REWRITINGS: dict[functions.Function, tuple[Rewriting, ...]] = {
    functions.MAX: (MAXIMUM,),
    functions.ABS: (ABSOLUTE,),
    functions.BETWEEN: (BOUNDED,),
    functions.ALL: (CONJUNCTION,),
    functions.CHOICE: (CONDITIONAL,),
    functions.EXCEEDS: (EXCEEDING,),
    functions.DIFFERS: (DIFFERING,),
    functions.QUANTILE: (RANKED_QUANTILE,),
    functions.TAIL_MEAN: (RANKED_TAIL_MEAN,),
    functions.CEIL: (CEILING,),
    functions.PRODUCT: (CHAIN,),
    functions.POWER: (INTEGER_POWER, LOOKUP),
}
"""A node takes the first that suits it, or else the last. Any other function is looked up."""


def _suited(rewriting: Rewriting, layer: Layer, bounds: Bounds) -> Bools:
    return (
        np.ones(len(layer), dtype=bool)
        if rewriting.suits is None
        else rewriting.suits(layer, bounds)
    )


def has_rewriting(layer: Layer, bounds: Bounds, polarity: Polarity) -> Bools:
    options = REWRITINGS.get(layer.function, (LOOKUP,))
    suited = np.any([_suited(rewriting, layer, bounds) for rewriting in options], axis=0)
    one_sided = any(rewriting.exact_when_pushed_down for rewriting in options)
    return np.asarray(suited | (one_sided & ~polarity.up[layer.ids]))


def assign(nodes: Nodes) -> Iterator[tuple[Rewriting, Nodes]]:
    if nodes.layer.function is functions.PRODUCT:
        rare = is_rare(nodes)
        yield RARE_PRODUCT, nodes.take(rare)
        nodes = nodes.take(~rare)
        priced = nodes.lowering.priced[nodes.layer.ids]
        yield PRICED_PRODUCT, nodes.take(priced)
        nodes = nodes.take(~priced)
    if nodes.layer.function is functions.MAX:
        logged = nodes.lowering.logged[nodes.layer.ids]
        yield LARGEST_PRODUCT, nodes.take(logged)
        nodes = nodes.take(~logged)
    options = REWRITINGS.get(nodes.layer.function, (LOOKUP,))
    if (
        nodes.lowering.curved
        and options[-1] is LOOKUP
        and isinstance(nodes.layer.function, functions.Smooth)
    ):
        options = (*options, CURVE)
    *preferred, last = options
    for rewriting in preferred:
        suited = _suited(rewriting, nodes.layer, nodes.lowering.bounds)
        yield rewriting, nodes.take(suited)
        nodes = nodes.take(~suited)
    yield last, nodes
