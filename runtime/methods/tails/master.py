"""Mixed-integer linear programs in which each tail has a stand-in.

The stand-ins are linear in each kind of event's mean loss, mᵢ = rateᵢ × scaleᵢ × mean sizeᵢ.

For a bound, take a reference total with the highest rates that any plan has, and any scales. A
plan's events are the reference's, thinned and scaled. So by Jensen's inequality, the plan's mean
loss in the reference's worst years is Σ wᵢ mᵢ, where wᵢ is the reference's ratio of a kind's mean
in the tail to its mean in all years. A tail mean is at least the mean of any years of that chance.
The first such cut has every wᵢ = 1: a tail mean is at least the mean.

For a plan, the weights are those of the best plan so far, which bound nothing but fit better.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ....compiler.arrays import Floats
from ....compiler.functions import MAX
from ....compiler.functions.compound import Compound
from ....compiler.functions.events import OF_LEVEL, EventsTail
from ....compiler.ir.affine import Affine
from ....compiler.ir.algebra import Algebra
from ....compiler.ir.circuit import Circuit, Layer
from ....compiler.reformulate import lower
from ....grammar.diagnostics import SpecError
from ...backends import mip
from ...search.clock import Clock
from ...search.search import Bound, Findings, Plan, Search
from .appraisal import Appraiser

_MOST_CUTS, _MOST_GUIDES = 40, 4
_SHRUNK = 1 - 3e-5
"""Allows for the error in a cut's weights."""
_ROUGH_GAP = 2e-3
_GUIDING_LEVELS = 0.5, 1 - 1e-6
"""The range in which weights are both informative and computable."""

_StandIn = Callable[[Layer, Algebra], Affine]


