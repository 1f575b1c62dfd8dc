"""Objectives that are estimated from samples, and how far each can be trusted."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ...compiler.arrays import Floats
from ...compiler.model import Model
from ...compiler.spec import Quantity
from ..result import Estimate

_BATCHES = 20


@contextmanager
def fresh_samples(model: Model, parts: int = 1) -> Iterator[None]:
    """A search favours plans that were lucky in its samples, so its answer is valued on others."""
    uncertainty = model.data.uncertainty
    seed, samples = uncertainty.seed, uncertainty.samples
    uncertainty.seed, uncertainty.samples = seed + 1, max(2, samples // parts)
    try:
        yield
    finally:
        uncertainty.seed, uncertainty.samples = seed, samples


def estimate_of(model: Model, plan: Floats, quantity: Quantity) -> Estimate | None:
    """None if the quantity is exact."""
    from scipy.special import stdtrit

    valuation = model.at(plan)
    value, means = valuation.value(quantity), valuation.evaluator.estimates
    if not means:
        return None
    error, freedom = means[0].error, means[0].samples - 1
    if len(means) > 1 or means[0].mean != value:
        # The error of a formula of means shows in how it varies from one batch to the next.
        values = []
        for batch in range(_BATCHES):
            with fresh_samples(model, _BATCHES):
                model.data.uncertainty.seed += batch
                values.append(model.at(plan).value(quantity))
        error, freedom = float(np.sqrt(np.var(values, ddof=1) / _BATCHES)), _BATCHES - 1
    margin = float(stdtrit(freedom, 0.975)) * error
    return Estimate(low=value - margin, high=value + margin, samples=means[0].samples)
