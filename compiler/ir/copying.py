"""Parts of one circuit, moved to another."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..arrays import Bools, Ints, any_in_runs
from ..functions import POWER
from .affine import Affine
from .algebra import Algebra
from .circuit import Circuit, Layer


def copied(
    source: Circuit,
    leaves: Affine,
    target: Circuit,
    instead: Callable[[Layer], Affine | None] = lambda _: None,
) -> Affine:
    """Each node of `source` as a form over `target`, given such forms for its leaves.

    What has become constant or linear is folded. `instead` sees each layer with its new
    arguments, and may give the forms of its nodes itself.
    """
    images = Affine.stack([leaves, Affine.constants(np.zeros(source.size - len(leaves)))])
    for original in source.layers:
        layer = replace(original, arguments=original.arguments.substituted(images))
        forms = instead(layer)
        images = images.put(layer.ids, _applied(layer, target) if forms is None else forms)
    return images


def _applied(layer: Layer, target: Circuit) -> Affine:
    function, algebra = layer.function, Algebra(target, layer.span)
    if function.name == "variable":
        return target.add(function, layer.arguments, layer.starts, layer.span)
    if function is POWER:
        base, exponent = layer.argument(0), layer.argument(1)
        plain = (exponent.counts == 0) & np.isin(exponent.constant, (0, 1))
        rest = np.flatnonzero(~plain)
        folded: Affine = base * (plain * exponent.constant) + (1 - plain * exponent.constant)
        return folded.put(rest, algebra.call(POWER, base.take(rest), exponent.take(rest)))
    if not function.costly:
        return algebra.apply(function, layer.arguments, layer.starts)
    varies = any_in_runs(layer.arguments.counts > 0, layer.starts)
    values, fixed, open_ = np.zeros(len(layer)), layer.take(~varies), layer.take(varies)
    if len(fixed):
        values[~varies] = function.value(fixed.arguments.constant, fixed.starts)
    nodes = target.add(function, open_.arguments, open_.starts, layer.span)
    return Affine.constants(values).put(np.flatnonzero(varies), nodes)


def extracted(source: Circuit, leaves: Ints, kept: Bools) -> tuple[Circuit, Affine]:
    """The `kept` operations as a circuit of their own, and each old node as a form over it.

    They may read only one another and `leaves`. A node that is neither is left as -1.
    """
    numbers = np.where(kept, np.cumsum(kept) - 1 + len(leaves), -1)
    numbers[leaves] = np.arange(len(leaves))
    layers = [
        replace(
            layer,
            ids=numbers[layer.ids],
            arguments=layer.arguments.renumbered(numbers[layer.arguments.columns]).merged(),
        )
        for layer in source.within(kept)
    ]
    return Circuit(len(leaves), layers, len(leaves) + int(kept.sum())), Affine.of(numbers)
