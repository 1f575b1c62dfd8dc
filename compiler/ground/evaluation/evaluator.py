"""The one evaluator.

It gives a formula its value for every combination of a frame at once. Decisions take their values
from a plan, or else stay open, and then formulas become affine forms over a circuit. What has no
value is NaN, which a guard discards; `faults` finds the cause of one that is left.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from copy import copy
from functools import reduce
from math import prod
from typing import TYPE_CHECKING

import numpy as np

from ... import limits, numbers
from ...arrays import Floats, Ints
from ...functions import ALL, CHOICE, FUNCTIONS, PRODUCT, Function
from ...ir import expressions as ex
from ...ir.affine import Affine
from ...ir.algebra import Algebra
from ...ir.circuit import Circuit
from ...ir.outcomes import Outcomes
from ...ir.spec import Decision, Draw, Events, InnerProblem, Let, Param, Quantity, Response
from .aggregates import aggregate
from .expectation import Sampled, expected
from .frame import AT_ONCE, Frame
from .inner import Answered, inner_values
from .joins import Relation
from .reach import reach
from .recurrence import Growing, unfold
from .shortcuts import WORTH_A_SHORTCUT, choice, conjunction
from .sizes import Sizes
from .tails import tail
from .totals import Kinds
from .uncertainty import Sampling
from .values import Entries, Forms, Table, Value, spread_forms, spread_numbers

if TYPE_CHECKING:
    from .bindings import Bindings
    from .blocks import Block

_PIECE = 2**17


class Evaluator:
    def __init__(
        self,
        data: Bindings,
        decisions: Floats | Circuit | None = None,
        *,
        sampling: Sampling | None = None,
        dry: bool = False,
    ) -> None:
        """`dry` takes means and inner problems as 0, so that finding missing inputs solves none."""
        self.data = data
        self.decisions = decisions
        self.sampled: list[Sampled] = []
        """Each mean or tail that had to be sampled."""
        self.kinds: dict[Events, Kinds] = {}
        self.sampling, self.dry = sampling or Sampling(), dry
        self.drawn: tuple[Outcomes, Ints] | None = None
        self.totals: Floats = np.zeros(0)
        """In each outcome at hand, the one total of events that a formula reads."""
        self.relations: dict[Hashable, Relation | None] = {}
        """What joins have worked out from the data."""
        self.growing: dict[Quantity, Growing] = {}
        """The recurrences that are being worked out, and the random ones that have been."""
        self.sizes_of_lets: dict[Let, Table | Growing] = {}
        self.answered: dict[tuple[InnerProblem, bytes], Answered] = {}
        """Inner problems, by the states of their draws."""
        self._outer: Evaluator | None = None
        self._own: frozenset[Decision] = frozenset()
        """Within an inner problem, its variables. What reads none of them is left to `_outer`."""
        self._tables: dict[Quantity, Table] = {}

    @property
    def term_sizes(self) -> Sizes:
        # Made anew each time: a cycle of references would keep large arrays alive.
        return Sizes(self, self.sizes_of_lets)

    def given(self, outcomes: Outcomes, states: Ints) -> Evaluator:
        """An evaluator for which the index `OUTCOME` runs over these rows of states."""
        inner = copy(self)
        inner.drawn = outcomes, states
        inner.growing = {each: so_far for each, so_far in self.growing.items() if not each.randoms}
        inner._outer = self._outer and self._outer.given(outcomes, states)
        return inner

    def entering(
        self, block: Block, variables: Floats | Affine, circuit: Circuit | None = None
    ) -> Evaluator:
        """An evaluator for an inner problem, whose variables are numbers or else in `circuit`."""
        decisions = variables if isinstance(variables, np.ndarray) else circuit
        inner = Evaluator(self.data, decisions, sampling=self.sampling)
        inner.drawn, inner.relations, inner.sampled = self.drawn, self.relations, self.sampled
        inner._outer, inner._own = self, frozenset(block.layout)
        for variable, at in block.layout.items():
            inner._tables[variable] = Table(at.entries, variables.take(at.columns))
        return inner

    def value(self, expr: ex.Expr, frame: Frame) -> Value:
        """A value that broadcasts to the frame's shape."""
        if self.decisions is not None and not expr.decisions and not expr.randoms:
            return self.data.evaluator.value(expr, frame)
        if self._outer and self._own.isdisjoint(expr.decisions):
            return self._outer.value(expr, frame)
        match expr:
            case ex.Constant():
                return np.array(expr.value, dtype=np.float64)
            case ex.Size():
                return np.array(len(self.data.members(expr.set)), dtype=np.float64)
            case (
                ex.IndexValue()
                | ex.NamedMember()
                | ex.MemberAt()
                | ex.End()
                | ex.Neighbour()
                | ex.Cast()
            ):
                at = self.position(expr, frame)
                return np.where(at < 0, np.nan, at)
            case ex.NumberOf():
                return self.numbers(expr.member, frame) + (self.data.members(expr.set).first or 0)
            case ex.Read():
                return self._read(expr, frame)
            case ex.Aggregate():
                return aggregate(self, expr, frame)
            case ex.Reach():
                return reach(self, expr, frame)
            case ex.Tail():
                return tail(self, expr, frame)
            case ex.Expected():
                return expected(self, expr, frame)
            case ex.If() if self._has_shortcut(expr, frame):
                return choice(self, expr, frame)
            case ex.Logic(connective="and") if self._has_shortcut(expr, frame):
                return conjunction(self, expr, frame)
        parts = [self.value(part, frame) for part in expr.parts]
        match expr:
            case ex.Position():
                return self.add([parts[0], np.ones(())], (1, 1))
            case ex.Add():
                return self.add(parts, expr.signs)
            case ex.Multiply():
                return self.multiply(parts, expr)
            case ex.Divide():
                return self._divide(parts[0], parts[1], expr)
            case ex.Apply():
                return self._call(FUNCTIONS[expr.function], parts, expr)
            case ex.If():
                return self._call(CHOICE, parts, expr)
            case ex.Compare():
                return self._compare(parts[0], parts[1], expr, frame)
            case ex.Logic():
                return self._logic(parts, expr)
        raise NotImplementedError(type(expr))

    def numbers(self, expr: ex.Expr, frame: Frame) -> Floats:
        """The value of a formula that leaves no decision open."""
        value = self.value(expr, frame)
        assert not isinstance(value, Forms)
        return np.asarray(value)

    def position(self, member: ex.Expr, frame: Frame) -> Ints:
        """Where a member stands in its set, or -1 if there is no such member."""
        match member:
            case ex.IndexValue():
                return frame.positions[member.index]
            case ex.NamedMember():
                return np.array(self.data.position_of(member))
            case ex.MemberAt():
                members = self.data.members(member.set)
                at = self.numbers(member.number, frame) - (members.first or 0)
                inside = (
                    numbers.is_integer(at) & (np.round(at) >= 0) & (np.round(at) < len(members))
                )
                return np.where(inside, np.round(at), -1).astype(np.int64)
            case ex.End():
                count = len(self.data.members(member.set))
                return np.array(count - 1 if member.is_last or not count else 0)
            case ex.Neighbour():
                own = self.position(member.member, frame)
                inside = (own >= 0) & (own + member.step < len(self.data.members(member.set)))
                return np.where(inside, own + member.step, -1)
            case ex.Cast(member=inner) if inner.member_of:
                among, wanted = self.data.members(inner.member_of), self.data.members(member.set)
                return among.positions_in(wanted, self.position(inner, frame))
        return np.nan_to_num(self.numbers(member, frame), nan=-1).astype(np.int64)

    def sizes(self, indices: Sequence[ex.Index]) -> list[int]:
        return [len(self.data.members(index.set)) for index in indices]

    def leaves_open(self, expr: ex.Expr) -> bool:
        if self._outer and self._own.isdisjoint(expr.decisions):
            return self._outer.leaves_open(expr)
        return isinstance(self.decisions, Circuit) and bool(expr.decisions)

    def algebra(self, expr: ex.Expr) -> Algebra:
        assert isinstance(self.decisions, Circuit)
        return Algebra(self.decisions, expr.span)

    def table(self, quantity: Quantity) -> Table:
        """Every entry of a param, a decision, a let or an inner problem."""
        if isinstance(quantity, Param):
            return self.data.table(quantity)
        if self.decisions is not None and not quantity.decisions:
            return self.data.evaluator.table(quantity)
        if self._outer and self._own.isdisjoint(quantity.decisions):
            return self._outer.table(quantity)
        if quantity not in self._tables:
            self._tables[quantity] = self._tabulate(quantity)
        return self._tables[quantity]

    def support(self, read: ex.Read) -> Entries | None:
        """The only entries at which `read` is not 0, if its table is sparse."""
        quantity = read.quantity
        if quantity.domain.where is not None:
            reads_as_zero = read.in_sum or isinstance(quantity, Decision)
            entries = self.data.entries(quantity) if reads_as_zero else None
            return None if entries is None or entries.keys is None else entries
        if quantity.recurrence:
            return None
        if isinstance(quantity, Param) and self.data.table(quantity).rest == 0:
            return self.data.table(quantity).entries
        return None

    def add(self, terms: Sequence[Value], signs: Sequence[int]) -> Value:
        signed = list(zip(terms, signs, strict=True))
        if not any(isinstance(term, Forms) for term in terms):
            total = np.zeros(())
            for term, sign in signed:
                total = total + np.asarray(term) if sign > 0 else total - np.asarray(term)
            return np.asarray(total)
        shape = np.broadcast_shapes(*{term.shape for term in terms})
        forms = [
            spread_forms(t, shape) if sign > 0 else -spread_forms(t, shape) for t, sign in signed
        ]
        if len(forms) <= 2:
            return Forms(shape, reduce(Affine.__add__, forms))
        return Forms(
            shape, Affine.interleave(forms).summed(np.arange(prod(shape) + 1) * len(forms))
        )

    def multiply(self, factors: Sequence[Value], expr: ex.Expr) -> Value:
        known = [factor for factor in factors if not isinstance(factor, Forms)]
        weight = reduce(numbers.times, known) if known else np.ones(())
        unknown: list[Value] = [factor for factor in factors if isinstance(factor, Forms)]
        if not unknown:
            return weight
        product = unknown[0] if len(unknown) == 1 else self._call(PRODUCT, unknown, expr)
        shape = self._shape([product, weight], expr)
        scaled = self.algebra(expr).scale(
            spread_forms(product, shape), spread_numbers(weight, shape)
        )
        return Forms(shape, scaled)

    def read_table(self, table: Table | Growing, read: ex.Read, frame: Frame) -> Value:
        positions = [self.position(member, frame) for member in read.members]
        self._shape(positions, read)
        rows = table.entries.find(positions) if len(table.entries) else np.array(-1)
        excluded = 0.0 if read.in_sum or isinstance(read.quantity, Decision) else np.nan
        otherwise = np.array(excluded if table.rest is None else table.rest)
        for at in positions:
            if (at < 0).any():
                rows, otherwise = np.where(at < 0, -1, rows), np.where(at < 0, np.nan, otherwise)
        return table.read(rows, otherwise)

    def _has_shortcut(self, expr: ex.Expr, frame: Frame) -> bool:
        return frame.size >= WORTH_A_SHORTCUT and not self.leaves_open(expr)

    def _read(self, read: ex.Read, frame: Frame) -> Value:
        let = read.quantity
        if let.randoms:
            return self._read_unsure(read, frame)
        if let in self.growing:
            return self.read_table(self.growing[let], read, frame)
        if isinstance(let, Let) and (inside := self.inside(let, read, frame)):
            return self.value(let.body, inside)
        return self.read_table(self.table(let), read, frame)

    def _read_unsure(self, read: ex.Read, frame: Frame) -> Value:
        """A random value, or a let or an inner problem that reads one."""
        assert self.drawn is not None
        outcomes, states = self.drawn
        quantity, outcome = read.quantity, frame.positions[ex.OUTCOME]
        entries = self.data.entries(quantity)
        # Numbered from 1, so that an entry that is left out still reads as 0 or as no value.
        numbered = Table(entries, np.arange(1, len(entries) + 1).astype(float))
        rows = np.asarray(self.read_table(numbered, read, frame))
        if not len(entries):
            return rows
        at = np.maximum(np.nan_to_num(rows).astype(np.int64) - 1, 0)
        value: Value
        if isinstance(quantity, InnerProblem | Response):
            in_outcomes = Table(entries, inner_values(self, quantity))
            value = in_outcomes.read(at * len(states) + outcome, np.array(np.nan))
        elif quantity.recurrence:
            if quantity not in self.growing:
                self.growing[quantity] = unfold(self, quantity)
            value = self.growing[quantity].read(at * len(states) + outcome, np.array(np.nan))
        elif isinstance(quantity, Let):
            members = (
                each.reshape(at.shape or (1,) * len(frame.shape))
                for each in entries.positions_of(at.ravel())
            )
            inside = dict(zip(quantity.domain.indices, members, strict=True))
            value = self.value(quantity.body, Frame(frame.shape, inside | {ex.OUTCOME: outcome}))
        elif isinstance(quantity, Events):
            value = self.totals[outcome]
        else:
            assert isinstance(quantity, Draw)
            value = states[outcome, outcomes.draws_of(quantity).start + at].astype(np.float64)
        return (
            value
            if (rows > 0).all()
            else self._call(CHOICE, [(rows > 0).astype(float), value, rows], read)
        )

    def inside(self, let: Let, read: ex.Read, frame: Frame) -> Frame | None:
        """For a let that is too large to keep: the frame of just the entries that are read."""
        if let.domain.where is not None or prod(self.sizes(let.domain.indices)) <= limits.KEPT:
            return None
        if let.recurrence:
            return None
        positions = [self.position(member, frame) for member in read.members]
        if any((at < 0).any() for at in positions):
            return None
        axes = (1,) * len(frame.shape) or (1,)
        positions = [at.reshape(at.shape or axes) for at in positions]
        return Frame(frame.shape or axes, dict(zip(let.domain.indices, positions, strict=True)))

    def _tabulate(self, quantity: Quantity) -> Table:
        entries = self.data.entries(quantity)
        if isinstance(quantity, Decision):
            columns = self.data.decisions[quantity].columns
            assert self.decisions is not None
            open_ = isinstance(self.decisions, Circuit)
            return Table(
                entries, Affine.of(columns) if open_ else np.asarray(self.decisions)[columns]
            )
        if isinstance(quantity, InnerProblem | Response):
            return Table(entries, inner_values(self, quantity))
        assert isinstance(quantity, Let)
        if quantity.recurrence:
            return unfold(self, quantity).finished()
        if len(entries) > AT_ONCE and not self.leaves_open(quantity.body):
            return Table(entries, self._in_pieces(quantity, entries))
        frame = self.data.frame(quantity)
        value = self.value(quantity.body, frame)
        if isinstance(value, Forms):
            return Table(entries, spread_forms(value, frame.shape).merged())
        return Table(entries, spread_numbers(value, frame.shape))

    def _in_pieces(self, let: Let, entries: Entries) -> Floats:
        """Each operation makes an array as large as its frame, so the frames are kept small."""
        values, done = np.empty(len(entries)), 0
        for piece in entries.frames(let.domain.indices, _PIECE):
            part = spread_numbers(self.numbers(let.body, piece), piece.shape)
            values[done : (done := done + piece.size)] = part
        return values

    def _shape(self, values: Sequence[Value | Ints], expr: ex.Expr) -> tuple[int, ...]:
        shape = np.broadcast_shapes(*{value.shape for value in values})
        limits.require(prod(shape), limits.ENTRIES, "entries", expr.span)
        return shape

    def _call(self, function: Function, arguments: Sequence[Value], expr: ex.Expr) -> Value:
        known = [argument for argument in arguments if not isinstance(argument, Forms)]
        if len(known) == len(arguments):
            return np.asarray(function.of(*known))
        shape = self._shape(arguments, expr)
        forms = [spread_forms(argument, shape) for argument in arguments]
        return Forms(shape, self.algebra(expr).call(function, *forms))

    def _divide(self, numerator: Value, denominator: Value, expr: ex.Expr) -> Value:
        if isinstance(denominator, Forms):
            shape = self._shape([numerator, denominator], expr)
            sides = spread_forms(numerator, shape), spread_forms(denominator, shape)
            return Forms(shape, self.algebra(expr).divide(*sides))
        if isinstance(numerator, Forms):
            return self.multiply([numerator, numbers.divide(np.ones(()), denominator)], expr)
        return numbers.divide(numerator, denominator)

    def _compare(self, left: Value, right: Value, expr: ex.Compare, frame: Frame) -> Value:
        # A decision that has no entries reads as plain zeros, though it is left open.
        if isinstance(left, Forms) or isinstance(right, Forms) or self.leaves_open(expr):
            shape = self._shape([left, right], expr)
            sides = spread_forms(left, shape), spread_forms(right, shape)
            return Forms(shape, self.algebra(expr).compare(expr.relation, *sides))
        slack = self.term_sizes.slack(expr, left, right, frame)
        return numbers.compare(expr.relation, numbers.excess(left, right), slack)

    def _logic(self, operands: Sequence[Value], expr: ex.Logic) -> Value:
        def negated(truth: Value) -> Value:
            return self.add([np.ones(()), truth], (1, -1))

        match expr.connective:
            case "not":
                return negated(operands[0])
            case "and":
                return self._call(ALL, operands, expr)
            case "or":
                return negated(self._call(ALL, [negated(operand) for operand in operands], expr))
        return negated(self._call(ALL, [operands[0], negated(operands[1])], expr))
