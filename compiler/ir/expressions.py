"""Formulas after names are resolved, types checked and functions written out.

Nodes compare by identity. A member is evaluated to its position in its set.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING

from ...grammar.records import record
from ...grammar.source import Span

if TYPE_CHECKING:
    from .spec import Quantity, Random, Set


@record
class Index:
    """The `k` of `k in Site`."""

    name: str
    set: Set
    span: Span


class _Outcome(Index):
    def __init__(self) -> None:
        pass

    def __reduce__(self) -> str:
        return "OUTCOME"

    def __repr__(self) -> str:
        return "OUTCOME"


OUTCOME: Index = _Outcome()
"""The index that runs over the outcomes, within an `expected`. It has no name and no set."""


@record
class Domain:
    """The entries that a declaration or an aggregate runs over."""

    indices: tuple[Index, ...] = ()
    where: Expr | None = None

    @property
    def sets(self) -> tuple[Set, ...]:
        return tuple(index.set for index in self.indices)


@record
class Expr:
    span: Span

    @property
    def parts(self) -> tuple[Expr, ...]:
        return ()

    @cached_property
    def free_indices(self) -> frozenset[Index]:
        return frozenset().union(*(part.free_indices for part in self.parts))

    @cached_property
    def reads(self) -> frozenset[Quantity]:
        """The params, decisions and lets that it names directly."""
        return frozenset().union(*(part.reads for part in self.parts))

    @cached_property
    def decisions(self) -> frozenset[Quantity]:
        """The decisions that it depends on, through any number of lets."""
        return frozenset().union(*(part.decisions for part in self.parts))

    @cached_property
    def randoms(self) -> frozenset[Random]:
        """The random values that it depends on, and that no `expected` within it averages out."""
        return frozenset().union(*(part.randoms for part in self.parts))

    @property
    def is_truth(self) -> bool:
        """Whether it is known to be 0 or 1."""
        return False

    @property
    def member_of(self) -> Set | None:
        """The set that its value is a member of, or None for a number."""
        return None

    def walk(self) -> Iterator[Expr]:
        yield self
        for part in self.parts:
            yield from part.walk()


@record
class Constant(Expr):
    value: float

    @property
    def is_truth(self) -> bool:
        return self.value in (0, 1)


@record
class Size(Expr):
    set: Set


@record
class IndexValue(Expr):
    index: Index

    @cached_property
    def free_indices(self) -> frozenset[Index]:
        return frozenset([self.index])

    @property
    def member_of(self) -> Set:
        return self.index.set


@record
class NamedMember(Expr):
    set: Set
    name: str

    @property
    def member_of(self) -> Set:
        return self.set


@record
class MemberAt(Expr):
    """The member of a range that equals a number, as in `stock[t - 1]`."""

    set: Set
    number: Expr

    @property
    def parts(self) -> tuple[Expr, ...]:
        return (self.number,)

    @property
    def member_of(self) -> Set:
        return self.set


@record
class NumberOf(Expr):
    """A member of a range, as a number."""

    set: Set
    member: Expr

    @property
    def parts(self) -> tuple[Expr, ...]:
        return (self.member,)


@record
class Position(Expr):
    """Where a member stands in its set, counted from 1."""

    member: Expr

    @property
    def parts(self) -> tuple[Expr, ...]:
        return (self.member,)


@record
class End(Expr):
    """The first or the last member of a set."""

    set: Set
    is_last: bool

    @property
    def member_of(self) -> Set:
        return self.set


@record
class Neighbour(Expr):
    """The member `step` places after another."""

    set: Set
    member: Expr
    step: int

    @property
    def parts(self) -> tuple[Expr, ...]:
        return (self.member,)

    @property
    def member_of(self) -> Set:
        return self.set


@record
class Cast(Expr):
    """The same member, in a set that its own lies within or holds. It may not be there."""

    set: Set
    member: Expr

    @property
    def parts(self) -> tuple[Expr, ...]:
        return (self.member,)

    @property
    def member_of(self) -> Set:
        return self.set


@record
class Read(Expr):
    """An entry of a param, a decision or a let."""

    quantity: Quantity
    members: tuple[Expr, ...] = ()
    in_sum: bool = False
    """Whether it stands in a term of a sum, where an excluded entry reads as 0."""

    @property
    def parts(self) -> tuple[Expr, ...]:
        return self.members

    @cached_property
    def reads(self) -> frozenset[Quantity]:
        return frozenset([self.quantity]).union(*(member.reads for member in self.members))

    @cached_property
    def decisions(self) -> frozenset[Quantity]:
        return self.quantity.decisions.union(*(member.decisions for member in self.members))

    @cached_property
    def randoms(self) -> frozenset[Random]:
        return self.quantity.randoms.union(*(member.randoms for member in self.members))

    @cached_property
    def free_indices(self) -> frozenset[Index]:
        own = frozenset([OUTCOME] if self.quantity.randoms else [])
        return own.union(*(member.free_indices for member in self.members))

    @property
    def is_truth(self) -> bool:
        return self.quantity.is_truth

    @property
    def member_of(self) -> Set | None:
        return self.quantity.member_of


@record
class Add(Expr):
    terms: tuple[Expr, ...]
    signs: tuple[int, ...]

    @property
    def parts(self) -> tuple[Expr, ...]:
        return self.terms


@record
class Multiply(Expr):
    factors: tuple[Expr, ...]

    @property
    def parts(self) -> tuple[Expr, ...]:
        return self.factors

    @property
    def is_truth(self) -> bool:
        return all(factor.is_truth for factor in self.factors)


@record
class Divide(Expr):
    numerator: Expr
    denominator: Expr

    @property
    def parts(self) -> tuple[Expr, ...]:
        return (self.numerator, self.denominator)


@record
class Apply(Expr):
    """A function of numbers, by its name in `functions.FUNCTIONS`."""

    function: str
    arguments: tuple[Expr, ...]

    @property
    def parts(self) -> tuple[Expr, ...]:
        return self.arguments

    @property
    def is_truth(self) -> bool:
        return self.function in ("min", "max") and all(part.is_truth for part in self.arguments)


@record
class Compare(Expr):
    relation: str
    left: Expr
    right: Expr

    @property
    def parts(self) -> tuple[Expr, ...]:
        return (self.left, self.right)

    @property
    def is_truth(self) -> bool:
        return True


@record
class Logic(Expr):
    """`not`, `and`, `or` or `implies`, of truths. Each operand guards those after it."""

    connective: str
    operands: tuple[Expr, ...]

    @property
    def parts(self) -> tuple[Expr, ...]:
        return self.operands

    @property
    def is_truth(self) -> bool:
        return True


@record
class If(Expr):
    condition: Expr
    then: Expr
    otherwise: Expr

    @property
    def parts(self) -> tuple[Expr, ...]:
        return (self.condition, self.then, self.otherwise)

    @property
    def is_truth(self) -> bool:
        return self.then.is_truth and self.otherwise.is_truth

    @property
    def member_of(self) -> Set | None:
        return self.then.member_of


@record
class Aggregate(Expr):
    """`sum`, `prod`, `min`, `max`, `any` or `all`, over a domain."""

    kind: str
    domain: Domain
    body: Expr

    @property
    def parts(self) -> tuple[Expr, ...]:
        return (self.body,) if self.domain.where is None else (self.domain.where, self.body)

    @cached_property
    def free_indices(self) -> frozenset[Index]:
        inside = frozenset().union(*(part.free_indices for part in self.parts))
        return inside.difference(self.domain.indices)

    @property
    def is_truth(self) -> bool:
        return self.kind in ("any", "all") or (self.kind == "prod" and self.body.is_truth)


@record
class Reach(Expr):
    """The least distance within which the strengths add up to the need."""

    domain: Domain
    distance: Expr
    strength: Expr
    need: Expr
    """It does not read the domain's indices."""

    @property
    def parts(self) -> tuple[Expr, ...]:
        where = () if self.domain.where is None else (self.domain.where,)
        return (*where, self.distance, self.strength, self.need)

    @cached_property
    def free_indices(self) -> frozenset[Index]:
        inside = frozenset().union(*(part.free_indices for part in self.parts))
        return inside.difference(self.domain.indices)


