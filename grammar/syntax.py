"""The syntax tree: what a spec says, before any name is looked up."""

from __future__ import annotations

from dataclasses import dataclass, field

from .source import Span


@dataclass(frozen=True)
class Expr:
    span: Span

    @property
    def parts(self) -> tuple[Expr, ...]:
        return ()


@dataclass(frozen=True)
class Number(Expr):
    text: str
    """As it was typed, since `007` may turn out to be a member."""
    value: float


@dataclass(frozen=True)
class Name(Expr):
    """A name, which may be qualified: `portfolio.spend`."""

    text: str


@dataclass(frozen=True)
class Text(Expr):
    """What stands between quotes."""

    text: str


Key = Name | Text | Number
"""A literal member, or the name of a field."""


@dataclass(frozen=True)
class Operation(Expr):
    operands: tuple[Expr, ...]

    @property
    def parts(self) -> tuple[Expr, ...]:
        return self.operands


@dataclass(frozen=True)
class Sum(Operation):
    """Terms, each with its sign. `-x` is a sum of one term."""

    signs: tuple[int, ...]


@dataclass(frozen=True)
class Product(Operation):
    operators: tuple[str, ...]
    """The `*` or `/` between each factor and the next."""


@dataclass(frozen=True)
class Power(Operation):
    """A base and an exponent."""


@dataclass(frozen=True)
class Comparison(Operation):
    relations: tuple[str, ...]
    """The relation between each operand and the next."""


@dataclass(frozen=True)
class Logic(Operation):
    connective: str


@dataclass(frozen=True)
class If(Operation):
    """A condition and its two branches."""


@dataclass(frozen=True)
class Entry(Operation):
    """`name[operands]`."""

    name: Name


@dataclass(frozen=True)
class Call(Operation):
    """`name(operands)`."""

    name: Name


@dataclass(frozen=True)
class Binder:
    """`k in Site`, or in a declaration just `Site`."""

    index: Name | None
    set: Name


@dataclass(frozen=True)
class Domain:
    binders: tuple[Binder, ...] = ()
    where: Expr | None = None


@dataclass(frozen=True)
class Aggregate(Operation):
    """`name(domain: operands)`."""

    name: Name
    domain: Domain

    @property
    def parts(self) -> tuple[Expr, ...]:
        where = self.domain.where
        return self.operands if where is None else (where, *self.operands)


@dataclass(frozen=True)
class Members:
    """`[a, b]`."""

    span: Span
    keys: tuple[Key, ...]


@dataclass(frozen=True)
class Field:
    key: Key
    value: Expr | Fields | Members


@dataclass(frozen=True)
class Fields:
    """`{ a: 1, b: 2 }`."""

    span: Span
    fields: tuple[Field, ...]


@dataclass(frozen=True)
class Statement:
    description: str = field(default="", kw_only=True)
    """The `##` lines above it."""


@dataclass(frozen=True)
class Unreadable(Statement):
    """A statement with a syntax error. What it may have declared is not to be reported missing."""

    names: tuple[str, ...]
    is_use: bool


@dataclass(frozen=True)
class Title(Statement):
    text: Text


@dataclass(frozen=True)
class Use(Statement):
    """A library module by its name, or a file by its path."""

    target: Name | Text


@dataclass(frozen=True)
class Set(Statement):
    name: Name
    parent: Name | None = None
    listed: tuple[Key, ...] | None = None
    ends: tuple[Expr, Expr] | None = None


@dataclass(frozen=True)
class Bound:
    relation: str
    limit: Expr


@dataclass(frozen=True)
class Quantity(Statement):
    name: Name
    domain: Domain
    unit: str | None


@dataclass(frozen=True)
class Bounded(Quantity):
    type: Name | None
    bounds: tuple[Bound, ...]
    default: Expr | None


@dataclass(frozen=True)
class Param(Bounded):
    """An input."""


@dataclass(frozen=True)
class Var(Bounded):
    """A decision."""


@dataclass(frozen=True)
class Let(Quantity):
    body: Expr


@dataclass(frozen=True)
class Random(Quantity):
    body: Expr


@dataclass(frozen=True)
class Recourse(Quantity):
    statements: tuple[Statement, ...]


@dataclass(frozen=True)
class Def(Statement):
    name: Name
    parameters: tuple[Name, ...]
    body: Expr


@dataclass(frozen=True)
class Constraint(Statement):
    name: Name
    domain: Domain
    body: Expr


@dataclass(frozen=True)
class Warn(Statement):
    subject: Name
    domain: Domain
    condition: Expr
    message: Text
    hint: Text | None


@dataclass(frozen=True)
class Objective(Statement):
    name: Name
    maximize: bool
    unit: str | None
    body: Expr | None
    weight: Expr | None
    priority: Expr | None


@dataclass(frozen=True)
class Record(Statement):
    set: Name
    member: Key
    label: str | None
    fields: tuple[Field, ...]


@dataclass(frozen=True)
class Assignment(Statement):
    name: Name
    slots: tuple[Binder | Expr, ...]
    where: Expr | None
    value: Expr


@dataclass(frozen=True)
class Load(Statement):
    span: Span
    names: tuple[Name, ...]
    file: Text
    sheet: Text | None
    options: tuple[Field, ...]


@dataclass(frozen=True)
class Shown:
    name: Name
    view: Name | None
    arguments: tuple[Name, ...]


@dataclass(frozen=True)
class Report(Statement):
    items: tuple[Shown, ...]


@dataclass(frozen=True)
class Decompose(Statement):
    span: Span
    across: bool
    names: tuple[Name, ...]


@dataclass(frozen=True)
class Scenario(Statement):
    name: Key
    statements: tuple[Statement, ...]
