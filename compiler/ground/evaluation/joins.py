"""Joins: the combinations that may meet some conditions, found without going through them all.

A condition such as `tail[a] == n`, or a read of a sparse table, holds only at the rows of some
relation. Indices are bound by joining such relations, the smallest result first. What comes out is
a superset, on which the caller still evaluates its formulas. A combination is left out only if some
condition is 0 there, so a missing value that could change the result is still met.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from math import prod
from typing import TYPE_CHECKING

import numpy as np

from ....grammar.records import record
from ... import limits
from ...arrays import Floats, Ints, spread
from ...ir import expressions as ex
from ...ir.spec import Let
from .frame import AT_ONCE, Frame
from .lookup import Lookup, without_value
from .values import spread_numbers

if TYPE_CHECKING:
    from .evaluator import Evaluator

WORTH_JOINING = 2**16
"""Fewer combinations than this are gone through sooner than joined."""
_SPARSE = 8
"""A large join must leave out all but one in so many combinations, to be worth its memory."""


@dataclass(frozen=True)
class Joined:
    """Combinations along one axis, in the order of the outer ones that they extend."""

    frame: Frame
    owners: Ints

    def pick(self, rows: Ints) -> Joined:
        return Joined(self.frame.pick(rows), self.owners[rows])


@record
class Relation:
    """Some condition is 0, unless the members and the keys have the values of one of the rows."""

    members: tuple[ex.Expr, ...]
    positions: tuple[Ints, ...]
    """No two rows have the same."""
    keys: tuple[ex.Expr, ...] = ()
    values: tuple[Floats, ...] = ()
    stored: bool = False
    """Whether the rows are those of a sparse table."""
    _lookups: dict[tuple[int, ...], Lookup] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.positions[0])

    def lookup(self, places: tuple[int, ...]) -> Lookup:
        """The rows by some of their columns, of which the members come first."""
        if places not in self._lookups:
            columns = (*self.positions, *self.values)
            keys = [np.asarray(columns[place], dtype=np.float64) for place in places]
            self._lookups[places] = Lookup(keys, len(self))
        return self._lookups[places]


def join(
    evaluator: Evaluator, domain: ex.Domain, outer: Frame, term: ex.Expr | None = None
) -> Joined | None:
    """Bind some of a domain's indices to where neither its `where` nor `term` need be 0."""
    if outer.size * prod(evaluator.sizes(domain.indices)) < WORTH_JOINING:
        return None
    if outer.size > limits.ENTRIES:
        return None
    conditions = [*conjuncts(domain.where), *conjuncts(term)]
    return _join(evaluator, conditions, domain.indices, outer, domain.where)


def conjuncts(expr: ex.Expr | None) -> Iterator[ex.Expr]:
    """Formulas that must all be nonzero for `expr` to be."""
    match expr:
        case ex.Logic(connective="and") | ex.Multiply() | ex.Add(terms=(_,)):
            for part in expr.parts:
                yield from conjuncts(part)
        case ex.If(otherwise=ex.Constant(value=0)):
            yield from conjuncts(expr.condition)
            yield from conjuncts(expr.then)
        case ex.Divide():
            yield from conjuncts(expr.numerator)
        case ex.Compare(right=ex.Constant(value=limit)) if _fails_at_zero(expr.relation, limit):
            yield expr
            yield from conjuncts(expr.left)
        case ex.Expr():
            yield expr


def _fails_at_zero(relation: str, limit: float) -> bool:
    return (relation in ("!=", ">") and limit == 0) or (relation in ("==", ">", ">=") and limit > 0)


def _join(
    evaluator: Evaluator,
    conditions: Sequence[ex.Expr],
    indices: Sequence[ex.Index],
    outer: Frame,
    where: ex.Expr | None = None,
) -> Joined | None:
    # What a recurrence holds halfway must not be kept as a relation.
    conditions = [each for each in conditions if each.reads.isdisjoint(evaluator.growing)]
    relations = list(_relations(evaluator, conditions, indices))
    if not relations:
        return None
    joined, free = Joined(outer.flat(), np.arange(outer.size)), set(indices)
    untested = [condition for condition in conditions if _is_data(condition)]
    while free:
        ready = [condition for condition in untested if free.isdisjoint(condition.free_indices)]
        untested = [condition for condition in untested if condition not in ready]
        if ready:
            joined = joined.pick(_passing(evaluator, ready, joined.frame))
        steps = filter(None, (_Step.of(evaluator, each, joined, free) for each in relations))
        ranked = sorted(steps, key=lambda step: step.matches)
        taken = next(filter(None, (step.take(where, free) for step in ranked)), None)
        if taken is None:
            break
        joined, free = taken, free.difference(taken.frame.positions)
    return None if len(free) == len(indices) else joined