@record
class Expected(Expr):
    """The mean over all random values."""

    body: Expr

    @property
    def parts(self) -> tuple[Expr, ...]:
        return (self.body,)

    @cached_property
    def free_indices(self) -> frozenset[Index]:
        return self.body.free_indices - {OUTCOME}

    @cached_property
    def decisions(self) -> frozenset[Quantity]:
        return self.body.decisions.union(*(random.moved_by for random in self.body.randoms))

    @cached_property
    def randoms(self) -> frozenset[Random]:
        return frozenset()


TAILS = ("quantile", "tail_mean")


@record
class Tail(Expected):
    """One of `TAILS`. Like the mean, it takes in all random values and rises with its formula."""

    measure: str
    level: Expr

    @property
    def parts(self) -> tuple[Expr, ...]:
        return (self.level, self.body)

    @cached_property
    def free_indices(self) -> frozenset[Index]:
        return (self.body.free_indices - {OUTCOME}) | self.level.free_indices


ESTIMATES = {
    "between": ("low", "high"),
    "pert": ("least", "likely", "most"),
    "uniform": ("least", "most"),
}
"""Each form of estimate, and its arguments."""


@record
class Estimate(Expr):
    """The whole of what a param is given. It is not evaluated: the param reads as its mean."""

    form: str
    arguments: tuple[Expr, ...]

    @property
    def parts(self) -> tuple[Expr, ...]:
        return self.arguments


@record
class Column(Expr):
    """An argument of an estimate in a `load`, which each row gives."""

    header: str
