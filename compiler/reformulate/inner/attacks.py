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
from .copies import extensive
from .placing import Placed
from .workspace import Workspace

_ALWAYS = Affine.constants(np.ones(1))


class Attacks:
    """Each move counts where the plan leaves it legal.

    A recourse that the opponent holds is copied for each move (Zeng and Zhao, 2013).
    """

    def __init__(
        self, space: Workspace, placed: Placed, solve: Callable[[Subproblem], Move]
    ) -> None:
        self._space, self.placed, self.solve = space, placed, solve
        self.reads = placed.parameters
        self._known: set[bytes] = set()
        self._algebra = space.algebra(placed.subproblem.span)
        self._costs: list[Affine] = []
        self._legal: list[Affine] = []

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
        return algebra.call(CHOICE, shut_out, Affine.constants(np.full(1, np.inf)), best)

    def learn(self, move: Move, plan: Floats) -> bool:
        """`move` is legal against `plan`. Returns whether that is news."""
        subproblem, space = self.placed.subproblem, self._space
        if move.values is None:
            space.require(self._same_as(plan))
            return True
        chosen = self._cut_back(move.values)
        cost, rows, _ = subproblem.copied(self.placed.parameters, space.circuit, chosen)
        legal = self._legality(rows, plan)
        nested = has_optima(subproblem.circuit)
        if nested and legal.counts[0]:
            # A copy of the recourse would have to be feasible even where the move is not.
            cost, legal, nested = (
                Affine.constants(np.array([move.cost])),
                self._same_as(plan),
                False,
            )
        key = digest(*cost.arrays, *legal.arrays)
        if key in self._known:
            return False
        self._known.add(key)
        if nested:
            cost, _, _ = subproblem.copied(
                self.placed.parameters, space.circuit, chosen, self._copy
            )
        if cost.constant[0] == -np.inf:
            space.require(legal)
        else:
            self._costs.append(cost)
            self._legal.append(legal)
        return True

    def _copy(self, layer: Layer) -> Affine | None:
        if not isinstance(layer.function, Optimum):
            return None
        calls = layer.function.calls(layer.arguments, layer.starts)
        return Affine.stack([extensive(self._space, *call) for call in calls])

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

    def _same_as(self, plan: Floats) -> Affine:
        subproblem = self.placed.subproblem
        if (same := self._space.same_as(plan, self.placed.parameters)) is None:
            raise error(
                f"`{subproblem.name}` can do without limit against some plans, "
                "and with real decisions there is no exact way to tell which",
                subproblem.span,
                hint="give its own decisions bounds",
            )
        return same