def _is_data(expr: ex.Expr) -> bool:
    return not expr.decisions and not expr.randoms


def _passing(evaluator: Evaluator, conditions: Sequence[ex.Expr], frame: Frame) -> Ints:
    passes = np.ones(frame.size, dtype=bool)
    for condition in conditions:
        passes &= _column(evaluator, condition, frame) != 0
    return np.flatnonzero(passes)


def _column(evaluator: Evaluator, expr: ex.Expr, frame: Frame) -> Floats:
    return spread_numbers(evaluator.numbers(expr, frame), frame.shape)


@dataclass(frozen=True)
class _Step:
    """One join, counted but not yet made."""

    evaluator: Evaluator
    left: Joined
    bound: dict[ex.Index, Ints]
    """By row of the relation, the members of the indices that it binds."""
    lookup: Lookup
    firsts: Ints
    counts: Ints
    void: Ints
    """The combinations of `left` that ask for a key without a value."""

    @staticmethod
    def of(
        evaluator: Evaluator, relation: Relation, left: Joined, free: Collection[ex.Index]
    ) -> _Step | None:
        bound: dict[ex.Index, Ints] = {}
        asked: dict[int, ex.Expr] = {}
        for place, part in enumerate((*relation.members, *relation.keys)):
            if part.free_indices.isdisjoint(free):
                asked[place] = part
            elif place < len(relation.members):
                if not isinstance(part, ex.IndexValue) or part.index in bound:
                    return None
                bound[part.index] = relation.positions[place]
        if not bound:
            return None
        size, lookup = left.frame.size, relation.lookup(tuple(asked))
        keys = [_column(evaluator, part, left.frame) for part in asked.values()]
        void = np.flatnonzero(without_value(keys, size))
        step = _Step(evaluator, left, bound, lookup, *lookup.find(keys, size), void)
        dense = _SPARSE * step.matches > size * prod(evaluator.sizes(list(bound)))
        most = AT_ONCE if dense and not relation.stored else limits.ENTRIES
        return step if step.matches <= most else None

    @property
    def matches(self) -> int:
        return int(self.counts.sum())

    def take(self, where: ex.Expr | None, free: Collection[ex.Index]) -> Joined | None:
        """A key without a value might equal any, so it is paired with all, if those are few."""
        size, lookup = self.left.frame.size, self.lookup
        every = np.arange(size)
        matched = np.repeat(every, self.counts), lookup.rows[spread(self.firsts, self.counts)]
        if not len(lookup.void) and not len(self.void):
            return self._paired(*matched)
        if where is not None and len(self.bound) == len(free):
            # One `where` without a value leaves its outer combination none, so a sample may do.
            sample = self._merged(
                matched,
                _product(every[:1], lookup.void),
                _product(every[1:], lookup.void[:1]),
                _product(self.void, lookup.rows[:1]),
            )
            lost = sample.owners[np.isnan(_column(self.evaluator, where, sample.frame))]
            doubtful = self.left.owners if len(lookup.void) else self.left.owners[self.void]
            if np.isin(doubtful, lost).all():
                return sample
        if size * len(lookup.void) + len(self.void) * len(lookup.rows) > AT_ONCE:
            return None
        return self._merged(matched, _product(every, lookup.void), _product(self.void, lookup.rows))

    def _merged(self, *pairs: tuple[Ints, Ints]) -> Joined:
        parents, rows = (np.concatenate(side) for side in zip(*pairs, strict=True))
        order = np.lexsort((rows, parents))
        return self._paired(parents[order], rows[order])

    def _paired(self, parents: Ints, rows: Ints) -> Joined:
        left = self.left.pick(parents)
        bound = {index: members[rows] for index, members in self.bound.items()}
        return Joined(Frame((len(rows),), left.frame.positions | bound), left.owners)


def _product(left: Ints, right: Ints) -> tuple[Ints, Ints]:
    return np.repeat(left, len(right)), np.tile(right, len(left))


