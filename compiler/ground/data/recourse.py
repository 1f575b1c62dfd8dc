"""A recourse as a linear program, for each outcome."""

from __future__ import annotations

import hashlib
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ....grammar.diagnostics import SpecError, error
from ...arrays import Bools, Floats, Ints
from ...ir import expressions as ex
from ...ir.affine import Affine
from ...ir.circuit import Circuit
from ...ir.dependencies import Dependencies
from ...ir.program import Program
from ...ir.rows import Rows
from ...ir.spec import Decision, InnerProblem, Let, Param, Random, Set
from ...numbers import ROUNDING, finite_size, slack
from ..evaluation.evaluator import Evaluator
from ..evaluation.faults import require_value
from ..evaluation.frame import Frame
from ..evaluation.guard import evaluating
from ..evaluation.inner import stated
from ..evaluation.rows import opened_rows
from ..evaluation.valuation import whole_read
from ..evaluation.values import spread_numbers

if TYPE_CHECKING:
    from .binding import Data


class SecondStage:
    """Its programs always minimise: a maximum is negated."""

    @evaluating
    def __init__(self, data: Data, recourse: InnerProblem, outer: Evaluator) -> None:
        """`outer` values all that the recourse reads from outside, the plan included."""
        self._data, self._recourse, self._outer = data, recourse, outer
        self.outcomes = data.uncertainty.outcomes(recourse.randoms)
        self.maximize = recourse.objective.maximize
        self._objective = whole_read(recourse.objective.quantity)
        self._block = data.block(recourse)
        self._constraints, own = self._block.constraints, frozenset(recourse.variables)
        self._unsure = [at for at, each in enumerate(self._constraints) if each.body.randoms]
        bodies = [self._constraints[at].body for at in self._unsure]
        self.fixed = _only_shifts(self._objective, own) and all(
            isinstance(body, ex.Compare)
            and body.relation in ("<=", ">=", "==")
            and all(_only_shifts(side, own) for side in body.parts)
            for body in bodies
        )
        """Whether outcomes differ only in the constants of the `varying` rows and of the cost."""
        rows, _ = self._ground(np.zeros(len(self.outcomes.sizes), dtype=np.int64))
        self.varying: Ints = np.flatnonzero(np.isin(rows.statement, self._unsure))
        self._undecided = rows.forms.counts[self.varying] == 0

    def program(self, states: Ints) -> Program:
        rows, cost = self._ground(states)
        laid_out = self._block.layout.items()
        return Program.plain(
            cost,
            rows.forms,
            rows.equal,
            lower=np.concatenate([[], *(at.lower for _, at in laid_out)]),
            upper=np.concatenate([[], *(at.upper for _, at in laid_out)]),
            integer=self._block.integer,
        )

    @evaluating
    def constants(self, states: Ints) -> tuple[Floats, Floats]:
        """For each outcome, those of the varying rows and that of the cost."""
        evaluator = self._outer.given(self.outcomes, states)
        evaluator = evaluator.entering(self._block, np.zeros(self._block.width))

        def at_zero(expr: ex.Expr, outer: Frame) -> Floats:
            frame = outer.extended([ex.OUTCOME], [len(states)])
            values = spread_numbers(np.asarray(require_value(evaluator, expr, frame)), frame.shape)
            return values.reshape(outer.size, len(states))

        parts, sizes = [np.zeros((0, len(states)))], [np.zeros((0, len(states)))]
        for constraint in (self._constraints[at] for at in self._unsure):
            assert isinstance(constraint.body, ex.Compare)
            left, right = (
                at_zero(side, self._data.frame(constraint)) for side in constraint.body.parts
            )
            parts.append(right - left if constraint.body.relation == ">=" else left - right)
            sizes.append(np.maximum(finite_size(left), finite_size(right)))
        cost = at_zero(self._objective, Frame())[0]
        constants = _without_rounding(np.vstack(parts).T, np.vstack(sizes).T, self._undecided)
        return constants, -cost if self.maximize else cost

    @cached_property
    @evaluating
    def key(self) -> bytes:
        """A digest of the spec's text, the plan, and every set and param that it reaches."""
        data = self._data
        digest = hashlib.sha256(
            repr([self._recourse.name, *(source.text for source in data.spec.sources)]).encode()
        )
        if self._recourse.decisions:
            digest.update(np.asarray(self._outer.decisions).tobytes())
        dependencies = Dependencies()
        # A param's table holds all that its formulas give. Chances matter only inside a mean.
        reached = dependencies.reached([self._recourse], opaque=(Param, Random))
        formulas = dependencies.parts(each for each in reached if not isinstance(each, Random))
        if any(isinstance(part, ex.Expected) for part in formulas):
            reached = dependencies.reached([self._recourse], opaque=(Param,))
        for subject in sorted(reached, key=lambda each: (each.name, isinstance(each, Set))):
            if isinstance(subject, Set):
                digest.update(repr(list(data.members(subject).names)).encode())
            elif isinstance(subject, Param):
                table = data.table(subject)
                keys = b"" if table.entries.keys is None else table.entries.keys.tobytes()
                digest.update(np.asarray(table.values).tobytes() + keys + repr(table.rest).encode())
        return digest.digest()

    @evaluating
    def _ground(self, states: Ints) -> tuple[Rows, Affine]:
        block = self._block
        circuit, variables = Circuit(block.width), Affine.of(np.arange(block.width))
        outer = self._outer.given(self.outcomes, states[None])
        rows, cost = stated(outer.entering(block, variables, circuit), block)
        integer = np.append(block.integer, np.zeros(circuit.size - block.width, dtype=bool))
        rows = opened_rows(rows, circuit, integer)
        node = int(max(rows.forms.columns.max(initial=-1), cost.columns.max(initial=-1)))
        if node >= block.width:
            hint = "give it a `var` of its own, with linear constraints; integers are allowed"
            raise error(
                "a recourse must be linear, and this is not", circuit.layer_of(node).span, hint=hint
            )
        constants = _without_rounding(rows.forms.constant, rows.size, rows.forms.counts == 0)
        return rows.with_forms(rows.forms.with_constant(constants)), cost


