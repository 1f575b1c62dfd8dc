"""What a plan spends, itemised by taking apart the sum that the budget limits."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from math import fsum, isclose, isfinite

import numpy as np

from ....compiler.amounts import is_money
from ....compiler.ground.evaluation.valuation import Listed, Valuation
from ....compiler.ground.model import Model
from ....compiler.ir import expressions as ex
from ....compiler.ir.spec import Let, Param
from ....grammar.diagnostics import SpecError
from ...results.brief import Outlay, Spending
from .limits import unit_of

_BUDGET, _PRICE, _SPEND = "budget", "cost", "spend"
"""What the library calls the money to hand, the price of a new unit, and the total."""
_MOST_TERMS = 24


@dataclass(frozen=True)
class _Term:
    domain: ex.Domain
    body: ex.Expr

    @property
    def price(self) -> ex.Read | None:
        factors = self.body.factors if isinstance(self.body, ex.Multiply) else ()
        reads = (each for each in factors if isinstance(each, ex.Read))
        return next(
            (r for r in reads if isinstance(r.quantity, Param) and is_money(r.quantity.unit)), None
        )

    @property
    def buys(self) -> bool:
        return self.price is not None and _bare(self.price.quantity.name) == _PRICE


def spending_of(model: Model, after: Valuation, before: Valuation) -> Spending | None:
    if not (found := _charged(model)):
        return None
    spend, limit = found
    try:
        total = after.value(spend)
    except SpecError:
        return None
    try:
        already = before.value(spend)
    except SpecError:
        already = None
    return Spending(
        name=spend.name,
        description=spend.description,
        unit=spend.unit,
        total=total,
        before=already,
        limit=limit,
        outlays=[] if already is None else _outlays(model, after, before, spend, total - already),
    )


def _bare(name: str) -> str:
    return name.rpartition(".")[2]


def _charged(model: Model) -> tuple[Let, str | None] | None:
    """What a constraint holds to the budget, with that constraint's name; or else `spend`."""
    for constraint in model.constraints:
        body = constraint.body
        if constraint.domain.indices or not isinstance(body, ex.Compare):
            continue
        sides = {"<=": (body.left, body.right), ">=": (body.right, body.left)}
        used, limit = sides.get(body.relation, (body.left, body.left))
        is_budget = isinstance(limit, ex.Read) and _bare(limit.quantity.name).endswith(_BUDGET)
        if is_budget and used.decisions and not limit.decisions and not used.randoms:
            named = used.quantity if isinstance(used, ex.Read) and not used.members else None
            spend = _formula(ex.Domain(), used)
            spend.name, spend.description = (named.name, named.description) if named else ("", "")
            spend.unit = unit_of(used) or unit_of(limit)
            return spend, constraint.name
    lets = (let for let in model.spec.lets if _bare(let.name) == _SPEND and let.decisions)
    return next(((let, None) for let in lets if not (let.domain.indices or let.randoms)), None)


def _formula(domain: ex.Domain, body: ex.Expr) -> Let:
    let = Let("", body.span, domain=domain)
    let.body = body
    return let


def _outlays(
    model: Model, after: Valuation, before: Valuation, spend: Let, added: float
) -> list[Outlay]:
    terms = list(islice(_terms(ex.Domain(), spend.body), _MOST_TERMS + 1))
    if len(terms) > _MOST_TERMS or not isfinite(added):
        return []
    try:
        outlays = [_outlay(model, after, before, term, _is_counted(term, terms)) for term in terms]
    except SpecError:  # Taken out of its sum, a term may be undefined or too large.
        return []
    parts = fsum(cost for outlay in outlays for _, cost, _ in outlay.entries)
    return outlays if isclose(parts, added, rel_tol=1e-6, abs_tol=1e-9) else []


def _terms(domain: ex.Domain, body: ex.Expr) -> Iterator[_Term]:
    """Terms whose entries add up to those of `body` over `domain`."""
    match body:
        case ex.Add() if min(body.signs) > 0:
            for term in body.terms:
                yield from _terms(domain, term)
        case ex.Aggregate(kind="sum") if domain.where is None:
            inner = ex.Domain((*domain.indices, *body.domain.indices), body.domain.where)
            yield from _terms(inner, body.body)
        case ex.Read(quantity=Let(recurrence=None) as let) if _reads_all(domain, body):
            yield from _terms(let.domain, let.body)
        case _:
            yield _Term(domain, body)


def _reads_all(domain: ex.Domain, read: ex.Read) -> bool:
    """Whether it reads each entry of its quantity once."""
    indices = [each.index if isinstance(each, ex.IndexValue) else None for each in read.members]
    same = indices == list(domain.indices) and domain.sets == read.quantity.domain.sets
    return same and domain.where is None


def _is_counted(term: _Term, terms: Sequence[_Term]) -> bool:
    """Beside what is bought, upkeep and use are costs of the same things, and not more of them."""
    rivals = (each for each in terms if each.domain.sets == term.domain.sets and each is not term)
    return term.price is not None and (term.buys or not any(each.buys for each in rivals))


def _outlay(
    model: Model, after: Valuation, before: Valuation, term: _Term, counted: bool
) -> Outlay:
    def added(body: ex.Expr) -> Listed:
        formula = _formula(term.domain, body)
        new, old = after.entries(formula), before.entries(formula)
        return Listed(new.positions, new.values - old.values)

    listed = added(term.body)
    kept = np.flatnonzero(listed.values)
    units, counts = np.zeros(len(kept)), None
    if counted and isinstance(term.body, ex.Multiply):
        others = tuple(each for each in term.body.factors if each is not term.price)
        number = ex.Multiply(term.body.span, others)
        if not number.is_truth:
            units = added(number).values[kept]
            [first, *more] = others
            counts = first.quantity.description if isinstance(first, ex.Read) and not more else ""
    columns = [
        np.array(model.members(of).keys, dtype=object)[at[kept]].tolist()
        for of, at in zip(term.domain.sets, listed.positions, strict=True)
    ]
    rows = zip(*columns, listed.values[kept].tolist(), units.tolist(), strict=True)
    return Outlay(
        sets=[of.name for of in term.domain.sets],
        decisions=sorted(decision.name for decision in term.body.decisions),
        counts=counts,
        entries=[(members, cost, number) for *members, cost, number in rows],
    )
