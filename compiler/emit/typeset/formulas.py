"""The one walk over a formula, which decides what is bracketed. A notation does the spelling."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from enum import IntEnum

from ...ir import expressions as ex
from ...ir.expressions import Expr
from .calls import Calls, blank
from .notations import Notation


class Level(IntEnum):
    """How tightly a formula holds together. One that is looser than its place is bracketed."""

    CASES = 0
    IMPLIES = 1
    OR = 2
    AND = 3
    NOT = 4
    RELATION = 5
    SUM = 6
    AGGREGATE = 7
    FRACTION = 8
    PRODUCT = 9
    POWER = 10
    ATOM = 11


_CONNECTIVES = {"implies": Level.IMPLIES, "or": Level.OR, "and": Level.AND}


class Typesetter:
    def __init__(self, notation: Notation, calls: Calls) -> None:
        self.notation, self.calls = notation, calls
        self._indices: dict[ex.Index, str] = {}

    def truth(self, expr: Expr, place: Level = Level.CASES) -> str:
        """Where a truth is expected."""
        spelt, level = self._spell(expr)
        return spelt if level >= place else self.notation.form("brackets", spelt)

    def number(self, expr: Expr, place: Level = Level.CASES) -> str:
        """Where a number is expected, so that a statement stands for its 1 or 0."""
        is_statement = isinstance(expr, ex.Compare | ex.Logic) or (
            isinstance(expr, ex.Aggregate) and expr.kind in ("any", "all")
        )
        if is_statement and not self.calls.find(expr):
            return self.notation.form("truth", self.truth(expr))
        return self.truth(expr, place)

    def joined(self, sign: str, parts: Iterable[str]) -> str:
        return self.notation.signs[sign].join(parts)

    def entry(self, name: str, members: Iterable[str]) -> str:
        spelt, below = self.notation.name(name), self.joined("next", members)
        return self.notation.form("entry", spelt, below) if below else spelt

    def call(self, name: str, arguments: Iterable[str]) -> str:
        return self.notation.form("call", self.notation.name(name), self.joined(",", arguments))

    @contextmanager
    def over(self, domain: ex.Domain) -> Iterator[str]:
        """Name the domain's indices, each unlike any other in sight, and spell the domain."""
        outer, notation = dict(self._indices), self.notation
        for index in domain.indices:
            name = index.name[0].lower() if index.name == index.set.name else index.name
            while name in self._indices.values():
                name += "′"
            self._indices[index] = name
        ranges = (
            self.joined("over", [self.index(index), notation.name(index.set.name)])
            for index in domain.indices
        )
        where = [] if domain.where is None else [self.truth(domain.where, Level.IMPLIES)]
        yield self.joined("where", [self.joined(",", ranges), *where])
        self._indices = outer

    def index(self, index: ex.Index) -> str:
        return self.notation.name(self._indices[index])

    def _spell(self, expr: Expr) -> tuple[str, Level]:
        notation, signs = self.notation, self.notation.signs
        if called := self.calls.find(expr):
            return self.call(called[0].name, map(self.number, called[1])), Level.ATOM
        match expr:
            case ex.Constant() | ex.NamedMember() if name := blank(expr):
                return notation.name(name), Level.ATOM
            case ex.Constant():
                return self._constant(expr.value)
            case ex.Size():
                return notation.form("abs", notation.name(expr.set.name)), Level.ATOM
            case ex.IndexValue():
                return self.index(expr.index), Level.ATOM
            case ex.NamedMember():
                # In quotes, it cannot be taken for an index.
                clashes = expr.name in self._indices.values()
                return notation.name(f"‘{expr.name}’" if clashes else expr.name), Level.ATOM
            case ex.MemberAt() | ex.NumberOf() | ex.Cast():
                return self._spell(expr.parts[0])
            case ex.Position():
                return self.call("position", [self.number(expr.member)]), Level.ATOM
            case ex.Neighbour():
                name = "next" if expr.step > 0 else "previous"
                return self.call(name, [self.number(expr.member)]), Level.ATOM
            case ex.End():
                name = "last" if expr.is_last else "first"
                return self.call(name, [notation.name(expr.set.name)]), Level.ATOM
            case ex.Read():
                return self.entry(expr.quantity.name, map(self.number, expr.members)), Level.ATOM
            case ex.Add():
                joints = [signs["+" if sign > 0 else "-"] for sign in expr.signs]
                joints[0] = "" if expr.signs[0] > 0 else signs["negative"]
                terms = [self.number(term, Level.AGGREGATE) for term in expr.terms]
                return "".join(map(str.__add__, joints, terms)), Level.SUM
            case ex.Multiply():
                factors = [self.number(factor, Level.PRODUCT) for factor in expr.factors]
                return self.joined("*", factors), Level.PRODUCT
            case ex.Divide():
                above = self.number(expr.numerator, self._inline(Level.PRODUCT))
                below = self.number(expr.denominator, self._inline(Level.POWER))
                level = Level.POWER if notation.stacked else Level.FRACTION
                return notation.form("fraction", above, below), level
            case ex.Apply():
                return self._applied(expr)
            case ex.Compare():
                sides = [self.number(side, Level.SUM) for side in expr.parts]
                return self.joined(expr.relation, sides), Level.RELATION
            case ex.Logic(connective="not"):
                return signs["not"] + self.truth(expr.operands[0], Level.ATOM), Level.NOT
            case ex.Logic():
                level = _CONNECTIVES[expr.connective]
                operands = [self.truth(part, Level(level + 1)) for part in expr.operands]
                return self.joined(expr.connective, operands), level
            case ex.If():
                return self._cases(expr), Level.CASES
            case ex.Estimate():
                return self.call(expr.form, map(self.number, expr.arguments)), Level.ATOM
            case ex.Tail():
                return self.call(expr.measure, map(self.number, expr.parts)), Level.ATOM
            case ex.Expected():
                return signs["expected"] + notation.form(
                    "square", self.number(expr.body)
                ), Level.POWER
            case ex.Reach():
                return self._reach(expr), Level.POWER
        assert isinstance(expr, ex.Aggregate)
        with self.over(expr.domain) as domain:
            if expr.kind in ("any", "all"):
                body = self.truth(expr.body, Level.IMPLIES)
                return notation.form("quantifier", signs[expr.kind], domain, body), Level.CASES
            body = self.number(expr.body, Level.AGGREGATE)
            return notation.form("aggregate", signs[expr.kind], domain, body), Level.AGGREGATE

    def _inline(self, place: Level) -> Level:
        return Level.CASES if self.notation.stacked else place

    def _constant(self, value: float) -> tuple[str, Level]:
        notation = self.notation
        if value < 0:
            return notation.signs["negative"] + self._constant(-value)[0], Level.SUM
        if value in (math.inf, math.pi):
            return notation.signs["inf" if value == math.inf else "pi"], Level.ATOM
        digits, _, exponent = f"{value:.15g}".partition("e")
        spelt = notation.form("number", digits)
        if not exponent:
            return spelt, Level.ATOM
        scale = notation.form(
            "power", notation.form("number", "10"), self._constant(int(exponent))[0]
        )
        return self.joined("*", [spelt, scale]), Level.PRODUCT

    def _applied(self, expr: ex.Apply) -> tuple[str, Level]:
        if expr.function == "power":
            base = self.number(expr.arguments[0], Level.ATOM)
            exponent = self.number(expr.arguments[1], self._inline(Level.ATOM))
            return self.notation.form("power", base, exponent), Level.POWER
        arguments = [self.number(argument, Level.IMPLIES) for argument in expr.arguments]
        if expr.function in ("abs", "ceil", "floor", "sqrt"):
            return self.notation.form(expr.function, *arguments), Level.ATOM
        return self.call(expr.function, arguments), Level.ATOM

    def _reach(self, expr: ex.Reach) -> str:
        with self.over(expr.domain) as domain:
            parts = (expr.distance, expr.strength, expr.need)
            listed = self.joined(",", [self.number(part, Level.IMPLIES) for part in parts])
        bracketed = self.notation.form("brackets", listed)
        return self.notation.form("operator", self.notation.signs["reach"], domain, bracketed)

    def _cases(self, rest: Expr) -> str:
        cases: list[str] = []
        while isinstance(rest, ex.If):
            value = self.number(rest.then, Level.IMPLIES)
            condition = self.truth(rest.condition, Level.IMPLIES)
            cases.append(self.notation.form("case", value, condition))
            rest = rest.otherwise
        return self.notation.form("cases", "".join(cases), self.number(rest, Level.IMPLIES))
