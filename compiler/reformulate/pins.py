"""Rows that give a loosely rewritten node its true value at a plan that has been tried."""

import numpy as np

from ..analysis.unfolding import Pairs, beneath
from ..arrays import Floats, starts_of
from ..ir.affine import Affine
from ..ir.program import Origin
from .nodes import Lowering


def distance_from(plan: Floats, groups: Affine, lower: Floats, upper: Floats) -> Affine:
    """How many steps the decisions in each form are from `plan`.

    That is linear only where each is at one of its bounds. Elsewhere the constant is NaN.
    """
    at = plan[groups.columns]
    sign = np.where(
        at == lower[groups.columns], 1.0, np.where(at == upper[groups.columns], -1.0, np.nan)
    )
    return Affine(groups.starts, groups.columns, sign, -groups.total(sign * at))


def pin(lowering: Lowering) -> None:
    if not lowering.loose or not lowering.trials:
        return
    bounds, circuit = lowering.bounds, lowering.circuit
    nodes = np.unique(np.concatenate(lowering.loose))
    pairs = beneath(circuit, Pairs.of(nodes, np.arange(len(nodes)), len(nodes)), bounds)
    pairs = pairs.take(pairs.ids < circuit.decisions)
    read = Affine.of(pairs.ids[np.argsort(pairs.groups, kind="stable")])
    read = read.summed(starts_of(np.bincount(pairs.groups, minlength=len(nodes))))
    lowering.builder.begin(Origin("pin"))
    for values in lowering.trial_values:
        if (bounds.fixed & (values != bounds.lower))[: circuit.decisions].any():
            continue
        distance = distance_from(values, read, bounds.lower, bounds.upper)
        error = lowering.images.take(nodes) - values[nodes]
        for miss, reach in (
            (error, bounds.upper[nodes] - values[nodes]),
            (-error, values[nodes] - bounds.lower[nodes]),
        ):
            usable = np.isfinite(distance.constant) & np.isfinite(reach)
            lowering.builder.at_most_zero(miss.take(usable) - distance.take(usable) * reach[usable])
