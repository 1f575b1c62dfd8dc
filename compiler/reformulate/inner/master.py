"""A problem with each of its inner problems replaced: exactly if possible, or by an estimate."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ....grammar.diagnostics import SpecError, error, listing
from ...analysis.bounds import imply
from ...analysis.infinities import finite_limit
from ...analysis.problem import Problem
from ...arrays import Bools, Floats
from ...functions import CHOICE, ENDLESS, EXP, PRODUCT
from ...ground.auxiliary import Auxiliary
from ...ground.evaluation.guard import evaluating
from ...ir.affine import Affine
from ...ir.circuit import Circuit
from ...ir.copying import copied, extracted
from ...ir.rows import Rows
from ...ir.spec import Decision, InnerProblem
from ...ir.subproblem import Move, Optimum, Subproblem, add_variables, optima_in
from ...numbers import slack
from .attacks import Attacks
from .cuts import Cuts, bundles
from .duals import dual
from .linear import Linear, as_linear
from .logarithms import Link
from .networks import is_unimodular
from .placing import Placed, extensive, placed
from .workspace import Workspace

Treatment = Literal["dual", "attacks", "copies", "cuts"]

_ZERO = Affine.constants(np.zeros(1))


@dataclass(frozen=True)
class Policy:
    duals: bool = True
    most_copied: float = 10_000
    """Recourses with more variables than this in all are left to Benders' cuts, if they can be."""
    generates: bool = True
    """Whether an adversary may be left to the generation of attacks."""


SINGLE_LEVEL = Policy(most_copied=math.inf, generates=False)


@dataclass(frozen=True, eq=False)
class Relaxation:
    problem: Problem
    link: Link | None = None
    """From a bound on its goal to one on the original goal, unless they are the same."""
    proves: bool = True
    is_sentinel: bool = False
    """Whether it only asks for a plan that shuts an adversary out, as far as is known."""

    def bound(self, own: float) -> float:
        if not self.proves or (self.is_sentinel and own < math.inf):
            return -math.inf
        return self.link(own) if self.link and math.isfinite(own) else own


