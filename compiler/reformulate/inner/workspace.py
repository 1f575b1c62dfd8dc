"""A circuit under construction, which gains variables and rows, and is then posed as a problem."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from ....grammar.source import Span
from ...analysis.bounds import Bounds, spread_bounds
from ...analysis.infinities import finite_limit
from ...analysis.problem import Goal, Problem
from ...arrays import Bools, Floats, Ints, starts_of
from ...functions import ALL, Function, Interval
from ...ground.auxiliary import Auxiliary
from ...ground.evaluation.values import Columns, Entries
from ...ground.grounding import Ground
from ...ir.affine import Affine
from ...ir.algebra import Algebra
from ...ir.circuit import Circuit, Layer
from ...ir.copying import extracted
from ...ir.expressions import Constant, Domain
from ...ir.rows import ADDED, Rows
from ...ir.spec import Constraint, Decision
from ...ir.subproblem import Variable, add_variables, variable_layers
from ...numbers import is_integer


@dataclass(eq=False)
class _Shared(Circuit):
    """Hash-consed: an operation that it has already is not added again."""

    known: dict[tuple[Function, bytes], int] = field(default_factory=dict)

    def add(self, function: Function, arguments: Affine, starts: Ints, span: Span) -> Affine:
        if isinstance(function, Variable):
            return super().add(function, arguments, starts, span)
        arguments = arguments.merged()
        heads = np.column_stack([arguments.counts, arguments.constant])
        terms = np.column_stack([arguments.columns, arguments.weights])
        ends = arguments.starts[starts].tolist()
        nodes: list[int] = []
        new: list[int] = []
        for run, (first, end) in enumerate(pairwise(starts.tolist())):
            key = (
                function,
                heads[first:end].tobytes() + b"|" + terms[ends[run] : ends[run + 1]].tobytes(),
            )
            if key not in self.known:
                self.known[key] = self.size + len(new)
                new.append(run)
            nodes.append(self.known[key])
        fresh = Layer(function, np.arange(len(nodes)), arguments, starts, span)
        fresh = fresh.take(np.array(new, dtype=np.int64))
        super().add(function, fresh.arguments, fresh.starts, span)
        return Affine.of(np.array(nodes, dtype=np.int64))


class Workspace:
    """Its leaves are the decisions of `problem`, if there is one."""

    def __init__(self, span: Span, problem: Problem | None = None) -> None:
        self._span, self._problem = span, problem
        self.circuit: Circuit = _Shared(problem.model.size if problem else 0)
        self.rows: list[Rows] = []
        """What the variables that it has gained must satisfy."""
        none = np.zeros(0)
        leaves = (none, none, none > 0)
        if problem:
            leaves = problem.lower, problem.upper, problem.model.integer
        self._bounds, self._bounded = spread_bounds(self.circuit, *leaves), 0

    @property
    def bounds(self) -> Bounds:
        circuit, known = self.circuit, self._bounds
        if self._bounded < len(circuit.layers):
            new = Circuit(len(known.lower), circuit.layers[self._bounded :], circuit.size)
            self._bounds = spread_bounds(new, known.lower, known.upper, known.integer)
            self._bounded = len(circuit.layers)
        return self._bounds

    def interval(self, forms: Affine) -> Interval:
        return self.bounds.of(forms)

    def beyond_finite(self, form: Affine) -> float:
        """A size that the form reaches only where it is infinite, or inf if it never is."""
        return 2 * finite_limit(self.circuit, form, self.bounds)

    def is_whole(self, forms: Affine) -> Bools:
        whole = is_integer(forms.weights) & (np.abs(forms.weights) > 0.5)
        whole &= self.bounds.integer[forms.columns]
        nearly_zero = (forms.constant != 0) & (np.abs(forms.constant) < 0.5)
        all_whole: Bools = forms.total(whole) == forms.counts
        return np.asarray(all_whole & is_integer(forms.constant) & ~nearly_zero)

    def is_switch(self, forms: Affine) -> Bools:
        """The forms that are always either 0 or their positive upper bound."""
        least, most = self.interval(forms)
        usable = (least >= 0) & (most > 0) & (most < np.inf)
        return usable & self.is_whole(forms * (1 / np.where(usable, most, 1.0)))

    def algebra(self, span: Span) -> Algebra:
        return Algebra(self.circuit, span)

    def variables(self, name: str, span: Span, lower: Floats, upper: Floats) -> Affine:
        """New reals."""
        return add_variables(self.circuit, Decision(name, span), lower, upper)

    def require(self, forms: Affine, *, equal: bool = False) -> None:
        """Each form must be at most 0, or exactly 0."""
        self.rows.append(replace(Rows.added(forms), equal=np.full(len(forms), equal)))

    def require_rows(self, rows: Rows) -> None:
        self.rows.append(replace(rows, statement=np.full(len(rows), ADDED)))

    def at(self, plan: Floats, wanted: Affine) -> Floats:
        """The value at a plan of each node that `wanted` reads. None may be a variable."""
        return self.circuit.pruned(wanted.columns).at(plan)

    def same_as(self, plan: Floats, forms: Affine) -> Affine | None:
        """Whether all that `forms` depend on is as in `plan`. None if that includes a real."""
        bounds, algebra = self.bounds, self.algebra(self._span)
        decisions = self.circuit.decisions_beneath(forms.columns)
        decisions = decisions[~bounds.fixed[decisions]]
        if not bounds.integer[decisions].all():
            return None
        moves = Affine.of(decisions) - plan[decisions]
        least, most = self.interval(moves)
        wide = np.flatnonzero(most - least > 1)
        zeros = Affine.constants(np.zeros(len(wide)))
        same = moves * np.where(least < 0, 1.0, -1.0) + 1.0
        same = same.put(wide, algebra.compare("==", moves.take(wide), zeros))
        return algebra.apply(ALL, same, np.array([0, len(same)]))

    def pose(self, cost: Affine, *stated: Rows, kept: Ints | None = None) -> tuple[Problem, Affine]:
        """A problem whose decisions are the leaves, then the variables that matter or are `kept`.

        Also each node, as a form over that problem's circuit.
        """
        circuit, origin = self.circuit, self._problem
        rows = Rows.stack([*stated, *self.rows])
        roots = [cost.columns, rows.forms.columns, *([] if kept is None else [kept])]
        needed = circuit.beneath(np.concatenate(roots))
        variables: defaultdict[Decision, list[Layer]] = defaultdict(list)
        for layer in variable_layers(Circuit(0, list(circuit.within(needed)), circuit.size)):
            assert isinstance(layer.function, Variable)
            variables[layer.function.declared].append(layer)
        decisions = dict(origin.model.decisions) if origin else {}
        leaves = [np.arange(circuit.decisions)]
        for declared, layers in variables.items():
            ids = np.concatenate([layer.ids for layer in layers])
            lower, upper = self.bounds.lower[ids], self.bounds.upper[ids]
            first, entries = sum(map(len, leaves)), Entries((len(ids),))
            decisions[declared] = Columns(first, entries, lower, upper, np.clip(0.0, lower, upper))
            leaves.append(ids)
        order = np.concatenate(leaves)
        needed[order] = False
        posed, images = extracted(circuit, order, needed)
        posed = replace(posed, layers=_merged(posed))

        constraints = list(origin.model.constraints) if origin else []
        added = rows.statement < 0
        rows = replace(
            rows.with_forms(rows.forms.substituted(images)),
            statement=np.where(added, len(constraints), rows.statement),
            entry=np.where(added, np.cumsum(added) - 1, rows.entry),
        )
        constraints.append(Constraint("inner", self._span, "", Domain(), Constant(self._span, 1.0)))
        cost = cost.substituted(images)
        model = Auxiliary(
            origin.model if origin else None, decisions, constraints, posed, rows, cost
        )
        model.lower, model.upper = self.bounds.lower[order], self.bounds.upper[order]
        model.integer = self.bounds.integer[order]
        goal = Decision("cost", self._span, type="integer" if model.integer.all() else "real")
        return Problem.of(Ground(model, posed, rows, {goal: cost}), Goal({goal: 1.0})), images


def _merged(circuit: Circuit) -> list[Layer]:
    """One layer for each function and depth, since every pass pays for each layer."""
    depths = np.zeros(circuit.size)
    alike: defaultdict[tuple[float, int], list[Layer]] = defaultdict(list)
    functions: dict[Function, int] = {}
    for layer in circuit.layers:
        depths[layer.ids] = depth = depths[layer.arguments.columns].max(initial=0) + 1
        alike[depth, functions.setdefault(layer.function, len(functions))].append(layer)
    return [
        replace(
            layers[0],
            ids=np.concatenate([layer.ids for layer in layers]),
            arguments=Affine.stack([layer.arguments for layer in layers]),
            starts=starts_of(np.concatenate([np.diff(layer.starts) for layer in layers])),
        )
        for _, layers in sorted(alike.items())
    ]
