"""Each estimate of a master, held against its inner problem at a plan."""

from __future__ import annotations

import math

from ....compiler.arrays import Floats
from ....compiler.ir.affine import Affine
from ....compiler.ir.program import Program
from ....compiler.numbers import TOLERANCE
from ....compiler.reformulate.inner.estimates import Attacks, Cuts
from ....compiler.reformulate.inner.master import Master
from ...backends.recourse.priced import Pricer
from ...search.search import Search


class Separation:
    def __init__(self, master: Master, search: Search) -> None:
        self._master, self._search = master, search
        self._tried: dict[bytes, dict[int, float]] = {}
        self._pricers: dict[bytes, Pricer] = {}
        self._read = Affine.stack([each.reads for each in master.estimates.values()])

    def at(self, plan: Floats) -> tuple[dict[int, float], bool]:
        """The minimum for each estimate, and whether any of them has learnt something."""
        if (key := plan.tobytes()) in self._tried:
            return self._tried[key], False
        values = self._master.space.at(plan, self._read)
        minima, learnt = {}, False
        for node, estimate in self._master.estimates.items():
            if isinstance(estimate, Cuts):
                minima[node], new = self._cut(estimate, values)
            else:
                minima[node], new = self._attack(estimate, plan, values)
            learnt |= new
        self._tried[key] = minima
        return minima, learnt

    def _attack(self, estimate: Attacks, plan: Floats, values: Floats) -> tuple[float, bool]:
        inner = estimate.placed
        move = estimate.solve(inner.subproblem.at(inner.parameters.at(values)))
        return move.cost, move.cost < math.inf and estimate.learn(move, plan)

    def _cut(self, estimate: Cuts, values: Floats) -> tuple[float, bool]:
        linear = estimate.linear
        limits = linear.limits.at(values)
        if estimate.key not in self._pricers:
            cost, rows = Affine.row(linear.costs.constant), linear.matrix.with_constant(limits)
            bounds = linear.lower, linear.upper, linear.integer
            program = Program.plain(cost, rows, linear.equal, *bounds)
            self._pricers[estimate.key] = Pricer(program, self._search.clock)
        priced = self._pricers[estimate.key].at(limits)
        if priced is None:
            return -math.inf, False
        if not priced.feasible:
            estimate.rule_out(priced.bound, priced.prices, limits)
            return math.inf, True
        minimum = priced.bound + float(linear.offset.at(values)[0])
        if estimate.at(values) >= minimum - TOLERANCE * abs(minimum):
            return minimum, False
        estimate.learn(priced.bound, priced.prices, limits)
        return minimum, True