class Master:
    """The original circuit is parted at its inner problems.

    What they read goes into the workspace once. What reads them is copied over their forms anew,
    whenever an estimate has learnt something.
    """

    @evaluating
    def __init__(self, problem: Problem, policy: Policy) -> None:
        self._problem, self._policy = problem, policy
        forms = Affine.stack([problem.rows.forms, problem.objective])
        circuit = problem.circuit.pruned(forms.columns)
        self._nodes = dict(optima_in(circuit))
        span = next(optima_in(problem.circuit))[1].span
        self.space = space = Workspace(span, problem)
        self.estimates: dict[int, Attacks | Cuts] = {}
        self.treatments: dict[InnerProblem, Treatment] = {}
        self._settled_by_estimates = False
        self._can_shut_out = True
        self._links: dict[int, Link] = {}
        self._forms: dict[int, Affine] = {}
        """The nodes that are replaced once and for all."""

        parted = np.zeros(circuit.size, dtype=bool)
        parted[list(self._nodes)] = True
        self._failures: dict[int, int] = {}
        """For an inner problem, the node that says whether it is infinitely bad."""
        for layer in (layer for layer in circuit.layers if layer.function is ENDLESS):
            parted[layer.ids] = True
            self._failures |= zip(layer.arguments.columns.tolist(), layer.ids.tolist(), strict=True)
            self._forms |= dict.fromkeys(layer.ids.tolist(), _ZERO)
        above = circuit.above(parted)
        below = Circuit(circuit.decisions, list(circuit.within(~above)), circuit.size)
        self._images = copied(below, Affine.of(np.arange(circuit.decisions)), space.circuit)
        self._read = np.flatnonzero(
            circuit.beneath(forms.columns, closed=~above | parted) & (~above | parted)
        )
        self._top, images = extracted(circuit, self._read, above & ~parted)
        self._rows = problem.rows.with_forms(problem.rows.forms.substituted(images))
        self._objective = problem.objective.substituted(images)
        self._replace_all(circuit)

    def _replace_all(self, circuit: Circuit) -> None:
        cut: dict[int, Linear] = {}
        stated = np.zeros(circuit.size, dtype=bool)
        stated[self._problem.rows.forms.columns] = True
        copies = sum(
            len(each.variables) for each in self._nodes.values() if not self._opposes(each)
        )
        for layer in circuit.layers:
            if not isinstance(layer.function, Optimum):
                continue
            calls = layer.function.calls(layer.arguments.substituted(self._images), layer.starts)
            for node, (subproblem, parameters) in zip(layer.ids.tolist(), calls, strict=True):
                # Where the plan moves the chances, an outcome may not occur at all.
                certain = node not in self._failures or stated[self._failures[node]]
                if self._opposes(subproblem):
                    self._oppose(node, subproblem, parameters, layer.function.solve)
                elif not certain:
                    self._allow_to_fail(node, subproblem, parameters)
                elif copies > self._policy.most_copied and (
                    linear := self._cuttable(subproblem, parameters)
                ):
                    cut[node], self.treatments[subproblem.declared] = linear, "cuts"
                else:
                    self._forms[node] = extensive(self.space, subproblem, parameters)
                    self.treatments[subproblem.declared] = "copies"
        self._settled_by_estimates = len(self.estimates) + len(cut) == len(self._nodes)
        if cut:
            self._cut(cut)

    def _opposes(self, subproblem: Subproblem) -> bool:
        """A recourse in an auxiliary model is one that an adversary holds."""
        return subproblem.declared.is_adversary or isinstance(self._problem.model, Auxiliary)

    def _oppose(
        self,
        node: int,
        subproblem: Subproblem,
        parameters: Affine,
        solve: Callable[[Subproblem], Move],
    ) -> None:
        space = self.space
        inner = placed(space, subproblem, parameters)
        if inner.link:
            self._links[node] = inner.link
        real = _real_limits(space, inner)
        linear = inner.linear if self._policy.duals or real else None
        if linear and (form := dual(space, subproblem, linear, solve)) is not None:
            self._forms[node], self.treatments[subproblem.declared] = form, "dual"
            return
        if real:
            raise self._no_exact_way(subproblem, real)
        if not self._policy.generates:
            raise _no_single_level(inner)
        self.estimates[node] = Attacks(space, inner, solve)
        self.treatments[subproblem.declared] = "attacks"

    def _cuttable(self, subproblem: Subproblem, parameters: Affine) -> Linear | None:
        linear = as_linear(subproblem, parameters, self.space.algebra(subproblem.span))
        return None if not linear or linear.integer.any() or linear.costs.counts.any() else linear

    def _cut(self, linears: dict[int, Linear]) -> None:
        """The first node of each bundle stands for its whole sum, and the others for nothing."""
        nodes = np.array(list(linears))
        leaves = np.searchsorted(self._read, nodes)
        uses = Affine.stack([self._rows.forms, self._objective]).transposed(self._top.size)
        read = np.concatenate([[], *(layer.arguments.columns for layer in self._top.layers)])
        for members, weights in bundles(uses.take(leaves), np.flatnonzero(np.isin(leaves, read))):
            first, *others = bundle = nodes[members].tolist()
            problems = [linears[node] for node in bundle]
            self.estimates[first] = Cuts(self.space, self._nodes[first].span, problems, weights)
            self._forms |= dict.fromkeys(others, _ZERO)

    def _allow_to_fail(self, node: int, subproblem: Subproblem, parameters: Affine) -> None:
        """A copy whose rows hold unless it is marked as failing, which its chance must excuse."""
        space, span = self.space, subproblem.span
        cost, rows, variables = subproblem.copied(parameters, space.circuit)
        rows, bounds = rows.one_sided(), space.bounds
        least, most, ids = bounds.lower.copy(), bounds.upper.copy(), variables.columns
        imply(rows.forms, rows.size, least, most, bounds.integer)
        if (least[ids] <= most[ids]).all():
            bounds.lower[ids], bounds.upper[ids] = least[ids], most[ids]
        failing = Decision(f"{subproblem.declared.name}.fails", span, type="binary")
        fails = add_variables(space.circuit, failing, np.zeros(1), np.ones(1))
        holds = (-fails + 1.0).take(np.zeros(len(rows), dtype=np.int64))
        space.require(space.algebra(span).call(PRODUCT, rows.forms, holds))
        self._forms[node], self._forms[self._failures[node]] = cost, fails
        self.treatments[subproblem.declared] = "copies"

    def _no_exact_way(self, subproblem: Subproblem, real: list[int]) -> SpecError:
        model = self._problem.model
        names = listing([f"`{model.column_name(column)}`" for column in real[:3]], total=len(real))
        return error(
            f"there is no exact way to solve this: the real {names} "
            f"can change which moves `{subproblem.name}` has",
            subproblem.span,
            model.decision_at(real[0]).span.label("a real decision"),
            hint="make those decisions whole numbers of some step, "
            f"or let them change only the objective of `{subproblem.declared.name}`",
        )

    @evaluating
    def relaxation(self) -> Relaxation:
        forms = self._forms | {node: each.form() for node, each in self.estimates.items()}
        rows, objective, link = self._rows, self._objective, None
        leaves = self._images.put(
            np.array(list(forms), dtype=np.int64), Affine.stack([*forms.values()])
        )
        leaves = leaves.take(self._read)
        if self._links:
            rows, objective, link = self._in_logarithms(rows, objective)
        images = self._top_over(leaves, rows, objective)
        rows = rows.with_forms(rows.forms.substituted(images))
        space, objective = self.space, objective.substituted(images)
        if objective.constant[0] == -np.inf:
            return Relaxation(space.pose(_ZERO, rows)[0], is_sentinel=True)
        if self._can_shut_out and space.interval(objective)[0][0] == -np.inf:
            finite = finite_limit(space.circuit, objective, space.bounds)
            if finite < np.inf:
                endless = Rows.added(objective + 2 * finite)
                return Relaxation(
                    space.pose(_ZERO, rows, endless)[0], proves=False, is_sentinel=True
                )
        return Relaxation(space.pose(objective, rows)[0], link)

    def rule_out_shutting_out(self) -> None:
        """No plan makes the goal -inf. Only now can a finite number stand in for that."""
        self._can_shut_out = False

    @evaluating
    def exclude(self, plan: Floats) -> bool:
        """Leave out one plan, if all its decisions are whole."""
        same = self.space.same_as(plan, Affine.of(np.arange(len(plan))))
        if same is not None:
            self.space.require(same)
        return same is not None

    def _top_over(self, leaves: Affine, rows: Rows, objective: Affine) -> Affine:
        """Each node of the top as a form, and then each of its leaves as it is restated."""
        read = np.append(rows.forms.columns, objective.columns)
        needed = self._top.beneath(read[read < self._top.size])
        plain = leaves
        for node, link in self._links.items():
            if needed[leaf := np.searchsorted(self._read, [node])]:
                plain = plain.put(leaf, self._exponential(node, link, leaves.take(leaf)))
        return Affine.stack([copied(self._top, plain, self.space.circuit), leaves])

    def _in_logarithms(self, rows: Rows, objective: Affine) -> tuple[Rows, Affine, Link | None]:
        """A limit on a lone product, or a goal that is one, is put on its logarithm instead."""
        links = {int(np.searchsorted(self._read, node)): link for node, link in self._links.items()}
        forms, size, shift = rows.forms, rows.size.copy(), self._top.size
        for row, leaf, weight in zip(*rows.lone_terms(), strict=True):
            if leaf in links:
                least = links[leaf].restated((forms.constant[row] - slack(size[row])) / -weight)
                limit = -Affine.of(np.array([shift + leaf])) + least
                forms, size[row] = forms.put(np.array([row]), limit), 1.0
        rows = replace(rows, forms=forms, size=size)
        if len(objective.columns) != 1 or objective.columns[0] not in links:
            return rows, objective, None
        link, weight = links[objective.columns[0]], float(objective.weights[0])
        offset = float(objective.constant[0]) + weight * link.offset
        link = replace(link, offset=offset, scale=weight * link.scale)
        return rows, -Affine.of(shift + objective.columns), link

    def _exponential(self, node: int, link: Link, restated: Affine) -> Affine:
        """The minimum, from a form that can be pushed up to its restatement."""
        space, span = self.space, self._nodes[node].span
        if np.isinf(restated.constant[0]):
            return restated
        algebra, ends = space.algebra(span), (np.array([link.least]), np.array([link.most]))
        logarithm = space.variables(f"{self._nodes[node].declared.name}.log", span, *ends)
        space.require(logarithm * link.sign - restated)
        product = algebra.call(EXP, logarithm)
        if np.isfinite(link.floor):
            positive = algebra.compare(">", logarithm, Affine.constants(np.array([link.floor])))
            product = algebra.call(CHOICE, positive, product, _ZERO)
        return product * link.scale + link.offset

    @evaluating
    def value(self, plan: Floats, minima: dict[int, float]) -> float:
        """The goal at a plan, or inf if it breaks a row, given the minimum of each estimate.

        It is -inf if that does not settle it.
        """
        if not self._settled_by_estimates:
            return -np.inf
        leaves = self._images.at(self.space.at(plan, self._images))
        for node, minimum in minima.items():
            leaves[node] = self._links[node](minimum) if node in self._links else minimum
        values, rows = self._top.at(leaves[self._read]), self._rows
        loose = replace(rows, size=1e3 * np.maximum(rows.size, rows.forms.size_at(values)))
        return np.inf if loose.violation(values).any() else float(self._objective.at(values)[0])


def _no_single_level(inner: Placed) -> SpecError:
    subproblem, linear = inner.subproblem, inner.linear
    if subproblem.declared.recourses:
        why = "it holds a recourse"
    elif linear is None:
        why = "it is not linear in its own decisions, with fixed coefficients in its constraints"
    elif linear.integer.any() and not is_unimodular(linear.matrix, linear.width):
        why = "its decisions are whole numbers, and not those of a path, a flow or an assignment"
    else:
        why = "its limits are not whole, or the plan moves one whose price has no proven bound"
    return error(
        f"`{subproblem.name}` has no exact form within a single model: {why}",
        subproblem.span,
        hint="method `minimax` solves it all the same, by generating attacks",
    )


def _real_limits(space: Workspace, inner: Placed) -> list[int]:
    """The real decisions that the subproblem's rows depend on."""
    subproblem, bounds = inner.subproblem, space.bounds
    read = subproblem.circuit.beneath(subproblem.rows.forms.columns)[: len(inner.parameters)]
    decisions = space.circuit.decisions_beneath(inner.parameters.take(read).columns)
    real: Bools = ~bounds.integer[decisions] & ~bounds.fixed[decisions]
    return list(decisions[real].tolist())
