"""Why a formula has no value: the missing input or the impossible operation, with its members."""

from __future__ import annotations

from collections.abc import Iterable
from math import prod
from typing import TYPE_CHECKING

import numpy as np

from ....grammar.diagnostics import Diagnostic, Label, SpecError, error, listing
from ...amounts import precise
from ...arrays import Bools, Ints
from ...ir import expressions as ex
from ...ir.spec import InnerProblem, Let, Param, Quantity, Response
from . import selection
from .frame import AT_ONCE, Frame
from .origins import origins
from .values import Value, constant_part, spread_forms, spread_numbers, undefined

if TYPE_CHECKING:
    from .evaluator import Evaluator

_FOLLOWED = 100_000
"""How many combinations without a value are traced to their causes."""

_WHY = {
    "sqrt": "takes the square root of a negative number",
    "log": "takes the logarithm of a number that is not positive",
    "asin": "takes `asin` of a number outside -1 to 1",
    "choose": "takes `choose` of a number that is negative or not whole",
    "mod": "takes a remainder with a divisor of 0, or with an infinity",
    "power": "raises 0 to a negative power, or a negative number to a fraction",
}
_NEEDED = "needed here"
_GUARD = "mend the data, or leave those members out with `where` or `if`"


def require_value(evaluator: Evaluator, expr: ex.Expr, frame: Frame) -> Value:
    """The value of a formula that must have one throughout the frame."""
    value = evaluator.value(expr, frame)
    if np.isnan(constant_part(value)).any() and frame.size:
        raise SpecError(Tracer(evaluator).causes(expr, frame))
    return value


def distinct(diagnostics: Iterable[Diagnostic]) -> list[Diagnostic]:
    """Each fault once, though every formula that needs a missing input meets it."""
    first: dict[object, Diagnostic] = {}
    for found in diagnostics:
        places = [label for label in found.labels if label.note != _NEEDED]
        first.setdefault((found.message, *places[:1]), found)
    return list(first.values())


