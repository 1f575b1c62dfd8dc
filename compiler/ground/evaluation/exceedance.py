"""The chance that one random value exceeds each of many amounts."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

import numpy as np

from ...arrays import Floats
from ...functions.compound import Compound
from ...functions.tails import unsorted_tail
from ...ir import expressions as ex
from ...numbers import TINY, TOLERANCE
from . import expectation
from .frame import Frame
from .guard import evaluating
from .tangles import outcomes_of
from .totals import Sum, TangledError, reads_events

if TYPE_CHECKING:
    from .evaluator import Evaluator


class Exceedance(Protocol):
    def chances(self, amounts: Floats) -> Floats:
        """Of a value above each amount."""

    def roughly(self, chance: float) -> float:
        """About the amount that is exceeded with this chance."""


@evaluating
def exceedance(evaluator: Evaluator, mean: ex.Expected) -> Exceedance:
    """At a plan, for the formula of a mean that has a value there."""
    if not reads_events(mean.body):
        outcomes = evaluator.data.uncertainty.outcomes(mean.body.randoms)
        chances = expectation.sound_chances(evaluator, outcomes)
        assert chances is not None
        values, weights = expectation.distribution(
            evaluator, mean, Frame(), outcomes, chances.constant
        )
        return _Listed(values[0], weights)
    parts = Sum(evaluator, mean.body, Frame((1,)))
    try:
        [total] = parts.compounds()
    except TangledError:
        return _Listed(*outcomes_of(evaluator, mean, parts.frame))
    if total.sign < 0:
        return _Listed(*outcomes_of(evaluator, mean, parts.frame))
    rates, scales = total.rates.constant, total.scales.constant
    compound = evaluator.data.uncertainty.compounds.of(rates, scales, total.sizes)
    return _OfEvents(compound, float(parts.offset().constant[0]))


@dataclass(frozen=True)
class _Listed:
    values: Floats
    weights: Floats

    def chances(self, amounts: Floats) -> Floats:
        limits = amounts + TOLERANCE * np.abs(amounts)
        return np.array([self.weights @ (self.values > limit) for limit in limits])

    def roughly(self, chance: float) -> float:
        return float(unsorted_tail("quantile", np.array(1 - chance), self.values, self.weights))


@dataclass(frozen=True)
class _OfEvents:
    total: Compound
    offset: float

    def chances(self, amounts: Floats) -> Floats:
        """Amounts within a factor of 4 share a grid."""
        own, chances = amounts - self.offset, np.zeros(len(amounts))
        bands = np.floor(np.log2(np.maximum(own, TINY)) / 2)
        for band in np.unique(bands):
            chances[bands == band] = self.total.exceeds(own[bands == band])
        return chances

    def roughly(self, chance: float) -> float:
        return self.offset + (
            self.total.above_quantile(chance) if chance < self.total.any_loss else 0
        )
