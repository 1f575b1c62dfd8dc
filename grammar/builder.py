"""Builds the syntax tree as the parser recognises each rule of `vallum.lark`."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal, InvalidOperation
from typing import Any

import lark

from . import syntax
from .diagnostics import error
from .syntax import Binder, Domain, Expr, Fields, Key, Name, Text
from .tokens import Token

_CONSTANTS = {"yes": 1.0, "no": 0.0, "inf": math.inf, "pi": math.pi}
_POWERS_OF_TEN = {"%": -2, "k": 3, "M": 6, "B": 9}

Clause = tuple[Token, Any]
"""A keyword or a relation, and what follows it."""


@dataclass(frozen=True)
class Block:
    """The statements between a pair of braces."""

    statements: tuple[syntax.Statement, ...]


def _number(token: Token) -> float:
    shift = _POWERS_OF_TEN.get(token.text[-1], 0)
    try:
        # Moving the decimal point before rounding makes `1.1M` the same number as `1100000`.
        _, digits, exponent = Decimal(token.text[:-1] if shift else token.text).as_tuple()
        value = float(Decimal((0, digits, int(exponent) + shift)))
    except (InvalidOperation, OverflowError):
        return math.inf
    return value


def _once(clauses: tuple[Clause, ...], keyword: str) -> Any:
    given = [clause for clause in clauses if clause[0].text == keyword]
    if len(given) > 1:
        (first, _), (second, _) = given[:2]
        raise error(f"`{keyword}` is given twice", second.span, first.span.label("first here"))
    return given[0][1] if given else None


def _bounded(
    kind: type[syntax.Bounded],
    name: Name,
    domain: Domain | None,
    type_name: Name | None,
    clauses: tuple[Clause, ...],
) -> syntax.Bounded:
    bounds = tuple(syntax.Bound(sign.text, limit) for sign, limit in clauses if sign.kind == "sign")
    unit, default = _once(clauses, "unit"), _once(clauses, "default")
    return kind(name, domain or Domain(), unit, type_name, bounds, default)


def _logic(connective: str, operands: tuple[Expr, ...]) -> Expr:
    return syntax.Logic(operands[0].span.to(operands[-1].span), operands, connective)


def _with_our_tokens(build: Callable[..., Any], _rule: str, children: list[Any], _meta: Any) -> Any:
    return build(*(child.value if isinstance(child, lark.Token) else child for child in children))


@lark.v_args(wrapper=_with_our_tokens)
class Builder(lark.Transformer[lark.Token, syntax.Statement]):
    """One method for each rule. A rule marked `!` in the grammar also passes its signs."""

    def names(self, *items: Any) -> tuple[Any, ...]:
        return items

    arguments = binders = clauses = indices = keys = rankings = slots = names

    def title(self, text: Text) -> syntax.Title:
        return syntax.Title(text)

    def use(self, target: Name | Text) -> syntax.Use:
        return syntax.Use(target)

    def bare_set(self, name: Name, parent: Name | None) -> syntax.Set:
        return syntax.Set(name, parent)

    def listed_set(self, name: Name, parent: Name | None, keys: tuple[Key, ...]) -> syntax.Set:
        return syntax.Set(name, parent, listed=keys)

    def range_set(self, name: Name, parent: Name | None, first: Expr, last: Expr) -> syntax.Set:
        return syntax.Set(name, parent, ends=(first, last))

    def param(self, *parts: Any) -> syntax.Bounded:
        return _bounded(syntax.Param, *parts)

    def var(self, *parts: Any) -> syntax.Bounded:
        return _bounded(syntax.Var, *parts)

    def let(self, name: Name, domain: Domain | None, unit: Clause | None, body: Expr) -> syntax.Let:
        return syntax.Let(name, domain or Domain(), unit[1] if unit else None, body)

    def function(self, name: Name, parameters: tuple[Name, ...] | None, body: Expr) -> syntax.Def:
        return syntax.Def(name, parameters or (), body)

    def constraint(self, name: Name, domain: Domain | None, body: Expr) -> syntax.Constraint:
        return syntax.Constraint(name, domain or Domain(), body)

    def objective(self, *parts: Any) -> syntax.Objective:
        sense, name, unit, _, body, rankings = parts
        weight, priority = _once(rankings, "weight"), _once(rankings, "priority")
        maximize = sense.text == "maximize"
        return syntax.Objective(name, maximize, unit[1] if unit else None, body, weight, priority)

    def bound(self, keyword: Token, value: Expr) -> Clause:
        return keyword, value

    default = ranking = bound

    def unit(self, keyword: Token, text: Text) -> Clause:
        return keyword, text.text

    def domain(self, binders: tuple[Binder, ...], where: Expr | None) -> Domain:
        return Domain(binders, where)

    def binder(self, index: Name, set_name: Name) -> Binder:
        return Binder(index, set_name)

    def whole_set(self, set_name: Name) -> Binder:
        return Binder(None, set_name)

    def record(
        self, set_name: Name, member: Key, label: Text | None, braces: Fields | None
    ) -> syntax.Record:
        fields = braces.fields if braces else ()
        return syntax.Record(set_name, member, label.text if label else None, fields)

    def fields(self, *parts: Any) -> Fields:
        fields = tuple(part for part in parts if isinstance(part, syntax.Field))
        return Fields(parts[0].span.to(parts[-1].span), fields)

    def field(self, key: Key, value: Expr | Fields | syntax.Members) -> syntax.Field:
        return syntax.Field(key, value)

    def members(self, opening: Token, keys: tuple[Key, ...], closing: Token) -> syntax.Members:
        return syntax.Members(opening.span.to(closing.span), keys)

    def key(self, key: Key | Token) -> Key:
        return syntax.Number(key.span, key.text, _number(key)) if isinstance(key, Token) else key

    def negative(self, minus: Token, digits: Token) -> syntax.Number:
        return syntax.Number(minus.span.to(digits.span), f"-{digits.text}", -_number(digits))

    def assignment(
        self, name: Name, slots: tuple[Binder | Expr, ...] | None, where: Expr | None, value: Expr
    ) -> syntax.Assignment:
        return syntax.Assignment(name, slots or (), where, value)

    def load(self, *parts: Any) -> syntax.Load:
        keyword, names, _, file, _, sheet, braces = parts
        options = braces.fields if braces else ()
        return syntax.Load(keyword.span.to(file.span), names, file, sheet, options)

    def report(self, *items: syntax.Shown) -> syntax.Report:
        return syntax.Report(items)

    def shown(
        self, name: Name, view: Name | None, arguments: tuple[Name, ...] | None = None
    ) -> syntax.Shown:
        return syntax.Shown(name, view, arguments or ())

    def decompose(self, keyword: Token, how: Token, names: tuple[Name, ...]) -> syntax.Decompose:
        return syntax.Decompose(keyword.span.to(names[-1].span), how.text == "across", names)

    def scenario(self, name: Key, block: Block) -> syntax.Scenario:
        return syntax.Scenario(name, block.statements)

    def warn(self, name: Name, domain: Domain | None, *rest: Any) -> syntax.Warn:
        return syntax.Warn(name, domain or Domain(), *rest)

    def random(self, name: Name, domain: Domain | None, body: Expr) -> syntax.Random:
        return syntax.Random(name, domain or Domain(), None, body)

    def inner(
        self, keyword: Token, name: Name, domain: Domain | None, unit: Clause | None, block: Block
    ) -> syntax.InnerProblem:
        named = name, domain or Domain(), unit[1] if unit else None
        return syntax.InnerProblem(*named, keyword.text == "adversary", block.statements)

    def conditional(self, *parts: Any) -> Expr:
        return syntax.If(parts[0].span.to(parts[-1].span), parts[1::2])

    def implication(self, *operands: Expr) -> Expr:
        return _logic("implies", operands)

    def disjunction(self, *operands: Expr) -> Expr:
        return _logic("or", operands)

    def conjunction(self, *operands: Expr) -> Expr:
        return _logic("and", operands)

    def denial(self, keyword: Token, operand: Expr) -> Expr:
        return syntax.Logic(keyword.span.to(operand.span), (operand,), "not")

    def comparison(self, *parts: Any) -> Expr:
        relations = tuple(sign.text for sign in parts[1::2])
        return syntax.Comparison(parts[0].span.to(parts[-1].span), parts[::2], relations)

    def sum(self, *parts: Any) -> Expr:
        signs = (1, *(-1 if sign.text == "-" else 1 for sign in parts[1::2]))
        return syntax.Sum(parts[0].span.to(parts[-1].span), parts[::2], signs)

    def product(self, *parts: Any) -> Expr:
        operators = tuple(sign.text for sign in parts[1::2])
        return syntax.Product(parts[0].span.to(parts[-1].span), parts[::2], operators)

    def signed(self, sign: Token, operand: Expr) -> Expr:
        span = sign.span.to(operand.span)
        if sign.text == "+":
            return replace(operand, span=span)
        if isinstance(operand, syntax.Number):
            return syntax.Number(span, f"-{operand.text}", 0.0 - operand.value)
        return syntax.Sum(span, (operand,), (-1,))

    def power(self, base: Expr, exponent: Expr) -> Expr:
        return syntax.Power(base.span.to(exponent.span), (base, exponent))

    def number(self, token: Token) -> Expr:
        if token.text in _CONSTANTS:
            return syntax.Number(token.span, token.text, _CONSTANTS[token.text])
        value = _number(token)
        if math.isinf(value):
            raise error("this number is too large", token.span, hint="for no limit, write `inf`")
        return syntax.Number(token.span, token.text, value)

    def name(self, token: Token) -> Name:
        return Name(token.span, token.text)

    def text(self, token: Token) -> Text:
        # Any other backslash stays, as in a Windows path.
        return Text(token.span, re.sub(r'\\(["\\])', r"\1", token.text[1:-1]))

    def group(self, opening: Token, inner: Expr, closing: Token) -> Expr:
        return replace(inner, span=opening.span.to(closing.span))

    def entry(self, name: Name, _: Token, members: tuple[Expr, ...], closing: Token) -> Expr:
        return syntax.Entry(name.span.to(closing.span), members, name)

    def call(self, name: Name, _: Token, given: tuple[Expr, ...] | None, closing: Token) -> Expr:
        return syntax.Call(name.span.to(closing.span), given or (), name)

    def aggregate(self, *parts: Any) -> Expr:
        name, _, binders, where, _, operands, closing = parts
        return syntax.Aggregate(name.span.to(closing.span), operands, name, Domain(binders, where))
