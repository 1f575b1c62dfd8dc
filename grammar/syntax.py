"""The syntax tree: what a spec says, before any name is looked up."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TypeVar, dataclass_transform

from .source import Span

T = TypeVar("T")


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def _node(kind: type[T]) -> type[T]:
    """A dataclass that the type checker keeps frozen. Freezing so many would slow every start."""
    return dataclass(eq=False)(kind)


@_node
class Expr:
    span: Span

    @property
    def parts(self) -> tuple[Expr, ...]:
        return ()


@_node
class Number(Expr):
    text: str
    """As it was typed, since `007` may turn out to be a member."""
    value: float


@_node
class Name(Expr):
    """A name, which may be qualified: `portfolio.spend`."""

    text: str


@_node
class Text(Expr):
    """What stands between quotes."""

    text: str


Key = Name | Text | Number
"""A literal member, or the name of a field."""


@_node
class Operation(Expr):
    operands: tuple[Expr, ...]

    @property
    def parts(self) -> tuple[Expr, ...]:
        return self.operands


@_node
class Sum(Operation):
    """Terms, each with its sign. `-x` is a sum of one term."""

    signs: tuple[int, ...]


@_node
class Product(Operation):
    operators: tuple[str, ...]
    """The `*` or `/` between each factor and the next."""


@_node
class Power(Operation):
    """A base and an exponent."""


@_node
class Comparison(Operation):
    relations: tuple[str, ...]
    """The relation between each operand and the next."""


@_node
class Logic(Operation):
    connective: str


@_node
class If(Operation):
    """A condition and its two branches."""


@_node
class Entry(Operation):
    """`name[operands]`."""

    name: Name


@_node
class Call(Operation):
    """`name(operands)`."""

    name: Name


@_node
class Binder:
    """`k in Site`, or in a declaration just `Site`."""

    index: Name | None
    set: Name


@_node
class Domain:
    binders: tuple[Binder, ...] = ()
    where: Expr | None = None


@_node
class Aggregate(Operation):
    """`name(domain: operands)`."""

    name: Name
    domain: Domain

    @property
    def parts(self) -> tuple[Expr, ...]:
        where = self.domain.where
        return self.operands if where is None else (where, *self.operands)


@_node
class Members:
    """`[a, b]`."""

    span: Span
    keys: tuple[Key, ...]


@_node
class Field:
    key: Key
    value: Expr | Fields | Members


@_node
class Fields:
    """`{ a: 1, b: 2 }`."""

    span: Span
    fields: tuple[Field, ...]


@_node
class Statement:
    description: str = field(default="", kw_only=True)
    """The `##` lines above it."""


@_node
class Unreadable(Statement):
    """A statement with a syntax error. What it may have declared is not to be reported missing."""

    names: tuple[str, ...]
    is_use: bool


@_node
class Title(Statement):
    text: Text


@_node
class Use(Statement):
    """A library module by its name, or a file by its path."""

    target: Name | Text


@_node
class Set(Statement):
    name: Name
    parent: Name | None = None
    listed: tuple[Key, ...] | None = None
    ends: tuple[Expr, Expr] | None = None


@_node
class Bound:
    relation: str
    limit: Expr


@_node
class Quantity(Statement):
    name: Name
    domain: Domain
    unit: str | None


@_node
class Bounded(Quantity):
    type: Name | None
    bounds: tuple[Bound, ...]
    default: Expr | None


@_node
class Param(Bounded):
    """An input."""


@_node
class Var(Bounded):
    """A decision."""


@_node
class Let(Quantity):
    body: Expr


@_node
class Random(Quantity):
    body: Expr


@_node
class InnerProblem(Quantity):
    """An `adversary` or a `recourse`."""

    is_adversary: bool
    statements: tuple[Statement, ...]


@_node
class Def(Statement):
    name: Name
    parameters: tuple[Name, ...]
    body: Expr


@_node
class Constraint(Statement):
    name: Name
    domain: Domain
    body: Expr


@_node
class Warn(Statement):
    subject: Name
    domain: Domain
    condition: Expr
    message: Text
    hint: Text | None


@_node
class Objective(Statement):
    name: Name
    maximize: bool
    unit: str | None
    body: Expr | None
    weight: Expr | None
    priority: Expr | None


@_node
class Record(Statement):
    set: Name
    member: Key
    label: str | None
    fields: tuple[Field, ...]


@_node
class Assignment(Statement):
    name: Name
    slots: tuple[Binder | Expr, ...]
    where: Expr | None
    value: Expr


@_node
class Load(Statement):
    span: Span
    names: tuple[Name, ...]
    file: Text
    sheet: Text | None
    options: tuple[Field, ...]


@_node
class Shown:
    name: Name
    view: Name | None
    arguments: tuple[Name, ...]


@_node
class Report(Statement):
    items: tuple[Shown, ...]


@_node
class Decompose(Statement):
    span: Span
    across: bool
    names: tuple[Name, ...]


@_node
class Scenario(Statement):
    name: Key
    statements: tuple[Statement, ...]
