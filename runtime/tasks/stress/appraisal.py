"""One plan's objectives and rules, at many values of the guesses.

Formulas are valued in batches, as a circuit over the guesses. One that cannot be written so, such
as that of an inner problem, is valued draw by draw in a model of its own. That slower way shares
nothing with the circuit, so it also checks the circuit at a few draws.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....compiler.arrays import Bools, Floats, Ints
from ....compiler.ground.evaluation.frame import Frame
from ....compiler.ground.evaluation.guard import evaluating
from ....compiler.ground.evaluation.valuation import Valuation, whole_read
from ....compiler.ground.evaluation.values import spread_numbers
from ....compiler.ground.lifting import LiftedEvaluator, Lifting, NotLiftableError
from ....compiler.ir.affine import Affine
from ....compiler.ir.expressions import Compare
from ....compiler.ir.spec import Constraint
from ....compiler.numbers import REAL_TOLERANCE, compare, excess, finite_size, slack
from ....grammar.diagnostics import SpecError
from ...backends.deadline import require_time
from ...search.clock import Clock
from ..recording.estimates import FRESH
from .guesses import Guesses
from .rules import conditions_of, rules_of

_AT_ONCE = 2**22
_CHECKED = 2


@dataclass(frozen=True)
class Appraisal:
    """Each has a row for each draw."""

    objectives: Floats
    broken: Bools
    """A column for each entry that is watched."""
    void: Bools
    """The draws that the spec does not allow, or that leave a formula without a value."""

    @staticmethod
    def stack(parts: Sequence["Appraisal"]) -> "Appraisal":
        fields = zip(*((each.objectives, each.broken, each.void) for each in parts), strict=True)
        return Appraisal(*map(np.concatenate, fields))


@dataclass(frozen=True, eq=False)
class _Test:
    """Some entries of a rule, as `left relation right` over a circuit."""

    rows: Ints
    relation: str
    left: Affine
    right: Affine
    slack: Floats

    def truth(self, nodes: Floats) -> Floats:
        left, right = self.left.at(nodes), self.right.at(nodes)
        least = slack(np.minimum(finite_size(left), finite_size(right)))
        return compare(self.relation, excess(left, right), np.maximum(self.slack[:, None], least)).T


class Stressed:
    """What the appraisals of all plans share."""

    def __init__(self, guesses: Guesses) -> None:
        self.guesses, self.model = guesses, guesses.model
        self.lifting = Lifting(self.model.data, guesses.parts)
        self.rules = rules_of(self.model)

    @cached_property
    def conditions(self) -> list[Constraint]:
        return list(conditions_of(self.model, self.lifting))


class Appraiser:
    @evaluating
    def __init__(
        self, stressed: Stressed, plan: Floats, *, batched: bool = True, checked: bool = True
    ) -> None:
        self.stressed, self.plan = stressed, plan
        self._nominal = stressed.model.at(plan, FRESH)
        self._goals = [goal.quantity for goal in stressed.model.objectives]
        self._fails = {rule: ~self._nominal.standing(rule).holds for rule in stressed.rules}
        self._prepare(batched=batched)
        if checked and not self._agrees():
            self._prepare(batched=False)

    @property
    def batched(self) -> bool:
        """Whether many draws cost little more than one."""
        costly = any(layer.function.costly for layer in self._circuit.layers)
        return not (self._slow_goals or self._slow_rules or costly)

    @property
    def step(self) -> int:
        """How many draws to ask for at a time."""
        width = sum(layer.size for layer in self._circuit.layers) + self._circuit.size
        return max(1, _AT_ONCE // (width + len(self.watched))) if self.batched else 1

    @evaluating
    def at(
        self, values: Floats, clock: Clock | None = None, *, rules_only: bool = False
    ) -> Appraisal:
        """`values` has a row for each draw. Raises `OutOfTimeError` once `clock` is over."""
        clock, step, goals = clock or Clock(), self.step, [] if rules_only else self._slow_goals
        firsts = range(0, max(len(values), 1), step)
        return Appraisal.stack([self._batch(values[at : at + step], goals, clock) for at in firsts])

    def fault(self, values: Floats) -> SpecError | None:
        """Why a draw is void."""
        try:
            valuation = self._valuation(values)
            for goal in self._goals:
                valuation.value(goal)
            for rule in self.stressed.rules:
                valuation.standing(rule)
        except SpecError as fault:
            return fault
        return None

    def _prepare(self, *, batched: bool) -> None:
        lifting, model = self.stressed.lifting, self.stressed.model
        evaluator = LiftedEvaluator(lifting, self._nominal.evaluator)
        self._forms: dict[int, Affine] = {}
        self._tests: dict[Constraint, _Test] = {}
        self._conditions: list[_Test] = []
        self._values = np.array([self._nominal.value(goal) for goal in self._goals])
        goals = [at for at, goal in enumerate(self._goals) if lifting.moves(whole_read(goal))]
        rules = [rule for rule in self.stressed.rules if lifting.moves(rule.body)]
        if batched:
            # A formula that is too large for a circuit may still be valued at each draw.
            with suppress(NotLiftableError, SpecError):
                self._conditions = [self._test(evaluator, c) for c in self.stressed.conditions]
                for at in goals:
                    with suppress(NotLiftableError, SpecError):
                        self._forms[at] = evaluator.forms(whole_read(self._goals[at]), Frame())
                for rule in rules:
                    with suppress(NotLiftableError, SpecError):
                        self._tests[rule] = self._test(evaluator, rule)
        self._slow_goals = [at for at in goals if at not in self._forms]
        self._slow_rules = [rule for rule in rules if rule not in self._tests]
        tests = [*self._tests.values(), *self._conditions]
        forms = [*self._forms.values(), *(side for t in tests for side in (t.left, t.right))]
        self._circuit = evaluator.circuit.pruned(Affine.stack(forms).columns)

        self.watched: list[tuple[Constraint, int]] = []
        """The entries of rules that may break."""
        self._columns: dict[Constraint, Ints] = {}
        for rule, fails in self._fails.items():
            moving = np.arange(len(model.data.entries(rule)) * (rule in self._slow_rules))
            moving = self._tests[rule].rows if rule in self._tests else moving
            rows = np.union1d(moving, np.flatnonzero(fails))
            self._columns[rule] = len(self.watched) + np.searchsorted(rows, moving)
            self.watched += [(rule, row) for row in rows.tolist()]
        self.always = np.array([self._fails[rule][row] for rule, row in self.watched], dtype=bool)
        """Which of them the plan breaks as the guesses stand."""

    def _test(self, evaluator: LiftedEvaluator, rule: Constraint) -> _Test:
        frame, body = self.stressed.model.data.frame(rule), rule.body
        if isinstance(body, Compare) and body.left.member_of is None:
            relation, (left, right) = body.relation, (evaluator.forms(s, frame) for s in body.parts)
            own = self._nominal.evaluator
            sides = own.numbers(body.left, frame), own.numbers(body.right, frame)
            room = spread_numbers(own.term_sizes.slack(body, *sides, frame), frame.shape)
        else:
            relation, left = "==", evaluator.forms(body, frame)
            right, room = Affine.constants(np.ones(frame.size)), np.full(frame.size, 0.5)
        settled = ~np.isfinite(left.constant) & ~np.isfinite(right.constant)
        rows = np.flatnonzero((left.counts + right.counts > 0) & ~settled)
        return _Test(rows, relation, left.take(rows), right.take(rows), room[rows])

    def _batch(self, values: Floats, slow_goals: list[int], clock: Clock) -> Appraisal:
        require_time(clock)
        objectives = np.tile(self._values, (len(values), 1))
        broken, void = np.tile(self.always, (len(values), 1)), np.zeros(len(values), dtype=bool)
        if not len(values):
            return Appraisal(objectives, broken, void)
        nodes = self._circuit.at(values.T)
        for at, form in self._forms.items():
            objectives[:, at] = form.at(nodes)[0]
        for rule, test in self._tests.items():
            truth = test.truth(nodes)
            broken[:, self._columns[rule]] = truth == 0
            void |= np.isnan(truth).any(axis=1)
        for test in self._conditions:
            void |= (test.truth(nodes) == 0).any(axis=1)
        for draw in np.flatnonzero(~void) if slow_goals or self._slow_rules else ():
            require_time(clock)
            try:
                valuation = self._valuation(values[draw])
                for at in slow_goals:
                    objectives[draw, at] = valuation.value(self._goals[at])
                for rule in self._slow_rules:
                    broken[draw, self._columns[rule]] = ~valuation.standing(rule).holds
            except SpecError:
                void[draw] = True
        return Appraisal(objectives, broken, void | np.isnan(objectives).any(axis=1))

    def _valuation(self, values: Floats) -> Valuation:
        return self.stressed.guesses.model_at(values).at(self.plan, FRESH)

    def _agrees(self) -> bool:
        """Whether the circuit gives what the formulas as written do."""
        if not (self._forms or self._tests):
            return True
        guesses = self.stressed.guesses
        values = guesses.quantile(np.random.default_rng(0).random((_CHECKED, len(guesses))))
        found = self.at(values)
        for draw, row in enumerate(values):
            with suppress(SpecError):
                valuation = self._valuation(row)
                for at in self._forms:
                    goal = self._goals[at]
                    room = REAL_TOLERANCE * valuation.largest_term(goal)
                    if not np.isclose(found.objectives[draw, at], valuation.value(goal), atol=room):
                        return False
                for rule, test in self._tests.items():
                    broken = self._fails[rule].copy()
                    broken[test.rows] = found.broken[draw, self._columns[rule]]
                    if (broken == valuation.standing(rule).holds).any():
                        return False
        return True
