"""The syntax tree: what a spec says, before any name is looked up."""

from __future__ import annotations

from dataclasses import field

from .records import record
from .source import Span


@record
class Expr:
    span: Span

    @property
    def parts(self) -> tuple[Expr, ...]:
        return ()


@record
class Number(Expr):
    text: str
    """As it was typed, since `007` may turn out to be a member."""
    value: float


@record
class Name(Expr):
    """A name, which may be qualified: `portfolio.spend`."""

    text: str


@record
class Text(Expr):
    """What stands between quotes."""

    text: str


Key = Name | Text | Number
"""A literal member, or the name of a field."""


@record
class Operation(Expr):
    operands: tuple[Expr, ...]

    @property
    def parts(self) -> tuple[Expr, ...]:
        return self.operands


@record
class Sum(Operation):
    """Terms, each with its sign. `-x` is a sum of one term."""

    signs: tuple[int, ...]


@record
class Product(Operation):
    operators: tuple[str, ...]
    """The `*` or `/` between each factor and the next."""


@record
class Power(Operation):
    """A base and an exponent."""


@record
class Comparison(Operation):
    relations: tuple[str, ...]
    """The relation between each operand and the next."""


@record
class Logic(Operation):
    connective: str


@record
class If(Operation):
    """A condition and its two branches."""


@record
class Entry(Operation):
    """`name[operands]`."""

    name: Name


@record
class Call(Operation):
    """`name(operands)`."""

    name: Name


@record
class Binder:
    """`k in Site`, or in a declaration just `Site`."""

    index: Name | None
    set: Name


@record
class Domain:
    binders: tuple[Binder, ...] = ()
    where: Expr | None = None


@record
class Aggregate(Operation):
    """`name(domain: operands)`."""

    name: Name
    domain: Domain

    @property
    def parts(self) -> tuple[Expr, ...]:
        where = self.domain.where
        return self.operands if where is None else (where, *self.operands)


@record
class Members:
    """`[a, b]`."""

    span: Span
    keys: tuple[Key, ...]


@record
class Field:
    key: Key
    value: Expr | Fields | Members


@record
class Fields:
    """`{ a: 1, b: 2 }`."""

    span: Span
    fields: tuple[Field, ...]


@record
class Statement:
    description: str = field(default="", kw_only=True)
    """The `##` lines above it."""


@record
class Unreadable(Statement):
    """A statement with a syntax error. What it may have declared is not to be reported missing."""

    names: tuple[str, ...]
    is_use: bool


@record
class Title(Statement):
    text: Text


@record
class Use(Statement):
    """A library module by its name, or a file by its path."""

    target: Name | Text


@record
class Set(Statement):
    name: Name
    parent: Name | None = None
    listed: tuple[Key, ...] | None = None
    ends: tuple[Expr, Expr] | None = None


@record
class Bound:
    relation: str
    limit: Expr


@record
class Quantity(Statement):
    name: Name
    domain: Domain
    unit: str | None


@record
class Bounded(Quantity):
    type: Name | None
    bounds: tuple[Bound, ...]
    default: Expr | None


@record
class Param(Bounded):
    """An input."""


@record
class Var(Bounded):
    """A decision."""


@record
class Let(Quantity):
    body: Expr


@record
class Random(Quantity):
    body: Expr


@record
class InnerProblem(Quantity):
    """An `adversary` or a `recourse`."""

    is_adversary: bool
    statements: tuple[Statement, ...]


@record
class Def(Statement):
    name: Name
    parameters: tuple[Name, ...]
    body: Expr


@record
class Constraint(Statement):
    name: Name
    domain: Domain
    body: Expr


@record
class Warn(Statement):
    subject: Name
    domain: Domain
    condition: Expr
    message: Text
    hint: Text | None


@record
class Objective(Statement):
    name: Name
    maximize: bool
    unit: str | None
    body: Expr | None
    weight: Expr | None
    priority: Expr | None


@record
class Record(Statement):
    set: Name
    member: Key
    label: str | None
    fields: tuple[Field, ...]


@record
class Assignment(Statement):
    name: Name
    slots: tuple[Binder | Expr, ...]
    where: Expr | None
    value: Expr


@record
class Load(Statement):
    span: Span
    names: tuple[Name, ...]
    file: Text
    sheet: Text | None
    options: tuple[Field, ...]


@record
class Shown:
    name: Name
    view: Name | None
    arguments: tuple[Name, ...]


@record
class Report(Statement):
    items: tuple[Shown, ...]


@record
class Decompose(Statement):
    span: Span
    across: bool
    names: tuple[Name, ...]


@record
class Scenario(Statement):
    name: Key
    statements: tuple[Statement, ...]
