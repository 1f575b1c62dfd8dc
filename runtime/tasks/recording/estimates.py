"""Objectives that are estimated from samples, and how far each can be trusted."""

import numpy as np

from ....compiler.arrays import Floats
from ....compiler.ground.evaluation.uncertainty import Sampling
from ....compiler.ground.model import Model
from ....compiler.ir.spec import Quantity
from ...results import Estimate

_BATCHES = 20
FRESH = Sampling(seed=1)
"""A search favours plans that were lucky in its samples, so its answer is valued on others."""


def estimate_of(model: Model, plan: Floats, quantity: Quantity) -> Estimate | None:
    """None if the quantity is exact."""
    from scipy.special import stdtrit

    valuation = model.at(plan, FRESH)
    value, means = valuation.value(quantity), valuation.evaluator.sampled
    if not means:
        return None
    error, freedom = means[0].error, means[0].samples - 1
    if len(means) > 1 or means[0].mean != value:
        # The error of a formula of means shows in how it varies from one batch to the next.
        batches = [
            Sampling(FRESH.seed + 1 + at, FRESH.samples // _BATCHES) for at in range(_BATCHES)
        ]
        values = [model.at(plan, batch).value(quantity) for batch in batches]
        error, freedom = float(np.sqrt(np.var(values, ddof=1) / _BATCHES)), _BATCHES - 1
    margin = float(stdtrit(freedom, 0.975)) * error
    return Estimate(low=value - margin, high=value + margin, samples=means[0].samples)
