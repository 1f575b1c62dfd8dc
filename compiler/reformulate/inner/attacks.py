"""What a master knows of an opponent's minimum: the least cost of the moves found so far.

That errs in the plan's favour, so the master is a relaxation. It is exact at each plan whose best
answer it has learnt.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ....grammar.diagnostics import error
from ...arrays import Floats, digest
from ...functions import ALL, CHOICE, EXCEEDS, MIN
from ...ir.affine import Affine
from ...ir.circuit import Layer
from ...ir.rows import Rows
from ...ir.subproblem import Move, Optimum, Subproblem, has_optima
from ...numbers import slack
from .copies import extensive, fallible
from .duals import always_feasible, has_whole_vertices
from .linear import as_linear
from .placing import Placed
from .refusals import no_exact_plan
from .workspace import Workspace

_ALWAYS = Affine.constants(np.ones(1))
_INFINITY = Affine.constants(np.full(1, np.inf))


class Attacks:
    """Each move counts where the plan leaves it legal.

    A recourse that the opponent holds is copied for each move (Zeng and Zhao, 2013).
    A plan that lets the opponent gain without limit is ruled out, unless `may_fail`: the outcome
    may then not occur, so `failure` only says so.
    """

    def __init__(
        self,
        space: Workspace,
        placed: Placed,
        solve: Callable[[Subproblem], Move],
        *,
        may_fail: bool,
    ) -> None:
        self._space, self.placed, self.solve = space, placed, solve
        self.reads = placed.parameters
        self._known: set[bytes] = set()
        self._algebra = space.algebra(placed.subproblem.span)
        self._costs: list[Affine] = []
        self._legal: list[Affine] = []
        self._may_fail = may_fail
        self._failures: list[Affine] = []

    def form(self) -> Affine:
        costs, legal, algebra = Affine.stack(self._costs), Affine.stack(self._legal), self._algebra
        whole = np.array([0, len(costs)])
        if not legal.counts.any():
            return algebra.apply(MIN, costs, whole)
        least, most = self._space.interval(costs)
        # A move that is ruled out is made dearer than any other can be.
        penalties = np.where(legal.counts > 0, most.max() - least, 0.0)
        if not np.isfinite(penalties).all():
            subproblem = self.placed.subproblem
            message = f"a plan can rule out moves of `{subproblem.name}`, so its gain needs a bound"
            hint = "give bounds to the decisions that its objective reads"
            raise error(message, subproblem.span, hint=hint)
        best = algebra.apply(MIN, costs + (-legal + 1.0) * penalties, whole)
        shut_out = algebra.apply(ALL, -legal + 1.0, whole)
        return algebra.call(CHOICE, shut_out, _INFINITY, best)

    def failure(self) -> Affine:
        """Whether some move that it has learnt gains without limit."""
        failures = Affine.stack(self._failures)
        return -self._algebra.apply(ALL, -failures + 1.0, np.array([0, len(failures)])) + 1.0

    def learn(self, move: Move, plan: Floats) -> bool:
        """`move` is legal against `plan`. Returns whether that is news."""
        subproblem, space = self.placed.subproblem, self._space
        if move.values is None:
            self._fail_if(self._same_as(plan, endless=True))
            return True
        chosen = self._cut_back(move.values)
        cost, rows, _ = subproblem.copied(self.placed.parameters, space.circuit, chosen)
        legal = self._legality(rows, plan)
        nested = has_optima(subproblem.circuit)
        if nested and legal.counts[0]:
            # A copy of the recourse would have to be feasible even where the move is not.
            cost, nested = Affine.constants(np.array([move.cost])), False
            legal = self._same_as(plan, endless=False)
        key = digest(*cost.arrays, *legal.arrays)
        if key in self._known:
            return False
        self._known.add(key)
        if nested:
            cost, _, _ = subproblem.copied(
                self.placed.parameters, space.circuit, chosen, self._copy
            )
        if cost.constant[0] == -np.inf:
            self._fail_if(legal)
        else:
            self._costs.append(cost)
            self._legal.append(legal)
        return True

    def _fail_if(self, truth: Affine) -> None:
        if self._may_fail:
            self._failures.append(truth)
        else:
            self._space.require(truth)

    def _copy(self, layer: Layer) -> Affine | None:
        if not isinstance(layer.function, Optimum):
            return None
        calls = layer.function.calls(layer.arguments, layer.starts)
        nodes = zip(layer.ids.tolist(), calls, strict=True)
        return Affine.stack([self._operator(node, *call) for node, call in nodes])

    def _operator(self, node: int, held: Subproblem, parameters: Affine) -> Affine:
        """A copy of a held recourse. A plan may leave it no solution, if that need not be fatal."""
        space = self._space
        fatal = self.placed.subproblem.is_endless_with(node, *space.interval(self.reads))
        if (fatal and not self._may_fail) or self._never_fails(held, parameters):
            return extensive(space, held, parameters)
        cost, fails = fallible(space, held, parameters)
        if not fatal:
            return self._algebra.call(CHOICE, fails, _INFINITY, cost)
        self._fail_if(fails)
        return cost

    def _never_fails(self, held: Subproblem, parameters: Affine) -> bool:
        space, linear = self._space, as_linear(held, parameters, self._algebra)
        if linear is None or not has_whole_vertices(space, linear):
            return False
        return always_feasible(space, held, linear, self.solve)

    def _cut_back(self, values: Floats) -> Affine:
        """The move, less whatever a plan shuts off, if that keeps it legal.

        These are the interdiction cuts of Fischetti, Ljubić, Monaci and Sinnl (2019).
        """
        move, linear = Affine.constants(values), self.placed.linear
        if linear is None or not linear.is_packing:
            return move
        _, limited, capacities = linear.capacities()
        switches = self._space.is_switch(capacities)
        limited, firsts = np.unique(limited[switches], return_index=True)
        capacities = capacities.take(switches).take(firsts)
        return move.put(
            limited, capacities * (values[limited] / self._space.interval(capacities)[1])
        )

    def _legality(self, rows: Rows, plan: Floats) -> Affine:
        space, rows = self._space, rows.one_sided()
        rows = rows.take(
            (rows.forms.counts > 0) & (space.interval(rows.forms)[1] > slack(rows.size))
        )
        if not len(rows):
            return _ALWAYS
        # A solver's move may miss a row by a hair, and must still count against its own plan.
        missed = rows.forms.at(space.at(plan, rows.forms))
        forms = rows.forms - np.where(missed > slack(rows.size), missed, 0.0)
        least, most = space.interval(forms)
        nodes = np.flatnonzero(~space.is_switch(forms - np.minimum(least, 0)))
        broken = (forms - least) * (1 / (most - least))
        tests = self._algebra.call(EXCEEDS, forms.take(nodes), Affine.constants(rows.size[nodes]))
        held = -broken.put(nodes, tests) + 1.0
        return self._algebra.apply(ALL, held, np.array([0, len(held)]))

    def _same_as(self, plan: Floats, *, endless: bool) -> Affine:
        if (same := self._space.same_as(plan, self.placed.parameters)) is None:
            raise no_exact_plan(self.placed.subproblem, endless=endless)
        return same