def stage_at_plan(data: Data, recourse: InnerProblem, outer: Evaluator) -> SecondStage | None:
    """For a recourse that reads the plan: its stage there, if its outcomes share one matrix."""
    if not recourse.randoms or outer.leaves_open(whole_read(recourse)):
        return None
    try:
        stage = SecondStage(data, recourse, outer)
    except SpecError:
        return None  # It is not linear. Any other fault shows again, outcome by outcome.
    return stage if stage.fixed else None


def _without_rounding(constants: Floats, sizes: Floats, undecided: Bools) -> Floats:
    """Sides that agree are equal. A row without decisions gets a comparison's full tolerance."""
    room = np.where(undecided, slack(sizes), np.minimum(slack(sizes), ROUNDING * sizes))
    return np.where(np.abs(constants) <= room, 0.0, constants)


def _only_shifts(expr: ex.Expr, own: frozenset[Decision]) -> bool:
    """Whether the outcome only adds to the formula, and never weights an `own` decision."""
    if not expr.randoms or own.isdisjoint(expr.decisions):
        return True
    match expr:
        case ex.Add():
            return all(_only_shifts(term, own) for term in expr.terms)
        case ex.Aggregate(kind="sum", domain=domain):
            return not (domain.where and domain.where.randoms) and _only_shifts(expr.body, own)
        case ex.Read(quantity=Let() as let) if not let.recurrence:
            chosen = any(member.randoms for member in expr.members)
            return not chosen and _only_shifts(let.body, own)
        case ex.Multiply() | ex.Divide():
            moving = [part for part in expr.parts if part.randoms or own & part.decisions]
            return len(moving) == 1 and _only_shifts(moving[0], own)
    return False
