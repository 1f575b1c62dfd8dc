"""Constraints that speak of one plan: to differ from it, or to hold some of its entries."""

from collections.abc import Iterator

import numpy as np

from ....compiler.arrays import Bools, Floats
from ....compiler.ground.evaluation.valuation import whole_read
from ....compiler.ground.model import Model
from ....compiler.ir import expressions as ex
from ....compiler.ir.spec import Constraint, Decision, Tabulated
from ....grammar.source import Source, Span

_SPAN = Span(Source("the question", ""), 0, 0)
ASKED = "(asked)"
"""The name of these constraints, which no spec can give to one of its own."""


def directions(model: Model, plan: Floats) -> Floats:
    """The one way in which each discrete entry can move, or 0 if it has none or both."""
    return np.where(model.integer, (plan < model.upper) * 1.0 - (plan > model.lower), 0.0)


def inner(model: Model, plan: Floats) -> Bools:
    """The discrete entries that can move both ways."""
    return np.asarray(model.integer & (model.lower < plan) & (plan < model.upper))


def distance(model: Model, plan: Floats, either_way: Bools | None = None) -> ex.Expr:
    """How far the entries at a bound have moved, plus how many of `either_way` have moved."""
    steps = directions(model, plan)
    terms: list[ex.Expr] = [ex.Constant(_SPAN, -float(steps @ plan))]
    for decision in _among(model, steps != 0):
        term = ex.Multiply(_SPAN, (_read(model, decision, steps), whole_read(decision)))
        terms.append(ex.Aggregate(_SPAN, "sum", decision.domain, term))
    if either_way is not None:
        for decision in _among(model, either_way):
            moved = ex.Compare(_SPAN, "!=", whole_read(decision), _read(model, decision, plan))
            terms.append(ex.Aggregate(_SPAN, "sum", _only(model, decision, either_way), moved))
    return ex.Add(_SPAN, tuple(terms), (1,) * len(terms))


def differing(model: Model, plan: Floats, either_way: Bools | None = None) -> Constraint:
    """A no-good cut (Balas and Jeroslow 1972)."""
    body = ex.Compare(_SPAN, ">=", distance(model, plan, either_way), ex.Constant(_SPAN, 1.0))
    return Constraint(ASKED, _SPAN, "", ex.Domain(), body)


def holding(model: Model, entries: Bools, relation: str, values: Floats) -> list[Constraint]:
    """Each of `entries` stands in `relation` to its value."""
    return [
        Constraint(
            ASKED,
            _SPAN,
            "",
            _only(model, decision, entries),
            ex.Compare(_SPAN, relation, whole_read(decision), _read(model, decision, values)),
        )
        for decision in _among(model, entries)
    ]


def _among(model: Model, entries: Bools) -> Iterator[Decision]:
    return (each for each, at in model.decisions.items() if entries[at.columns].any())


def _read(model: Model, decision: Decision, values: Floats) -> ex.Read:
    """The decision's part of `values`, at the decision's own indices."""
    own = values[model.decisions[decision].columns]
    return whole_read(Tabulated(decision.name, _SPAN, domain=decision.domain, values=own))


def _only(model: Model, decision: Decision, entries: Bools) -> ex.Domain:
    domain = decision.domain
    if not domain.indices:
        return domain
    flag = _read(model, decision, entries.astype(float))
    where: ex.Expr = ex.Compare(_SPAN, "==", flag, ex.Constant(_SPAN, 1.0))
    if domain.where is not None:
        where = ex.Logic(_SPAN, "and", (domain.where, where))
    return ex.Domain(domain.indices, where)
