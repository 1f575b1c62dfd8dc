"""An irreducible infeasible subsystem, by the deletion filter (Chinneck and Dravnieks 1991).

Entries are deleted in groups while the rest stays infeasible: entire constraints first, then
connected components, then ever smaller runs. Each test goes to an exact method, so the cause need
not be linear. Stopped early, it still holds an infeasible subsystem.
"""

from dataclasses import replace

import numpy as np

from ....compiler.analysis.components import components
from ....compiler.analysis.problem import Goal, Problem
from ....compiler.arrays import Bools, Floats, Ints
from ....compiler.ground.grounding import Ground
from ....compiler.ir.affine import Affine
from ....grammar.diagnostics import SpecError
from ...methods.auto import choose
from ...search.clock import Clock
from ...search.options import Options
from ...search.search import Search

_ARTIFICIAL_BOUND = 1e6
"""A stand-in for a bound that only a constraint that is now left out gave."""


class ConflictSearch:
    """An item is one entry of one constraint."""

    def __init__(self, ground: Ground, clock: Clock) -> None:
        self._ground, self._clock = ground, clock
        rows = ground.rows
        self.items, self.item_of = np.unique(
            np.column_stack([rows.statement, rows.entry]), axis=0, return_inverse=True
        )
        self.item_of = self.item_of.ravel()
        self.kept = np.ones(len(self.items), dtype=bool)
        self.minimal = True
        self._violated: list[Bools] = []
        """For each plan seen so far, the items that it does not satisfy."""

    def rows_of(self, items: Bools) -> Bools:
        return np.asarray(items[self.item_of])

    def can_hold(self) -> bool:
        """Whether a plan was found that meets every constraint, whatever its objective."""
        return not self.kept.any() or self._infeasible(self.kept) is False

    def shrink(self) -> None:
        rows = self._ground.rows
        width = np.zeros(len(self._ground.model.constraints), dtype=np.int64)
        np.maximum.at(width, rows.statement, rows.forms.counts)
        self._keep_one_component()
        # The widest constraints are the ones that hold the parts together.
        for statement in np.argsort(-width, kind="stable"):
            if self._try_without(np.flatnonzero(self.kept & (self.items[:, 0] == statement))):
                self._keep_one_component()
        self.minimal = True
        runs = [
            np.flatnonzero(self.kept & (self.items[:, 0] == statement))
            for statement in range(len(width))
        ]
        while runs and not self._clock.over:
            run = runs.pop()
            if not self._try_without(run) and len(run) > 1:
                runs += np.array_split(run, 2)
        self.minimal &= not runs

    def _keep_one_component(self) -> None:
        """Components share no decision, so one of them is infeasible alone."""
        parts = self._components()
        labels = np.unique(parts[self.kept])
        while len(labels) > 1:
            first, second = np.array_split(labels, 2)
            verdict = self._infeasible(self.kept & np.isin(parts, first))
            if verdict is None:
                return
            labels = first if verdict else second
            self.kept &= np.isin(parts, labels)

    def _components(self) -> Ints:
        circuit, rows = self._ground.circuit, self._ground.rows
        chosen = self.rows_of(self.kept)
        forms = rows.forms.take(chosen)
        nodes = [
            Affine.of(layer.ids) + layer.inputs
            for layer in circuit.within(circuit.beneath(forms.columns))
        ]
        links = Affine.stack([forms + Affine.of(circuit.size + self.item_of[chosen]), *nodes])
        return components(links, circuit.size + len(self.items))[circuit.size :]

    def _try_without(self, items: Ints) -> bool:
        if not len(items):
            return False
        rest = self.kept.copy()
        rest[items] = False
        verdict = self._infeasible(rest)
        self.minimal &= verdict is not None or len(items) > 1
        if verdict:
            self.kept = rest
        return bool(verdict)

    def _infeasible(self, items: Bools) -> bool | None:
        """None if that could not be settled."""
        if any(not (violated & items).any() for violated in self._violated):
            return False
        if self._clock.over:
            return None
        problem = restricted(self._ground, self.rows_of(items), Goal())
        # No one test may take all of the time.
        clock = self._clock.share(most=max(2.0, 0.3 * self._clock.remaining))
        search = attempt(problem, clock)
        if search is None:
            boxed = problem.within(
                np.maximum(problem.lower, -_ARTIFICIAL_BOUND),
                np.minimum(problem.upper, _ARTIFICIAL_BOUND),
            )
            search = attempt(boxed, clock)
            if search is None or search.incumbent is None:
                return None
        if search.incumbent is not None:
            self._violated.append(self._violated_by(search.incumbent.plan) & ~items)
        return {"infeasible": True, "optimal": False}.get(search.status)

    @np.errstate(all="ignore")
    def _violated_by(self, plan: Floats) -> Bools:
        rows, values = self._ground.rows, self._ground.circuit.at(plan)
        violated = (rows.violation(values) > 0) | np.isnan(rows.forms.at(values))
        return np.bincount(self.item_of[violated], minlength=len(self.items)) > 0


def restricted(ground: Ground, rows: Bools, goal: Goal) -> Problem:
    """The problem with only some of the spec's rows. What they do not involve is fixed."""
    problem = replace(Problem.of(ground, goal), stated=ground.rows.take(rows))
    nodes = np.concatenate([problem.stated.forms.columns, problem.objective.columns])
    involved = ground.circuit.beneath(nodes)[: ground.model.size] | (problem.lower > problem.upper)
    fixed = np.clip(0.0, problem.lower, problem.upper)
    return problem.within(
        np.where(involved, problem.lower, fixed), np.where(involved, problem.upper, fixed)
    )


def attempt(problem: Problem, clock: Clock) -> Search | None:
    """A finished search, or None if no method takes the problem without the rows left out."""
    try:
        method, _ = choose([problem], "auto")
        search = Search(problem, Options(), method.default_gap, clock)
        search.run(method)
    except SpecError:
        return None
    return search
