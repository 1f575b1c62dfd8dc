"""One plan's formulas as a circuit over some inputs, to be valued for many of those at once.

This is grounding with the roles exchanged: the plan folds into numbers, and the inputs stay open.
A formula is lifted by making each read of such an input, and of what follows from it, a read of a
quantity that counts as a decision. The one evaluator does the rest.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields, replace
from math import inf

import numpy as np

from ..arrays import Floats
from ..ir import expressions as ex
from ..ir.affine import Affine
from ..ir.circuit import Circuit
from ..ir.spec import Decision, Events, Let, Param, Quantity
from .data.binding import Data
from .evaluation.evaluator import Evaluator
from .evaluation.frame import Frame
from .evaluation.multiples import factors_of
from .evaluation.values import Estimated, Table, Value, spread_forms

_POINTWISE = (ex.Add, ex.Multiply, ex.Divide, ex.Apply, ex.Compare, ex.Logic, ex.If)
_NEUTRAL = {"sum": 0.0, "any": 0.0, "prod": 1.0, "all": 1.0, "min": inf, "max": -inf}


class NotLiftableError(Exception):
    """The inputs reach a formula by a way that a circuit does not take, such as a recourse."""


@dataclass(eq=False)
class _Open(Quantity):
    """A param, some of whose entries are open or follow from open ones."""

    param: Param = field(kw_only=True)

    @property
    def decisions(self) -> frozenset[Quantity]:
        return frozenset([self])

    @property
    def is_truth(self) -> bool:
        return self.param.is_truth


class Lifting:
    """The leaves of its circuits are the entries of `inputs`, end to end."""

    def __init__(self, data: Data, inputs: Sequence[tuple[Param, Estimated]]) -> None:
        self.data = data
        self.leaves: dict[Param, list[tuple[Estimated, int]]] = {}
        self.size = 0
        for param, each in inputs:
            self.leaves.setdefault(param, []).append((each, self.size))
            self.size += len(each)
        self._moved: dict[Quantity, bool] = {}
        self._lifted: dict[Quantity, Quantity] = {}

    def moves(self, expr: ex.Expr) -> bool:
        """Whether its value may depend on the inputs."""
        match expr:
            case _ if not any(map(self._is_moved, expr.reads)):
                return False
            case ex.Tail(body=ex.Read(quantity=Param() as param) as read) if self._keeps_spread(
                param
            ):
                return any(map(self.moves, (expr.level, *read.members)))
            case ex.Read() if self._is_moved(expr.quantity):
                return True
        return any(map(self.moves, expr.parts))

    def _keeps_spread(self, param: Param) -> bool:
        """Whether only its own estimates are open. A draw leaves their distributions alone."""
        own = self.data.estimated(param)
        leaves = self.leaves.get(param, ())
        return all(each is own for each, _ in leaves) and not self.is_derived(param)

    def is_derived(self, param: Param) -> bool:
        """Whether some of its entries are worked out from the inputs."""
        if param.recurrence and param in self.leaves:
            return True
        given = [f for f in self.data.dependencies.formulas(param) if f not in param.formulas]
        formulas = [f for f in (param.default, *given) if f and not isinstance(f, ex.Estimate)]
        return any(self._is_moved(read) for f in formulas for read in f.reads - {param})

    def lifted(self, expr: ex.Expr) -> ex.Expr:
        if not self.moves(expr):
            return expr
        if expr.member_of or not all(isinstance(random, Events) for random in expr.randoms):
            raise NotLiftableError
        if isinstance(expr, ex.Read) and not any(map(self.moves, expr.members)):
            return replace(expr, quantity=self._quantity(expr.quantity))
        if isinstance(expr, ex.Aggregate):
            return self._aggregate(expr)
        if isinstance(expr, _POINTWISE) or type(expr) is ex.Expected:
            return _with_parts(expr, self.lifted)
        raise NotLiftableError

    def _is_moved(self, quantity: Quantity) -> bool:
        if quantity not in self._moved:
            self._moved[quantity] = False  # What a recurrence finds of itself.
            if isinstance(quantity, Param):
                moved = quantity in self.leaves or self.is_derived(quantity)
            else:
                own = [each for each in quantity.formulas if each is not quantity.domain.where]
                moved = not isinstance(quantity, Decision) and any(map(self.moves, own))
                if not (moved or isinstance(quantity, Decision | Let)):
                    moved = not self.data.dependencies.reached([quantity]).isdisjoint(self.leaves)
            self._moved[quantity] = moved
        return self._moved[quantity]

    def _quantity(self, quantity: Quantity) -> Quantity:
        if quantity in self._lifted:
            return self._lifted[quantity]
        head = quantity.name, quantity.span, quantity.description, quantity.unit, quantity.domain
        if isinstance(quantity, Param):
            self._lifted[quantity] = _Open(*head, param=quantity)
        elif isinstance(quantity, Let):
            let = self._lifted[quantity] = Let(*head)
            try:
                let.outline = quantity.outline and self.lifted(quantity.outline)
                let.body = self.lifted(quantity.body)
            except NotLiftableError:
                del self._lifted[quantity]
                raise
        elif isinstance(quantity, Events) and self._has_firm_kinds(quantity):
            events = Events(*head)
            events.over = quantity.over
            events.rate, events.size = self.lifted(quantity.rate), self.lifted(quantity.size)
            self._lifted[quantity] = events
        else:
            raise NotLiftableError
        return self._lifted[quantity]

    def _has_firm_kinds(self, events: Events) -> bool:
        """Whether the inputs leave alone which events there are, and what their sizes draw from."""
        drawn = filter(self.data.estimated, factors_of(events.size))
        return self._is_firm(events.over.where) and not any(map(self._is_moved, drawn))

    def _is_firm(self, condition: ex.Expr | None) -> bool:
        """Whether no values of the inputs change it, as none changes `frequency[r] > 0`."""
        match condition:
            case _ if condition is None or not self.moves(condition):
                return True
            case ex.Logic():
                return all(map(self._is_firm, condition.operands))
            case ex.Compare(
                left=ex.Read(quantity=Param() as param) as read, right=ex.Constant(value=limit)
            ):
                if self.is_derived(param) or any(map(self.moves, read.members)):
                    return False
                return not any(_may_cross(each, limit) for each, _ in self.leaves[param])
        return False

    def _aggregate(self, expr: ex.Aggregate) -> ex.Expr:
        """A `where` that the inputs move becomes an `if` in each term."""
        where, body = expr.domain.where, self.lifted(expr.body)
        if where is None or self._is_firm(where):
            return replace(expr, body=body)
        neutral = ex.Constant(expr.span, _NEUTRAL[expr.kind])
        # Only a condition that comes first is sure to have a value throughout.
        first = (
            where.parts[0] if isinstance(where, ex.Logic) and where.connective == "and" else None
        )
        domain = ex.Domain(expr.domain.indices, first if self._is_firm(first) else None)
        return replace(
            expr, domain=domain, body=ex.If(expr.span, self.lifted(where), body, neutral)
        )


def _may_cross(inputs: Estimated, limit: float) -> bool:
    least, most = inputs.distributions.support
    if inputs.whole:
        least, most = least - 1, most + 1
    return bool(((least < limit) & (limit < most)).any())


def _with_parts(expr: ex.Expr, change: Callable[[ex.Expr], ex.Expr]) -> ex.Expr:
    def changed(value: object) -> object:
        if isinstance(value, tuple):
            return tuple(map(changed, value))
        return change(value) if isinstance(value, ex.Expr) else value

    return replace(expr, **{each.name: changed(getattr(expr, each.name)) for each in fields(expr)})  # type: ignore[arg-type]


class LiftedEvaluator(Evaluator):
    """Values lifted formulas. What the inputs do not move is left to the plan's own evaluator."""

    def __init__(self, lifting: Lifting, at_plan: Evaluator) -> None:
        self.circuit = Circuit(lifting.size)
        super().__init__(lifting.data, self.circuit)
        self._lifting, self._at_plan = lifting, at_plan

    def forms(self, expr: ex.Expr, frame: Frame) -> Affine:
        """Of a formula as it is written."""
        return spread_forms(self.value(self._lifting.lifted(expr), frame), frame.shape).merged()

    def leaves_open(self, expr: ex.Expr) -> bool:
        return any(isinstance(each, _Open) for each in expr.decisions)

    def value(self, expr: ex.Expr, frame: Frame) -> Value:
        if self.leaves_open(expr):
            return super().value(expr, frame)
        return self._at_plan.value(expr, frame)

    def _tabulate(self, quantity: Quantity) -> Table:
        if not isinstance(quantity, _Open):
            return super()._tabulate(quantity)
        param, lifting = quantity.param, self._lifting
        table = lifting.data.table(param)
        values = np.asarray(table.values)
        forms = self._derived(param, values) if lifting.is_derived(param) else None
        forms = Affine.constants(values) if forms is None else forms
        for each, first in lifting.leaves.get(param, ()):
            rows = np.ravel(table.entries.find(each.entries.positions))
            forms = forms.put(rows, Affine.of(first + np.arange(len(each))))
        return replace(table, values=forms)

    def _derived(self, param: Param, values: Floats) -> Affine:
        """The default, and over it each value that was given, in turn."""
        data, moves = self._lifting.data, self._lifting.moves
        table, forms = data.table(param), Affine.constants(values)
        if param.recurrence or table.rest is not None:
            raise NotLiftableError
        if param.default and not isinstance(param.default, ex.Estimate):
            forms = self.forms(param.default, data.frame(param))
        for given in data.givens(param):
            if not len(table.entries):
                break
            rows, source = np.ravel(table.entries.find(given.positions)), given.assignment
            formula, frame = given.values, Frame()
            if source is not None:
                if source.is_relative:
                    raise NotLiftableError
                formula, frame = source.value, data.targets(source)[0]
            own = Affine.constants(values[rows])
            is_estimate = isinstance(formula, ex.Estimate)
            if isinstance(formula, ex.Expr) and not is_estimate and moves(formula):
                own = self.forms(formula, frame)
                own = own if source else own.take(np.zeros_like(rows))
            forms = forms.put(rows[rows >= 0], own.take(rows >= 0))
        return forms
