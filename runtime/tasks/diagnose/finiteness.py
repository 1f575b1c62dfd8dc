"""An objective that is infinitely bad at every plan, stated as constraints that a search can blame.

`minimize max(j in Site: trip[j])` becomes `trip[j] <= M` for each site, with M past every finite
value. A conflict then names the few entries that cannot all be finite, and the limits in their way.
"""

from collections.abc import Iterator

import numpy as np

from ....compiler.analysis.bounds import spread_bounds
from ....compiler.analysis.infinities import finite_limit
from ....compiler.functions import REACH
from ....compiler.ground.evaluation.valuation import whole_read
from ....compiler.ground.grounding import Ground
from ....compiler.ir import expressions as ex
from ....compiler.ir.spec import Constraint, Let, Objective, Quantity

_LARGE = 1e12
"""Stands for M where the data alone make the objective infinite, and so hide its finite terms."""


def has_infinities(ground: Ground) -> bool:
    layers = ground.circuit.layers
    forms = [*ground.objectives.values(), *(layer.arguments for layer in layers)]
    return any(layer.function is REACH for layer in layers) or any(
        np.isinf(form.constant).any() for form in forms
    )


@np.errstate(all="ignore")
def finiteness(ground: Ground) -> dict[Constraint, Objective]:
    """Constraints that hold just where the objectives are not infinitely bad, each with its own."""
    model, circuit, found = ground.model, ground.circuit, {}
    bounds = spread_bounds(circuit, model.lower, model.upper, model.integer)
    for objective in model.objectives:
        form, sign = ground.objectives[objective.quantity], -1 if objective.maximize else 1
        limit = _LARGE if sign * form.constant[0] == np.inf else finite_limit(circuit, form, bounds)
        if limit == np.inf:
            continue
        quantity = objective.quantity
        for owner, domain, term, pull in _terms(whole_read(quantity), quantity, sign):
            if isinstance(term, ex.Read) and _is_at(term, domain):
                owner = term.quantity  # noqa: PLW2901
            most = ex.Constant(term.span, pull * limit)
            body = ex.Compare(term.span, "<=" if pull > 0 else ">=", term, most)
            found[Constraint(owner.name, term.span, owner.description, domain, body)] = objective
    return found


def _terms(
    expr: ex.Expr, owner: Quantity, sign: int
) -> Iterator[tuple[Quantity, ex.Domain, ex.Expr, int]]:
    """Parts of which any one, by being infinite with its sign, makes the whole so."""
    match expr:
        case ex.Read(quantity=Let() as let, members=()):
            yield from _terms(let.body, let, sign)
        case ex.Add():
            for term, own in zip(expr.terms, expr.signs, strict=True):
                yield from _terms(term, owner, sign * own)
        case ex.Aggregate() if expr.kind in ("sum", "max" if sign > 0 else "min"):
            yield owner, expr.domain, expr.body, sign
        case _:
            yield owner, ex.Domain(), expr, sign


def _is_at(read: ex.Read, domain: ex.Domain) -> bool:
    indices = [member.index for member in read.members if isinstance(member, ex.IndexValue)]
    return len(indices) == len(read.members) and tuple(indices) == domain.indices
