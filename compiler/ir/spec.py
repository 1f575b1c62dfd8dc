"""A spec with its modules taken in and its names resolved, before any data is read.

Declarations compare by identity. A `name` is the one that the analyst would type: it is
qualified (`portfolio.spend`) only where the bare name means something else.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from ...grammar.diagnostics import Diagnostic
from ...grammar.source import Source, Span
from .expressions import Column, Domain, Estimate, Expr, Index, IndexValue, Read

if TYPE_CHECKING:
    from ..arrays import Floats
    from .namespace import Namespace


@dataclass(frozen=True)
class Word:
    """A member or a header, as the spec spells it."""

    text: str
    span: Span


@dataclass(frozen=True)
class Record:
    member: Word
    label: str | None


@dataclass(eq=False)
class Set:
    name: str
    span: Span | None = None
    description: str = ""
    listed: tuple[Word, ...] | None = None
    ends: tuple[Expr, Expr] | None = None
    """The first and last member, if it is a range."""
    records: list[Record] = field(default_factory=list)
    parent: Set | None = None
    """The set that it is a subset of."""

    @property
    def lineage(self) -> tuple[Set, ...]:
        """Itself, and then each set that it lies within."""
        sets = [self]
        while parent := sets[-1].parent:
            sets.append(parent)
        return tuple(sets)

    @property
    def root(self) -> Set:
        return self.lineage[-1]

    @property
    def is_numbered(self) -> bool:
        """Whether its members are whole numbers: it is a range, or lies within one."""
        return self.root.ends is not None

    def shared_with(self, other: Set) -> Set | None:
        """The smallest set that both lie within."""
        return next((each for each in self.lineage if each in other.lineage), None)

    @property
    def formulas(self) -> tuple[Expr, ...]:
        return self.ends or ()


@dataclass(frozen=True)
class Bound:
    relation: str
    limit: Expr


@dataclass(eq=False)
class Quantity:
    """What a formula can read: a param, a decision or a let."""

    name: str
    span: Span
    description: str = ""
    unit: str | None = None
    domain: Domain = field(default_factory=Domain)
    within: InnerProblem | None = field(default=None, kw_only=True, repr=False)
    """The inner problem whose own it is."""

    @property
    def formulas(self) -> tuple[Expr, ...]:
        """The formulas in its own declaration."""
        return () if self.domain.where is None else (self.domain.where,)

    @property
    def written_sets(self) -> tuple[Set, ...]:
        """Those whose members a formula gives it: an inner problem's own go without saying."""
        return self.domain.sets[len(self.within.domain.indices) if self.within else 0 :]

    @property
    def recurrence(self) -> Expr | None:
        """Its formula, if that reads other entries of its own."""
        return None

    def is_own_entry(self, members: Sequence[Expr]) -> bool:
        """Whether these are just the indices of its declaration."""
        return all(
            isinstance(member, IndexValue) and member.index is index
            for member, index in zip(members, self.domain.indices, strict=True)
        )

    @property
    def decisions(self) -> frozenset[Quantity]:
        return frozenset()

    @property
    def randoms(self) -> frozenset[Random]:
        return frozenset()

    @property
    def is_truth(self) -> bool:
        return False

    @property
    def member_of(self) -> Set | None:
        return None


@dataclass(eq=False)
class Bounded(Quantity):
    bounds: tuple[Bound, ...] = ()
    default: Expr | None = None

    @property
    def formulas(self) -> tuple[Expr, ...]:
        default = () if self.default is None else (self.default,)
        return (*super().formulas, *(bound.limit for bound in self.bounds), *default)


@dataclass(eq=False)
class Param(Bounded):
    type: Literal["number", "integer", "probability", "flag"] | Set = "number"

    @property
    def recurrence(self) -> Expr | None:
        if self.default is None or self not in self.default.reads:
            return None
        reads = (part for part in self.default.walk() if isinstance(part, Read))
        circular = any(read.quantity is self and self.is_own_entry(read.members) for read in reads)
        return None if circular else self.default

    @property
    def is_truth(self) -> bool:
        return self.type == "flag"

    @property
    def member_of(self) -> Set | None:
        return self.type if isinstance(self.type, Set) else None


@dataclass(eq=False)
class Tabulated(Param):
    """A param that a task makes up, with a value for each entry in order."""

    values: Floats = field(kw_only=True)


@dataclass(eq=False)
class Decision(Bounded):
    type: Literal["real", "integer", "binary"] = "real"

    @property
    def decisions(self) -> frozenset[Quantity]:
        return frozenset([self])

    @property
    def is_truth(self) -> bool:
        return self.type == "binary"