class Tracer:
    def __init__(self, evaluator: Evaluator, *, data_only: bool = False) -> None:
        self._evaluator = evaluator
        self._data = evaluator.data
        self._data_only = data_only
        self._found: dict[object, Diagnostic] = {}
        self._visited: set[Quantity] = set()

    def causes(self, expr: ex.Expr, frame: Frame) -> list[Diagnostic]:
        self._follow(expr, frame, None, ())
        return list(self._found.values())

    def _follow(
        self, expr: ex.Expr, frame: Frame, asked: Bools | None, trail: tuple[Label, ...]
    ) -> Bools:
        """Trace `expr` wherever it is asked for and has no value, and say where that is."""
        void = undefined(self._evaluator.value(expr, frame), frame.shape)
        if asked is not None:
            void &= asked
        if void.any():
            if not expr.span.source.in_library:
                trail = (expr.span.label(_NEEDED),)
            self._trace(expr, frame.pick(np.flatnonzero(void)[:_FOLLOWED]), trail)
        return void

    def _trace(self, expr: ex.Expr, frame: Frame, trail: tuple[Label, ...]) -> None:
        if isinstance(expr, ex.Aggregate):
            self._trace_aggregate(expr, frame, trail)
            return
        if isinstance(expr, ex.Reach):
            self._trace_reach(expr, frame, trail)
            return
        if isinstance(expr, ex.Expected) and expr.body.randoms:
            self._trace_chances(expr, trail)
            return
        explained = np.zeros(frame.size, dtype=bool)
        for part, asked in zip(expr.parts, self._asked(expr, frame), strict=True):
            explained |= self._follow(part, frame, asked, trail)
        if explained.all():
            return
        frame = frame.pick(np.flatnonzero(~explained))
        if isinstance(expr, ex.Read):
            self._trace_read(expr, frame, trail)
        else:
            self._blame(expr, frame, trail)

    def _asked(self, expr: ex.Expr, frame: Frame) -> list[Bools | None]:
        """For each part, where no guard excludes it."""

        def may_be(part: ex.Expr, truth: int) -> Bools:
            value = self._evaluator.value(part, frame)
            forms = spread_forms(value, frame.shape)
            return np.asarray((forms.constant == truth) | (forms.counts > 0))

        if isinstance(expr, ex.If):
            return [None, may_be(expr.condition, 1), may_be(expr.condition, 0)]
        if isinstance(expr, ex.Logic):
            going_on = [np.ones(frame.size, dtype=bool)]
            for part in expr.operands[:-1]:
                going_on.append(going_on[-1] & may_be(part, 0 if expr.connective == "or" else 1))
            return list(going_on)
        return [None] * len(expr.parts)

    def _trace_aggregate(self, expr: ex.Aggregate, frame: Frame, trail: tuple[Label, ...]) -> None:
        width = prod(self._evaluator.sizes(expr.domain.indices))
        frame = next(frame.pieces(AT_ONCE // max(width, 1)))
        term = expr.body if expr.kind == "sum" else None
        chosen = selection.select(self._evaluator, expr.domain, frame, expr.span, term)
        if chosen.unsettled is not None and expr.domain.where is not None:
            self._follow(expr.domain.where, chosen.frame, None, trail)
        elif not self._follow(expr.body, chosen.frame, None, trail).any():
            self._blame(expr, frame, trail)

    def _trace_reach(self, expr: ex.Reach, frame: Frame, trail: tuple[Label, ...]) -> None:
        inner = selection.select(self._evaluator, expr.domain, frame, expr.span).frame
        explained = [
            self._follow(part, inner if part is not expr.need else frame, None, trail).any()
            for part in expr.parts
        ]
        if not any(explained) and not (self._data_only and expr.decisions):
            hint = "use `max(…, 0)`, or rule that out with a constraint"
            self._add(
                expr,
                error("a strength in `reach` cannot be negative", expr.strength.span, hint=hint),
            )

    def _trace_chances(self, expr: ex.Expected, trail: tuple[Label, ...]) -> None:
        from .expectation import fault_in_chances  # It needs this module.

        uncertainty = self._data.uncertainty
        draws = uncertainty.outcomes(expr.body.randoms).randoms
        frames = [(drawn.chance, uncertainty.frame(drawn)) for drawn in draws]
        if any([self._follow(chance, frame, None, trail).any() for chance, frame in frames]):  # noqa: C419
            return
        fault = fault_in_chances(self._evaluator, expr)
        if fault and not (self._data_only and expr.decisions):
            self._add(expr, fault)

    def _trace_recourse(self, recourse: InnerProblem, entry: list[int], frame: Frame) -> None:
        from .inner import minima  # It needs this module.

        outcome = int(frame.positions[ex.OUTCOME][0]) if recourse.randoms else 0
        entries = self._data.entries(recourse)
        least = minima(self._evaluator, recourse).constant.reshape(len(entries), -1)
        row = entries.find([np.array(at) for at in entry])
        failure = "has no feasible plan" if least[row, outcome] > 0 else "is unbounded"
        if recourse.randoms and self._evaluator.drawn:
            outcomes, states = self._evaluator.drawn
            failure += (
                f" when {listing(self._data.uncertainty.describe(outcomes, states[outcome]), 12)}"
            )
        hint = "let it leave demand unmet at a penalty, and bound what it can gain"
        message = f"the recourse `{self._data.entry_name(recourse, entry)}` {failure}"
        self._add(recourse, error(message, recourse.span, hint=hint))

    def _trace_read(self, read: ex.Read, frame: Frame, trail: tuple[Label, ...]) -> None:
        quantity = read.quantity
        asked = [
            np.broadcast_to(self._evaluator.position(m, frame), frame.shape) for m in read.members
        ]
        positions = list(np.unique(np.array(asked), axis=1)) if asked else []
        own = Frame.listing(quantity.domain.indices, positions, len(positions[0]) if asked else 1)
        if quantity.domain.where is not None:
            absent = np.broadcast_to(self._data.entries(quantity).find(positions) < 0, own.shape)
            if absent.any():
                names = self._entries(quantity, [at[absent] for at in positions])
                message = (
                    f"{names} is read here, but the `where` of `{quantity.name}` leaves it out"
                )
                hint = "guard it with the same condition; only in a `sum` does it read as 0"
                self._add(
                    read, error(message, read.span, quantity.span.label("declared here"), hint=hint)
                )
                return
        if isinstance(quantity, InnerProblem):
            self._trace_recourse(quantity, [int(at[0]) for at in asked], frame)
        elif isinstance(quantity, Response):
            message = f"`{quantity.name}` has no value at the best response"
            self._add(quantity, error(message, quantity.of.span, hint="guard it with `if`"))
        if quantity in self._visited:
            return
        self._visited.add(quantity)
        if recurrence := quantity.recurrence:
            self._trace_recurrence(quantity, recurrence, frame, trail)
            if isinstance(quantity, Let):
                return
        if isinstance(quantity, Let):
            if quantity.randoms:
                own = Frame(
                    frame.shape,
                    frame.positions | dict(zip(quantity.domain.indices, asked, strict=True)),
                )
            self._follow(quantity.body, own, None, trail)
        elif isinstance(quantity, Param):
            self._trace_param(quantity, own, positions, trail)

    def _trace_recurrence(
        self, quantity: Quantity, formula: ex.Expr, frame: Frame, trail: tuple[Label, ...]
    ) -> None:
        """The fault may lie in any earlier entry."""
        every = self._data.frame(quantity).flat()
        if quantity.randoms:
            outcome = np.full(every.shape, frame.positions[ex.OUTCOME][0])
            every = Frame(every.shape, every.positions | {ex.OUTCOME: outcome})
        asked = None
        if isinstance(quantity, Param):
            asked = np.isnan(np.asarray(self._data.table(quantity).values))
        self._follow(formula, every, asked, trail)

    def _trace_param(
        self, param: Param, own: Frame, positions: list[Ints], trail: tuple[Label, ...]
    ) -> None:
        formulas = self._data.formulas_without_value(param)
        for formula, frame in formulas:
            self._follow(formula, frame, None, trail)
        if formulas:
            return
        if param.default is not None:
            self._follow(param.default, own, None, trail)
            return
        places = [param.span.label("declared here, with no default"), *trail]
        if not positions:
            hint = f"give it one, as in `{param.name} = …`"
            self._add(
                param, error(f"`{param.name}` is needed, but has no value", *places, hint=hint)
            )
            return
        members = self._members(param.domain.indices, positions, named=False)
        first = param.domain.sets[0]
        stated = self._data.place_of(first, int(positions[0][0]))
        if stated is not None:
            places.insert(0, stated.label(f"no `{param.name}` for this {first.name}"))
        hint = "give each a value, in a record, a table or a line of its own"
        self._add(param, error(f"`{param.name}` has no value for {members}", *places, hint=hint))

    def _blame(self, expr: ex.Expr, frame: Frame, trail: tuple[Label, ...]) -> None:
        if self._data_only and expr.decisions:
            return
        why, hint = "has no value: infinities cancel in it", _GUARD
        given: list[Label] = []
        match expr:
            case ex.Divide():
                below = constant_part(self._evaluator.value(expr.denominator, frame))
                why = "divides by zero" if (below == 0).any() else "divides infinity by infinity"
                given = origins(self._data, expr.denominator, frame, zeros=True)
            case ex.Apply():
                why = _WHY.get(expr.function, f"takes `{expr.function}` of infinity")
                given = origins(self._data, expr, frame)
            case ex.MemberAt():
                members = self._data.members(expr.set)
                number = spread_numbers(self._evaluator.numbers(expr.number, frame), frame.shape)[0]
                why = f"is {precise(number)}, which is not in {expr.set.name}"
                why += f" ({members.names[0]} to {members.names[-1]})" if len(members) else ""
            case ex.Neighbour():
                end, among = "last" if expr.step > 0 else "first", expr.set.name
                why = f"steps beyond the {end} member of {among}"
                hint = f"guard it: `if {expr.member.span.text} != {end}({among}) then … else …`"
            case ex.End():
                why = f"has no value: {expr.set.name} has no members"
            case ex.Cast():
                why = f"is not a member of {expr.set.name}"
                hint = f"let the index run over {expr.set.name} instead"
        indices = [index for index in frame.positions if index in expr.free_indices - {ex.OUTCOME}]
        indices.sort(key=lambda index: index.span.start)
        if indices:
            positions = np.unique(np.array([frame.positions[index] for index in indices]), axis=1)
            why += f", for {self._members(indices, list(positions), named=True)}"
        elif expr.decisions:
            hint = "guard it with `if`"
        else:
            hint = "mend the values that it reads, or guard it with `if`"
        when = (
            "at a plan that was tried, "
            if expr.decisions and not self._evaluator.leaves_open(expr)
            else ""
        )
        if not expr.span.source.in_library:
            self._add(expr, error(f"{when}this {why}", expr.span, *given, hint=hint))
            return
        # The analyst can change the data, but cannot guard the library's formula.
        formula = expr.span.label("the formula")
        message = f"{when}a formula of the library {why}"
        hint = "mend the values that it reads"
        self._add(expr, error(message, *(given or trail), formula, hint=hint))

    def _members(
        self, indices: tuple[ex.Index, ...] | list[ex.Index], positions: list[Ints], *, named: bool
    ) -> str:
        def one(row: int) -> str:
            names = [
                (f"{index.name} = " if named else "")
                + f"`{self._data.members(index.set).names[at[row]]}`"
                for index, at in zip(indices, positions, strict=True)
            ]
            return names[0] if len(names) == 1 else f"({', '.join(names)})"

        count = len(positions[0])
        return listing([one(row) for row in range(min(count, 6))], total=count)

    def _entries(self, quantity: Quantity, positions: list[Ints]) -> str:
        return f"`{self._data.entry_name(quantity, [int(at[0]) for at in positions])}`"

    def _add(self, cause: object, fault: SpecError) -> None:
        self._found.setdefault(cause, fault.diagnostics[0])
