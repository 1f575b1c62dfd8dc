"""A problem with each of its inner problems replaced: exactly if possible, or by an estimate."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ....grammar.records import record
from ...analysis.problem import Problem
from ...arrays import Floats
from ...ground.auxiliary import Auxiliary
from ...ground.evaluation.guard import evaluating
from ...ir.affine import Affine
from ...ir.rows import Rows
from ...ir.spec import InnerProblem
from ...ir.subproblem import Move, Optimum, Subproblem, optima_in
from .attacks import Attacks
from .copies import extensive, fallible
from .cuts import Cuts, bundles
from .duals import always_bounded, dual
from .linear import Linear, as_linear
from .logarithms import Link, exponential
from .placing import placed
from .refusals import no_exact_way, no_single_level, real_limits
from .top import Top
from .workspace import Workspace

Treatment = Literal["dual", "attacks", "copies", "cuts"]

_ZERO = Affine.constants(np.zeros(1))


@dataclass(frozen=True)
class Policy:
    duals: bool = True
    """If not, an opponent is dualised only where its attacks could not be generated."""
    generates: bool = True
    """Whether an opponent may be left to the generation of attacks."""
    most_copied: float = 10_000
    """Recourses with more variables than this in all are left to Benders' cuts, if they can be."""


SINGLE_LEVEL = Policy(generates=False, most_copied=math.inf)


@record
class Relaxation:
    problem: Problem
    images: Affine
    """Each node of the workspace, as a form over the problem's circuit."""
    link: Link | None = None
    """From its goal to the original, if it is in logarithms."""
    is_endless: bool = False
    """Whether each of its plans makes the goal -inf, as far as is known. It then has no goal."""
    is_partial: bool = False
    """Whether it leaves plans out, and so proves nothing."""

    def bound(self, own: float) -> float:
        """A bound on the original goal, from one on its own."""
        if self.is_partial or (self.is_endless and own < math.inf):
            return -math.inf
        return self.link(own) if self.link else own


class Master:
    @evaluating
    def __init__(self, problem: Problem, policy: Policy) -> None:
        self._problem, self._policy = problem, policy
        self.space = Workspace(next(optima_in(problem.circuit))[1].span, problem)
        self._top = Top(problem, self.space)
        self.treatments: dict[InnerProblem, set[Treatment]] = {}
        """The entries and outcomes of one block may each be treated differently."""
        self.estimates: dict[int, Attacks | Cuts] = {}
        self._forms = dict.fromkeys(self._top.failures.values(), _ZERO)
        """The nodes that are replaced once and for all."""
        self._links: dict[int, Link] = {}
        self._may_be_endless = True
        self._replace_all()

    def _replace_all(self) -> None:
        top, linears = self._top, {}
        copied = (each for each in top.subproblems.values() if not self._opposes(each))
        is_large = sum(len(each.variables) for each in copied) > self._policy.most_copied
        for layer in top.circuit.layers:
            if not isinstance(function := layer.function, Optimum):
                continue
            calls = function.calls(layer.arguments.substituted(top.images), layer.starts)
            for node, call in zip(layer.ids.tolist(), calls, strict=True):
                treatment: Treatment = "copies"
                if self._opposes(call[0]):
                    treatment = self._oppose(node, *call, function.solve)
                elif top.may_fail(node):
                    self._forms[node], self._forms[top.failures[node]] = fallible(self.space, *call)
                elif is_large and (linear := self._cuttable(*call)):
                    linears[node], treatment = linear, "cuts"
                else:
                    self._forms[node] = extensive(self.space, *call)
                self.treatments.setdefault(call[0].declared, set()).add(treatment)
        # The first node of each bundle stands for its whole sum, and the others for nothing.
        for nodes, weights in bundles({node: top.uses(node) for node in linears}):
            span = top.subproblems[nodes[0]].span
            self.estimates[nodes[0]] = Cuts(self.space, span, [linears[n] for n in nodes], weights)
            self._forms |= dict.fromkeys(nodes[1:], _ZERO)

    def _opposes(self, subproblem: Subproblem) -> bool:
        """A recourse in an auxiliary model is one that an adversary holds."""
        return subproblem.declared.is_adversary or isinstance(self._problem.model, Auxiliary)

    def _oppose(
        self,
        node: int,
        subproblem: Subproblem,
        parameters: Affine,
        solve: Callable[[Subproblem], Move],
    ) -> Treatment:
        space, alone = self.space, self._top.stands_alone(node)
        inner = placed(space, subproblem, parameters)
        reals = real_limits(space, inner)
        linear = inner.linear if self._policy.duals or reals else None
        may_fail = self._top.may_fail(node)
        # A dual must have a solution, even in an outcome that the plan keeps from occurring.
        endless = bool(may_fail and linear and not always_bounded(space, subproblem, linear, solve))
        form = None if linear is None or endless else dual(space, subproblem, linear, solve)
        if inner.link and alone:
            self._links[node] = inner.link
        elif inner.link and form is not None:
            form = exponential(space, subproblem, inner.link, form)
        if form is not None:
            self._forms[node] = form
            return "dual"
        if reals:
            raise no_exact_way(self._problem.model, subproblem, reals)
        if not self._policy.generates:
            raise no_single_level(inner, endless=endless)
        if inner.link and not alone:
            inner = placed(space, subproblem, parameters, logarithms=False)
        self.estimates[node] = Attacks(space, inner, solve, may_fail=may_fail)
        return "attacks"

    def _cuttable(self, subproblem: Subproblem, parameters: Affine) -> Linear | None:
        linear = as_linear(subproblem, parameters, self.space.algebra(subproblem.span))
        return None if not linear or linear.integer.any() or linear.costs.counts.any() else linear

    def uses(self, treatment: Treatment) -> bool:
        return any(treatment in each for each in self.treatments.values())

    @evaluating
    def relaxation(self) -> Relaxation:
        """With all that the estimates have learnt so far."""
        space, estimated = self.space, {node: each.form() for node, each in self.estimates.items()}
        for node, each in self.estimates.items():
            if isinstance(each, Attacks) and node in self._top.failures:
                estimated[self._top.failures[node]] = each.failure()
        rows, objective, link = self._top.over(self._forms | estimated, self._links)
        if objective.constant[0] == -np.inf:
            return Relaxation(*space.pose(_ZERO, rows), is_endless=True)
        unlimited = self._may_be_endless and space.interval(objective)[0][0] == -np.inf
        if unlimited and (beyond := space.beyond_finite(objective)) < np.inf:
            posed = space.pose(_ZERO, rows, Rows.added(objective + beyond))
            return Relaxation(*posed, is_endless=True, is_partial=True)
        return Relaxation(*space.pose(objective, rows), link)

    def rule_out_endless(self) -> None:
        """No plan makes the goal -inf. Only now may a rewriting take a number for that."""
        self._may_be_endless = False

    @evaluating
    def exclude(self, plan: Floats) -> bool:
        """Leave out one plan, if all its decisions are whole."""
        same = self.space.same_as(plan, Affine.of(np.arange(len(plan))))
        if same is not None:
            self.space.require(same)
        return same is not None

    @evaluating
    def value(self, plan: Floats, minima: Mapping[int, float]) -> float:
        """The goal at a plan, given the true minimum of each estimate.

        It is inf if the plan is infeasible, and -inf if other inner problems have yet to say.
        """
        if self.uses("dual") or self.uses("copies"):
            return -math.inf
        linked = {node: link(minima[node]) for node, link in self._links.items()}
        value = self._top.at(plan, {**minima, **linked})
        return -math.inf if math.isnan(value) else value
