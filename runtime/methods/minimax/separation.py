"""Each estimate of a master, held against its inner problem at a plan."""

from __future__ import annotations

import math

import numpy as np

from ....compiler.arrays import Floats
from ....compiler.ir.affine import Affine
from ....compiler.numbers import TOLERANCE
from ....compiler.reformulate.inner.attacks import Attacks
from ....compiler.reformulate.inner.cuts import Cuts
from ....compiler.reformulate.inner.linear import Linear
from ....compiler.reformulate.inner.master import Master
from ...backends.recourse.priced import Priced, Pricer
from ...search.search import Search


class Separation:
    def __init__(self, master: Master, search: Search) -> None:
        self._master, self._search = master, search
        self.lessons = 0
        """How often an estimate has learnt something."""
        self._tried: dict[bytes, float] = {}
        self._pricers: dict[bytes, Pricer] = {}
        self._read = Affine.stack([each.reads for each in master.estimates.values()])

    def at(self, plan: Floats) -> float:
        """Let the estimates learn from a plan. Returns its value, as `Master.value` does."""
        if (key := plan.tobytes()) not in self._tried:
            values, minima = self._master.space.at(plan, self._read), {}
            for node, estimate in self._master.estimates.items():
                if isinstance(estimate, Cuts):
                    minima[node], learnt = self._cut(estimate, values)
                else:
                    minima[node], learnt = self._attack(estimate, plan, values)
                self.lessons += learnt
            self._tried[key] = self._master.value(plan, minima)
        return self._tried[key]

    def _attack(self, estimate: Attacks, plan: Floats, values: Floats) -> tuple[float, bool]:
        inner = estimate.placed
        move = estimate.solve(inner.subproblem.at(inner.parameters.at(values)))
        return move.cost, move.cost < math.inf and estimate.learn(move, plan)

    def _cut(self, cuts: Cuts, values: Floats) -> tuple[float, bool]:
        limits = cuts.limits.at(values)
        bound, prices, proven = 0.0, np.zeros(len(limits)), True
        for at, (linear, weight) in enumerate(zip(cuts.linears, cuts.weights, strict=True)):
            rows = slice(*cuts.starts[at : at + 2])
            if (priced := self._priced(linear, limits[rows])) is None:
                proven = False
            elif priced.feasible:
                bound, prices[rows] = bound + weight * priced.bound, weight * priced.prices
            else:
                ray = np.zeros(len(limits))
                ray[rows] = priced.prices
                cuts.rule_out(priced.bound, ray, limits)
                return math.inf, True
        if not proven:
            return -math.inf, False
        minimum = bound + float(cuts.offset.at(values)[0])
        if cuts.at(values) >= minimum - TOLERANCE * abs(minimum):
            return minimum, False
        cuts.learn(bound, prices, limits)
        return minimum, True

    def _priced(self, linear: Linear, limits: Floats) -> Priced | None:
        if linear.family not in self._pricers:
            self._pricers[linear.family] = Pricer(linear.at(limits), self._search.clock)
        return self._pricers[linear.family].at(limits)
