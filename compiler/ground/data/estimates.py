"""The estimates of a model: their distributions, draws from them, and what they may not decide."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, reduce
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ....grammar.diagnostics import Faults, Place, error
from ....grammar.records import record
from ...arrays import Floats, starts_of
from ...ir import expressions as ex
from ...ir.spec import Case, Let, Param, Quantity
from ..evaluation.values import Estimated

if TYPE_CHECKING:
    from .binding import Data

Drawn = dict[Param, tuple[Estimated, Floats]]
"""A value for each estimate, in place of its mean."""
Signs = frozenset[int]
_PLUS, _BOTH = Signs([1]), Signs([1, -1])


@record
class Estimates:
    """Every estimate of a model, numbered param by param. They are independent."""

    data: Data
    by_param: dict[Param, Estimated]

    @staticmethod
    def of(data: Data) -> Estimates:
        found = {param: data.estimated(param) for param in data.given_params}
        return Estimates(data, {param: each for param, each in found.items() if each})

    def __len__(self) -> int:
        return sum(map(len, self.by_param.values()))

    @cached_property
    def names(self) -> list[str]:
        """Such as `detects[canine]`."""
        return [
            self.data.entry_name(param, [at[row] for at in each.entries.positions])
            for param, each in self.by_param.items()
            for row in range(len(each))
        ]

    @cached_property
    def means(self) -> Floats:
        return np.concatenate([[], *(each.distributions.mean for each in self.by_param.values())])

    def quantile(self, levels: Floats | float) -> Floats:
        """Values that their params allow. The last axis of `levels` runs over the estimates."""
        shape = np.broadcast_shapes(np.shape(levels), (len(self),))
        parts = self.split(np.broadcast_to(levels, shape))
        values = [self.by_param[param].quantile(own) for param, own in parts.items()]
        return np.concatenate([np.zeros((*shape[:-1], 0)), *values], axis=-1)

    def draw(self, count: int, random: np.random.Generator) -> Floats:
        """One row for each draw, and one column for each estimate."""
        return self.quantile(random.random((count, len(self))))

    def split(self, values: Floats) -> dict[Param, Floats]:
        """Values whose last axis runs over all estimates, as those of each param."""
        starts = starts_of(np.array([len(each) for each in self.by_param.values()], dtype=np.int64))
        return dict(zip(self.by_param, np.split(values, starts[1:], axis=-1), strict=False))

    def at(self, values: Floats) -> Drawn:
        return {param: (self.by_param[param], own) for param, own in self.split(values).items()}


def check_structure(data: Data, cases: Sequence[Case]) -> None:
    """Refuse an estimate that decides which members or entries exist."""
    if not any(map(data.estimated, data.given_params)):
        return
    faults = Faults()
    for param, place, what, formula in structural(data, cases, data.estimated):
        faults.add(
            error(
                f"`{param.name}` holds an estimate, so it cannot decide {what}",
                place and place.label("the estimate"),
                formula.span.label("this depends on it"),
                hint="give it a plain number, or move the condition into a formula with `if`",
            )
        )
    faults.raise_any()


def structural(
    data: Data, cases: Sequence[Case], estimated: Callable[[Param], Estimated | None]
) -> Iterator[tuple[Param, Place | None, str, ex.Expr]]:
    """Each param whose range could change what exists, with what that is and by which formula."""
    spec, finder = data.spec, _Finder(data, estimated)
    quantities = [*spec.params, *spec.decisions, *spec.lets, *spec.randoms]
    domains = [(each.name, each.domain) for each in quantities]
    domains += [(e.name, e.domain) for block in spec.inner_problems for e in block.declarations]
    domains += [(each.name, each.domain) for case in cases for each in case.constraints]
    deciding = [(f"which entries `{name}` has", domain.where) for name, domain in domains]
    deciding += [(f"the members of {s.name}", end) for s in spec.sets for end in s.formulas]
    for given in (each for case in cases for each in case.assignments):
        what = f"which entries of `{given.param.name}` are given"
        deciding += [(what, formula) for formula in (given.domain.where, *given.members)]
    for what, formula in deciding:
        if formula and (found := next(finder.within(formula, None), None)):
            yield *found, what, formula


def _signs_of(values: ArrayLike) -> Signs:
    return Signs(sign for sign in _BOTH if np.any(sign * np.asarray(values) > 0))


def _times(first: Signs, second: Signs) -> Signs:
    return Signs(a * b for a in first for b in second)


class _Finder:
    """Finds the estimates that could change a formula, or take it across a threshold."""

    def __init__(self, data: Data, estimated: Callable[[Param], Estimated | None]) -> None:
        self._data, self._estimated = data, estimated
        self._seen: set[tuple[Quantity, float | None]] = set()

    def within(
        self, expr: ex.Expr, threshold: float | None
    ) -> Iterator[tuple[Param, Place | None]]:
        keeps_sign = threshold if threshold in (0, np.inf) else None
        parts: list[tuple[ex.Expr, float | None]] = [(part, None) for part in expr.parts]
        match expr:
            case ex.Compare(left=side, right=ex.Constant(value=value)):
                parts = [(side, value)]
            case ex.Compare(left=ex.Constant(value=value), right=side):
                parts = [(side, value)]
            case ex.Multiply() | ex.Divide():
                parts = [(part, keeps_sign) for part in expr.parts]
            case ex.Add() if self._signs(expr) != _BOTH:
                parts = [(part, keeps_sign) for part in expr.parts]
            case ex.Aggregate(kind="sum") if self._signs(expr) != _BOTH:
                parts[-1] = expr.body, keeps_sign
            case ex.If():
                parts[1:] = [(expr.then, threshold), (expr.otherwise, threshold)]
            case ex.Read(quantity=quantity) if (quantity, threshold) not in self._seen:
                self._seen.add((quantity, threshold))
                yield from self._own(quantity, threshold)
                formulas = self._data.dependencies.formulas(quantity)
                limits = [bound.limit for bound in getattr(quantity, "bounds", ())]
                parts += [
                    (formula, threshold)
                    for formula in formulas
                    if formula and formula not in (quantity.domain.where, *limits)
                    if not isinstance(formula, ex.Estimate)
                ]
        for part, own in parts:
            yield from self.within(part, own)

    def _signs(self, expr: ex.Expr) -> Signs:
        """Those that it may have in some draw. Only terms of one sign cannot cancel."""
        match expr:
            case _ if expr.is_truth:
                return _PLUS
            case ex.Constant(value=value):
                return _signs_of(value)
            case ex.Add():
                terms = zip(expr.terms, expr.signs, strict=True)
                return Signs(sign * own for term, sign in terms for own in self._signs(term))
            case ex.Multiply() | ex.Divide():
                return reduce(_times, map(self._signs, expr.parts))
            case ex.If():
                return self._signs(expr.then) | self._signs(expr.otherwise)
            case ex.Aggregate(kind="sum"):
                return self._signs(expr.body)
            case ex.Read(quantity=Let(recurrence=None) as let):
                return self._signs(let.body)
            case ex.Read(quantity=Param() as param):
                return self._signs_of_param(param)
        return _BOTH

    def _signs_of_param(self, param: Param) -> Signs:
        if param.type == "probability" or any(
            ">" in bound.relation
            and isinstance(bound.limit, ex.Constant)
            and bound.limit.value >= 0
            for bound in param.bounds
        ):
            return _PLUS
        signs = _signs_of(np.asarray(self._data.table(param).values))
        if estimated := self._estimated(param):
            signs |= _signs_of(estimated.distributions.support)
        sources = self._data.dependencies.reached([param]) - {param}
        is_derived = any(self._estimated(each) for each in sources if isinstance(each, Param))
        return _BOTH if is_derived else signs

    def _own(
        self, quantity: Quantity, threshold: float | None
    ) -> Iterator[tuple[Param, Place | None]]:
        if isinstance(quantity, Param) and (estimated := self._estimated(quantity)):
            least, most = estimated.distributions.support
            either = least < most if threshold is None else (least < threshold) & (threshold < most)
            for row in np.flatnonzero(either)[:1]:
                entry = [int(at[row]) for at in estimated.entries.positions]
                yield quantity, self._data.given_at(quantity, entry)
