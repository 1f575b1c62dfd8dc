"""Rows that give a loosely rewritten node its true value at a plan that has been tried."""

import numpy as np

from ..analysis.unfolding import Pairs, beneath
from ..arrays import Floats, starts_of
from ..circuit.affine import Affine
from .nodes import Workshop
from .program import Origin


def distance_from(plan: Floats, groups: Affine, lower: Floats, upper: Floats) -> Affine:
    """How many steps the decisions in each form are from `plan`.

    That is linear only where each is at one of its bounds. Elsewhere the constant is NaN.
    """
    at = plan[groups.columns]
    sign = np.where(
        at == lower[groups.columns], 1.0, np.where(at == upper[groups.columns], -1.0, np.nan)
    )
    return Affine(groups.starts, groups.columns, sign, -groups.total(sign * at))


def pin(shop: Workshop) -> None:
    if not shop.loose or not shop.trials:
        return
    bounds, circuit = shop.bounds, shop.circuit
    wires = np.unique(np.concatenate(shop.loose))
    pairs = beneath(circuit, Pairs.of(wires, np.arange(len(wires)), len(wires)), bounds)
    pairs = pairs.take(pairs.wires < circuit.decisions)
    read = Affine.of(pairs.wires[np.argsort(pairs.groups, kind="stable")])
    read = read.summed(starts_of(np.bincount(pairs.groups, minlength=len(wires))))
    shop.builder.begin(Origin("pin"))
    for values in shop.trial_values:
        if (bounds.fixed & (values != bounds.lower))[: circuit.decisions].any():
            continue
        distance = distance_from(values, read, bounds.lower, bounds.upper)
        error = shop.images.take(wires) - values[wires]
        for miss, reach in (
            (error, bounds.upper[wires] - values[wires]),
            (-error, values[wires] - bounds.lower[wires]),
        ):
            usable = np.isfinite(distance.constant) & np.isfinite(reach)
            shop.builder.at_most_zero(miss.take(usable) - distance.take(usable) * reach[usable])