@dataclass(eq=False)
class Let(Quantity):
    body: Expr = field(init=False)
    outline: Expr | None = None
    """If it reads its own entries, its formula with constants in their place.

    By induction, the let has the type of that formula, and depends on what that does.
    """

    @property
    def recurrence(self) -> Expr | None:
        return self.outline and self.body

    @property
    def formulas(self) -> tuple[Expr, ...]:
        return (*super().formulas, self.body)

    @property
    def decisions(self) -> frozenset[Quantity]:
        return (self.outline or self.body).decisions

    @property
    def randoms(self) -> frozenset[Random]:
        return (self.outline or self.body).randoms

    @cached_property
    def is_truth(self) -> bool:
        return (self.outline or self.body).is_truth

    @cached_property
    def member_of(self) -> Set | None:
        return (self.outline or self.body).member_of


@dataclass(eq=False)
class Constraint:
    name: str
    span: Span
    description: str
    domain: Domain
    body: Expr
    implied: bool = False
    """Whether the language adds it, for an inner problem."""

    @property
    def formulas(self) -> tuple[Expr, ...]:
        return (self.body,) if self.domain.where is None else (self.domain.where, self.body)


@dataclass(eq=False)
class Caution:
    """A `warn` statement: what to tell a spec that relies on `subject`, where `condition` holds."""

    subject: Quantity
    span: Span
    domain: Domain
    condition: Expr
    message: str
    """An index's name in braces stands for its member."""
    hint: str | None


@dataclass(eq=False)
class Objective:
    """`quantity` is the scalar to optimise: a new `Let` if the statement has a formula."""

    quantity: Quantity
    span: Span
    maximize: bool
    weight: Expr | None
    priority: Expr | None

    @property
    def name(self) -> str:
        return self.quantity.name


@dataclass(eq=False)
class Random(Quantity):
    """Its entries are independent of each other, and of all other random values."""

    @property
    def randoms(self) -> frozenset[Random]:
        return frozenset([self])

    @property
    def moved_by(self) -> frozenset[Quantity]:
        """The decisions that its distribution depends on."""
        return frozenset().union(*(formula.decisions for formula in self.formulas))


@dataclass(eq=False)
class Draw(Random):
    """Each entry is a member of the set of `drawn`, by `chance`."""

    drawn: Index = field(init=False)
    chance: Expr = field(init=False)

    @property
    def formulas(self) -> tuple[Expr, ...]:
        return (*super().formulas, self.chance)

    @property
    def member_of(self) -> Set:
        return self.drawn.set


@dataclass(eq=False)
class Events(Random):
    """Each entry adds up, for all members of `over`, the sizes of a Poisson number of events."""

    over: Domain = field(init=False)
    rate: Expr = field(init=False)
    size: Expr = field(init=False)

    @property
    def formulas(self) -> tuple[Expr, ...]:
        return (*super().formulas, *filter(None, [self.over.where]), self.rate, self.size)


@dataclass(eq=False)
class InnerProblem(Quantity):
    """An adversary or a recourse: a problem that is solved once the plan and the draw are known.

    It reads as its optimum. The domain of each of its declarations begins with its own indices.
    """

    is_adversary: bool = False
    variables: list[Decision] = field(default_factory=list)
    lets: list[Let] = field(default_factory=list)
    recourses: list[InnerProblem] = field(default_factory=list)
    constraints: list[Constraint] = field(default_factory=list)
    objective: Objective = field(init=False)
    responses: dict[str, Response] = field(default_factory=dict)
    """What may follow its name and a dot."""

    @property
    def kind(self) -> str:
        return "adversary" if self.is_adversary else "recourse"

    @property
    def declarations(self) -> list[Quantity | Constraint]:
        """With those of the recourses that it holds."""
        held = (each for inner in self.recourses for each in (inner, *inner.declarations))
        return [*self.variables, *self.lets, self.objective.quantity, *self.constraints, *held]

    @property
    def formulas(self) -> tuple[Expr, ...]:
        inside = (formula for each in self.declarations for formula in each.formulas)
        return tuple(dict.fromkeys([*super().formulas, *inside]))

    @cached_property
    def decisions(self) -> frozenset[Quantity]:
        """Those that are taken before it moves."""
        read = frozenset().union(*(formula.decisions for formula in self.formulas))
        return read.difference(self.declarations)

    @cached_property
    def randoms(self) -> frozenset[Random]:
        """Those that it sees before it moves. It may read others, within an `expected`."""
        stated: list[Quantity | Constraint] = [
            *self.variables,
            *self.constraints,
            self.objective.quantity,
        ]
        return frozenset().union(*(part.randoms for each in stated for part in each.formulas))


