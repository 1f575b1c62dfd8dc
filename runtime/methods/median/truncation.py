"""A relaxation in which each reach is cut short, as if a site were always open at some distance.

It is exact at a plan that serves every customer by then (García, Labbé and Marín, 2011).
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ....compiler.analysis.bounds import spread_bounds
from ....compiler.analysis.polarity import polarity
from ....compiler.analysis.problem import Problem
from ....compiler.arrays import Bools, Floats, Ints
from ....compiler.functions import REACH
from ....compiler.ir.reaches import Reaches, ReachLayer
from ....compiler.reformulate.expansions.coverings import covering_comparisons, limits_on_reaches

_FIRST_DEPTH = 4
_FEW = 0.02
"""A linear program is not solved again for less than this share of the reaches."""


@dataclass
class _Cut:
    """The reaches of one layer."""

    ids: Ints
    reaches: Reaches
    wanted_small: Bools
    depth: Ints
    """How many offers each keeps."""

    @property
    def ends(self) -> Floats:
        """The distance of each one's first offer that is left out."""
        short = self.depth < self.reaches.counts
        ends = np.full(len(short), np.inf)
        ends[short] = self.reaches.distances[(self.reaches.starts[:-1] + self.depth)[short]]
        return ends

    def deepen(self, depth: Ints) -> None:
        depth = np.minimum(np.maximum(self.depth, depth), self.reaches.counts)
        self.depth = np.where(self.wanted_small, depth, self.depth)


class Truncation:
    @np.errstate(all="ignore")
    def __init__(self, problem: Problem) -> None:
        circuit, rows = covering_comparisons(problem.circuit), problem.rows
        circuit = circuit.pruned(np.append(rows.forms.columns, problem.objective.columns))
        self._problem = replace(problem, ground=replace(problem.ground, circuit=circuit))
        bounds = spread_bounds(circuit, problem.lower, problem.upper, problem.model.integer)
        layers = [layer for layer in circuit.layers if layer.function is REACH]
        reaching, beneath = np.zeros((2, circuit.size), dtype=bool)
        for layer in layers:
            reaching[layer.ids] = True
            beneath |= circuit.beneath(Reaches.of(layer).strengths.columns)
        pushed = polarity(circuit, rows, problem.objective, bounds, closed=reaching)
        limits = limits_on_reaches(circuit, rows)
        summed = rows.forms.take(rows.forms.counts > 1).columns
        written = circuit.beneath(np.append(summed, problem.objective.columns), closed=reaching)
        self.shortens = False
        """Whether it spares anything, which it does not where a limit becomes one covering row."""
        self._cuts: dict[int, _Cut] = {}
        for layer in layers:
            reaches = Reaches.of(layer)
            reaches = reaches.offering_only(bounds.of(reaches.strengths)[1] > 0)
            free = ~pushed.up[layer.ids] & ~beneath[layer.ids]
            # The polarity holds only within the bounds, so no reach may be cut below its own.
            least = np.maximum(reaches.count_within(bounds.lower[layer.ids]), _FIRST_DEPTH)
            depth = np.where(free, np.minimum(least, reaches.counts), reaches.counts)
            wanted_small = free & pushed.down[layer.ids]
            cut = self._cuts[id(layer)] = _Cut(layer.ids, reaches, wanted_small, depth)
            covering = ~written[layer.ids] & (limits[layer.ids] < np.inf)
            within = reaches.count_within(limits[layer.ids])
            cut.deepen(within * (covering & (within < reaches.counts)))
            self.shortens |= bool((wanted_small & ~covering).any())

    @property
    def terms(self) -> int:
        return sum(int(cut.depth.sum()) for cut in self._cuts.values())

    def relaxed(self) -> Problem:
        problem = self._problem
        layers = [
            ReachLayer(cut.ids, cut.reaches.cut_short(cut.depth, cut.ends), layer.span)
            if (cut := self._cuts.get(id(layer)))
            else layer
            for layer in problem.circuit.layers
        ]
        circuit = replace(problem.circuit, layers=layers)
        return replace(problem, ground=replace(problem.ground, circuit=circuit))

    @np.errstate(all="ignore")
    def cover(self, plan: Floats | None, distances: Mapping[int, float]) -> None:
        """Go somewhat beyond the reaches of a plan, and beyond the distances given for nodes."""
        circuit = self._problem.circuit
        far = np.full(circuit.size, -np.inf) if plan is None else circuit.at(plan)
        far[list(distances)] = np.maximum(far[list(distances)], list(distances.values()))
        for cut in self._cuts.values():
            cut.deepen(3 * cut.reaches.count_within(far[cut.ids]) // 2)

    @np.errstate(all="ignore")
    def lengthen(self, plan: Floats, *, every: bool) -> bool:
        """Lengthen the reaches that are too short for a plan. Says if any were, or else many."""
        values, missed, count = self._problem.circuit.at(plan), 0, 0
        for cut in self._cuts.values():
            beyond = cut.wanted_small & (values[cut.ids] > cut.ends)
            cut.deepen(2 * cut.depth * beyond)
            missed, count = missed + int(beyond.sum()), count + int(cut.wanted_small.sum())
        return missed > (0 if every else _FEW * count)