class Master:
    def __init__(self, appraiser: Appraiser, search: Search) -> None:
        self._appraiser, self._search = appraiser, search
        nothing = np.clip(0.0, appraiser.lower, appraiser.upper)
        self.latest: Floats = nothing
        """The plan of the last program that had one."""
        self._cuts = {
            layer: [np.ones(len(layer.function.sizes))]
            for layer in appraiser.tails
            if isinstance(layer.function, EventsTail) and self._takes_cuts(layer, layer.function)
        }

    def findings(self, clock: Clock) -> Findings:
        yield from self._bounds(clock.share(0.6))
        if not any(isinstance(layer.function, EventsTail) for layer in self._appraiser.tails):
            return
        tried = set[bytes]()
        for _ in range(_MOST_GUIDES):
            best = self._search.incumbent
            centre = best.plan if best and best.plan.tobytes() not in tried else self.latest
            if clock.over or centre.tobytes() in tried:
                return
            tried.add(centre.tobytes())
            solved = self._solve(self._near(centre), _ROUGH_GAP, clock)
            if solved is None or solved.plan is None:
                return
            yield Plan(self.latest)

    def _bounds(self, clock: Clock) -> Findings:
        """Kelley's cutting planes (1960), for as long as they close the gap."""
        search, pushed = self._search, self._appraiser.pushed
        is_valid = not search.problem.model.sampled and not any(
            pushed.down[layer.ids[0]] and pushed.up[layer.ids[0]] for layer in self._appraiser.tails
        )
        gap, before = _ROUGH_GAP, -np.inf
        for _ in range(_MOST_CUTS):
            if clock.over or (solved := self._solve(self._below, gap, clock)) is None:
                return
            bound = np.inf if solved.answer.verdict == "infeasible" else solved.answer.bound
            if solved.plan is not None:
                yield Plan(self.latest)
            if is_valid:
                yield Bound(bound)
            left = search.value - bound if search.incumbent else 0.0
            if solved.plan is None or not self._cuts or bound - before <= left / 50:
                return
            if left < 20 * gap * abs(bound):
                gap = max(gap / 10, search.gap / 10)
            before = bound
            self._cut_at(self.latest)

    def _solve(self, stand_in: _StandIn, gap: float, clock: Clock) -> mip.Solved | None:
        """None if a tail has no stand-in, or what is left has no linear form either."""
        appraiser, whole = self._appraiser, self._appraiser.circuit
        circuit = Circuit(whole.decisions, [], whole.size)
        tails = {int(layer.ids[0]): layer for layer in appraiser.tails}
        for layer in whole.layers:
            if tail := tails.get(int(layer.ids[0])):
                forms = stand_in(tail, Algebra(circuit, layer.span))
                if not np.isfinite(forms.constant).all():
                    return None
                circuit.layers.append(layer.standing_for(forms))
            else:
                circuit.layers.append(layer)
        problem = replace(
            appraiser.problem, ground=replace(appraiser.problem.ground, circuit=circuit)
        )
        try:
            program = lower(problem, trials=())
        except SpecError:
            return None
        settings = mip.Settings(gap, self._search.options.seed, constant=problem.constant)
        solved = mip.solve(program, settings, clock)
        if solved.plan is not None:
            tidy = np.where(problem.model.integer, np.round(solved.plan), solved.plan)
            self.latest = np.clip(tidy, appraiser.lower, appraiser.upper) + 0.0
        return solved

    def _takes_cuts(self, layer: Layer, tail: EventsTail) -> bool:
        least, most = self._appraiser.bounds.of(layer.arguments)
        if tail.measure != "tail_mean" or self._appraiser.pushed.up[layer.ids[0]]:
            return False
        return bool(most[0] < 1 and (least >= 0).all() and np.isfinite(tail.split(most)[1]).all())

    def _cut_at(self, plan: Floats) -> None:
        """The reference has the plan's mean losses."""
        for layer, cuts in self._cuts.items():
            tail = layer.function
            assert isinstance(tail, EventsTail)
            level, rates, scales = tail.split(self._arguments(layer, plan))
            highest = tail.split(self._appraiser.bounds.of(layer.arguments)[1])[1]
            scales = np.where(highest > 0, scales * rates / highest, 0.0)
            reference = tail.compounds.of(highest, scales, tail.sizes)
            cuts.append(_weights(reference, highest * scales, level))

    def _below(self, layer: Layer, algebra: Algebra) -> Affine:
        """No worse for the plan than the tail itself."""
        node, bounds = layer.ids[:1], self._appraiser.bounds
        if self._appraiser.pushed.up[node[0]]:
            return Affine.constants(bounds.upper[node])
        floors = [Affine.constants(bounds.lower[node])]
        if layer in self._cuts:
            means = _means(layer, algebra)
            floors += [_total(means * (_SHRUNK * weights)) for weights in self._cuts[layer]]
        return algebra.call(MAX, *floors)

    def _near(self, plan: Floats) -> _StandIn:
        def tangent(layer: Layer, algebra: Algebra) -> Affine:
            tail, arguments = layer.function, self._arguments(layer, plan)
            if not isinstance(tail, EventsTail):
                return self._below(layer, algebra)
            point, rates, scales = tail.split(arguments)
            value, eased = (
                float(tail.value(np.concatenate([[point], rates, share * scales]), layer.starts)[0])
                for share in (1.0, 0.8)
            )
            total = tail.compounds.of(rates, scales, tail.sizes)
            level = point if tail.measure in OF_LEVEL else 1 - total.exceeds(arguments[:1])[0]
            weights = _weights(total, rates * scales, np.clip(level, *_GUIDING_LEVELS))
            here = float(weights @ (rates * scales * tail.sizes.mean))
            if not np.isfinite([value, eased, here]).all() or not here:
                return self._below(layer, algebra)
            slope = max(value - eased, value / 20) / (0.2 * here)
            return (_total(_means(layer, algebra) * weights) - here) * slope + value

        return tangent

    def _arguments(self, layer: Layer, plan: Floats) -> Floats:
        beneath = self._appraiser.circuit.pruned(layer.arguments.columns)
        return layer.arguments.at(beneath.at(plan))


def _weights(total: Compound, sizes: Floats, level: Floats) -> Floats:
    """A kind that the total lacks is independent of it, and so has a weight of 1."""
    weights = np.ones(len(sizes))
    if np.count_nonzero(sizes > 0) == len(total.rates):
        weights[sizes > 0] = total.tail_weights(float(level))
    return weights


def _means(layer: Layer, algebra: Algebra) -> Affine:
    assert isinstance(layer.function, EventsTail)
    sizes = layer.function.sizes
    rates, scales = (layer.arguments.take(at + np.arange(len(sizes))) for at in (1, 1 + len(sizes)))
    return algebra.multiply(rates, scales) * sizes.mean


def _total(forms: Affine) -> Affine:
    return forms.summed(np.array([0, len(forms)]))