@dataclass(eq=False)
class Response(Quantity):
    """`smuggler.tries`: one of an inner problem's own quantities, at a best response."""

    problem: InnerProblem = field(kw_only=True)
    of: Quantity = field(kw_only=True)

    @property
    def decisions(self) -> frozenset[Quantity]:
        return self.problem.decisions

    @property
    def randoms(self) -> frozenset[Random]:
        holder = self.of.within or self.problem
        return self.problem.randoms | holder.randoms | self.of.randoms

    @property
    def is_truth(self) -> bool:
        return self.of.is_truth

    @property
    def member_of(self) -> Set | None:
        return self.of.member_of


@dataclass(eq=False)
class Assignment:
    """Values for a param, from a statement, a record's field or `--set`."""

    param: Param
    span: Span
    domain: Domain
    members: tuple[Expr, ...]
    value: Expr

    @property
    def is_relative(self) -> bool:
        """Whether it reads the values that it replaces, as only `--set` may."""
        return any(self.param in part.reads for part in (self.value, self.domain.where) if part)


@dataclass(frozen=True)
class RowFilter:
    """The rows that hold one of `values` under a header, or else as a key."""

    header: Word | None
    values: tuple[Word, ...]


@dataclass(eq=False)
class Load:
    """A `load` statement. It fills a set and the params over it, or else `params` alone."""

    span: Span
    file: Word
    path: Path
    sheet: Word | None = None
    set: Set | None = None
    params: tuple[Param, ...] = ()
    """For a set, every param that a column could fill. Otherwise the params named."""
    headers: dict[Param, Word] = field(default_factory=dict)
    constants: dict[Param, Expr] = field(default_factory=dict)
    """Params that take one value in every row."""
    estimates: dict[Param, Estimate] = field(default_factory=dict)
    """Params whose estimates read columns. `headers` has the first column of each."""
    key: Word | None = None
    label: Word | None = None
    keys: tuple[Word, ...] | None = None
    decimal: Literal[".", ","] | None = None
    shape: Literal["long", "matrix"] | None = None
    separator: str | None = None
    """What parts the members that a cell lists."""
    only: tuple[RowFilter, ...] = ()
    skip: tuple[RowFilter, ...] | None = None
    """Empty for `skip: []`, which says that every row is data."""

    def columns_of(self, param: Param) -> list[Word]:
        """The headers that a param's estimate names."""
        arguments = self.estimates[param].arguments if param in self.estimates else ()
        return [Word(each.header, each.span) for each in arguments if isinstance(each, Column)]


@dataclass(eq=False)
class Report:
    """One item of a `report` line, with its view if it asks for one."""

    quantity: Quantity
    span: Span
    view: str | None = None
    arguments: tuple[Quantity, ...] = ()


@dataclass(eq=False)
class Split:
    """A `decompose` hint: blocks `by` a set, or `across` constraints."""

    span: Span
    by: Set | None = None
    across: tuple[Constraint, ...] = ()


@dataclass(eq=False)
class Case:
    """The base case, or what a scenario changes in it."""

    name: str = ""
    span: Span | None = None
    description: str = ""
    assignments: list[Assignment] = field(default_factory=list)
    loads: list[Load] = field(default_factory=list)
    constraints: list[Constraint] = field(default_factory=list)
    objectives: list[Objective] = field(default_factory=list)


@dataclass(eq=False)
class Spec:
    title: str
    sources: list[Source]
    """The analyst's main file first."""
    introduction: str = field(default="", kw_only=True)
    """The `##` lines above `model`."""
    caveats: list[str] = field(default_factory=list, kw_only=True)
    """Those above the `model` of each module: what it takes for granted."""
    needs_first: list[Quantity | Set] = field(default_factory=list, repr=False)
    """Every set and quantity, after all that it depends on in the base case.

    It precedes the other lists so that pickling a long chain of lets does not recurse.
    """
    sets: list[Set] = field(default_factory=list)
    params: list[Param] = field(default_factory=list)
    decisions: list[Decision] = field(default_factory=list)
    lets: list[Let] = field(default_factory=list)
    randoms: list[Random] = field(default_factory=list)
    inner_problems: list[InnerProblem] = field(default_factory=list)
    """Their own declarations are theirs alone, and in none of the lists here."""
    base: Case = field(default_factory=Case)
    scenarios: dict[str, Case] = field(default_factory=dict)
    reports: list[Report] = field(default_factory=list)
    """In the order to show them."""
    split: Split | None = None
    cautions: list[Caution] = field(default_factory=list)
    warnings: list[Diagnostic] = field(default_factory=list)
    namespace: Namespace | None = field(default=None, repr=False)
    """What names mean in the analyst's files, for reading an override."""