def _relations(
    evaluator: Evaluator, conditions: Sequence[ex.Expr], indices: Sequence[ex.Index]
) -> Iterator[Relation]:
    """Each depends on data alone, so it is worked out once for a model."""
    known = evaluator.data.evaluator.relations

    def kept(key: Hashable, make: Callable[..., Relation | None], *of: object) -> Relation | None:
        if key not in known:
            known[key] = None  # What a let that reads itself will find.
            known[key] = make(evaluator, *of)
        return known[key]

    data = tuple(filter(_is_data, conditions))
    sides = dict.fromkeys(own.free_indices for own, _ in _equated(data))
    found = [
        kept((side, data), _keyed, side, data) for side in sides if not side.isdisjoint(indices)
    ]
    found += [
        kept(condition, _support, condition)
        for condition in conditions
        if not condition.free_indices.isdisjoint(indices)
    ]
    return (relation for relation in found if relation is not None)


def _equated(conditions: Sequence[ex.Expr]) -> Iterator[tuple[ex.Expr, ex.Expr]]:
    """Each side of an equation, with the other if that reads some further index."""
    for condition in conditions:
        if isinstance(condition, ex.Compare) and condition.relation == "==":
            for own, other in (condition.parts, condition.parts[::-1]):
                if not other.free_indices <= own.free_indices:
                    yield own, other


def _keyed(
    evaluator: Evaluator, side: frozenset[ex.Index], conditions: Sequence[ex.Expr]
) -> Relation | None:
    """The combinations of some indices, with the value that they give each key."""
    indices = _in_order(side)
    sizes = evaluator.sizes(indices)
    if prod(sizes) > limits.KEPT:
        return None
    frame = Frame().extended(indices, sizes)
    own = [condition for condition in conditions if condition.free_indices <= side]
    frame = frame.pick(_passing(evaluator, own, frame))
    pairs = [(key, other) for key, other in _equated(conditions) if key.free_indices <= side]
    return Relation(
        _members(indices),
        tuple(frame.positions[index] for index in indices),
        tuple(other for _, other in pairs),
        tuple(_column(evaluator, key, frame) for key, _ in pairs),
    )


def _support(evaluator: Evaluator, expr: ex.Expr) -> Relation | None:
    """The only places at which a formula may be nonzero, if they are few."""
    if isinstance(expr, ex.Read) and (entries := evaluator.support(expr)) is not None:
        return Relation(expr.members, entries.positions, stored=True)
    if expr.randoms:
        return None
    indices = _in_order(expr.free_indices)
    members = _members(indices)
    cases: list[Sequence[ex.Expr | None]]
    own: Sequence[ex.Index] = ()
    match expr:
        case ex.Read(quantity=Let(domain=ex.Domain(where=None), outline=None) as let):
            indices, members, cases = list(let.domain.indices), expr.members, [[let.body]]
        case ex.Logic(connective="or") | ex.Add():
            cases = [[part] for part in expr.parts]
        case ex.If():
            cases = [[expr.condition, expr.then], [expr.otherwise]]
        case ex.Aggregate(kind="sum" | "any"):
            cases, own = [[expr.domain.where, expr.body]], expr.domain.indices
        case _:
            return None
    if len(indices) < 2:
        return None
    rows = []
    for case in cases:
        frame = _everywhere(evaluator, case, [*indices, *own], indices)
        if frame is None:
            return None
        rows.append(np.array([frame.positions[index] for index in indices]))
    return Relation(members, _distinct(np.hstack(rows)))


def _everywhere(
    evaluator: Evaluator,
    formulas: Sequence[ex.Expr | None],
    indices: Sequence[ex.Index],
    wanted: Sequence[ex.Index],
) -> Frame | None:
    """The combinations of the wanted indices at which all the formulas may be nonzero."""
    conditions = [condition for formula in formulas for condition in conjuncts(formula)]
    joined = _join(evaluator, conditions, indices, Frame())
    if joined is None:
        return None
    rest = [index for index in wanted if index not in joined.frame.positions]
    sizes = evaluator.sizes(rest)
    if joined.frame.size * prod(sizes) > min(AT_ONCE, prod(evaluator.sizes(wanted)) / _SPARSE):
        return None
    return joined.frame.extended(rest, sizes).flat()


def _distinct(rows: Ints) -> tuple[Ints, ...]:
    rows = rows[:, np.lexsort(rows[::-1])]
    return tuple(rows[:, np.diff(rows, prepend=-1).any(axis=0)])


def _in_order(indices: Collection[ex.Index]) -> list[ex.Index]:
    return sorted(indices, key=lambda index: (index.span.start, index.name))


def _members(indices: Sequence[ex.Index]) -> tuple[ex.Expr, ...]:
    return tuple(ex.IndexValue(index.span, index) for index in indices)
