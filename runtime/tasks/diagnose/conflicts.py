"""A minimal set of constraints that cannot hold together.

Entries are left out for as long as the rest stays infeasible: whole constraints first, then parts
that share no decision, then ever smaller runs. Each question goes to an exact method, so it does
not matter whether the cause is linear. Stopped early, it still holds a set that conflicts.
"""

from dataclasses import replace

import numpy as np

from ....compiler.analysis.components import components
from ....compiler.analysis.problem import Goal, Problem
from ....compiler.arrays import Bools, Floats, Ints
from ....compiler.ground.grounding import Ground
from ....compiler.ir.affine import Affine
from ....grammar.diagnostics import SpecError
from ...methods import choose
from ...search.clock import Clock
from ...search.options import Options
from ...search.search import Search

_FAR = 1e6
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
        self._broken: list[Bools] = []
        """For each plan seen so far, the items that it does not satisfy."""

    def rows_of(self, items: Bools) -> Bools:
        return np.asarray(items[self.item_of])

    def is_real(self, problem: Problem) -> bool:
        """Whether it is the constraints that leave `problem` without a plan."""
        forms = [problem.objective, *(layer.arguments for layer in problem.circuit.layers)]
        if (
            any(np.isinf(form.constant).any() for form in forms)
            and self._conflicts(self.kept) is False
        ):
            self.kept[:] = False
        return bool(self.kept.any())

    def shrink(self) -> None:
        rows = self._ground.rows
        width = np.zeros(len(self._ground.model.constraints), dtype=np.int64)
        np.maximum.at(width, rows.statement, rows.forms.counts)
        self._keep_one_part()
        # The widest constraints are the ones that hold the parts together.
        for statement in np.argsort(-width, kind="stable"):
            if self._try_without(np.flatnonzero(self.kept & (self.items[:, 0] == statement))):
                self._keep_one_part()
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

    def _keep_one_part(self) -> None:
        """Parts that share no decision cannot conflict with each other, so one is enough."""
        parts = self._parts()
        labels = np.unique(parts[self.kept])
        while len(labels) > 1:
            first, second = np.array_split(labels, 2)
            verdict = self._conflicts(self.kept & np.isin(parts, first))
            if verdict is None:
                return
            labels = first if verdict else second
            self.kept &= np.isin(parts, labels)

    def _parts(self) -> Ints:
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
        verdict = self._conflicts(rest)
        self.minimal &= verdict is not None or len(items) > 1
        if verdict:
            self.kept = rest
        return bool(verdict)

    def _conflicts(self, items: Bools) -> bool | None:
        """None if that could not be settled."""
        if any(not (broken & items).any() for broken in self._broken):
            return False
        if self._clock.over:
            return None
        problem = restricted(self._ground, self.rows_of(items), Goal())
        # No one question may take all of the time.
        clock = self._clock.share(most=max(2.0, 0.3 * self._clock.remaining))
        search = attempt(problem, clock)
        if search is None:
            boxed = problem.within(
                np.maximum(problem.lower, -_FAR), np.minimum(problem.upper, _FAR)
            )
            search = attempt(boxed, clock)
            if search is None or search.best is None:
                return None
        if search.best is not None:
            self._broken.append(self._items_broken_by(search.best.plan) & ~items)
        return {"infeasible": True, "optimal": False}.get(search.status)

    @np.errstate(all="ignore")
    def _items_broken_by(self, plan: Floats) -> Bools:
        rows, values = self._ground.rows, self._ground.circuit.at(plan)
        broken = (rows.violation(values) > 0) | np.isnan(rows.forms.at(values))
        return np.bincount(self.item_of[broken], minlength=len(self.items)) > 0


def restricted(ground: Ground, rows: Bools, goal: Goal) -> Problem:
    """The problem with only some of the spec's rows. What they do not involve is held still."""
    problem = replace(Problem.of(ground, goal), stated=ground.rows.take(rows))
    nodes = np.concatenate([problem.stated.forms.columns, problem.objective.columns])
    involved = ground.circuit.beneath(nodes)[: ground.model.size] | (problem.lower > problem.upper)
    still = np.clip(0.0, problem.lower, problem.upper)
    return problem.within(
        np.where(involved, problem.lower, still), np.where(involved, problem.upper, still)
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
