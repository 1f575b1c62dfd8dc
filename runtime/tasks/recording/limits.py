"""How near a plan is to each of its limits, and what loosening them is worth."""

from collections.abc import Iterable

import numpy as np

from ....compiler.amounts import is_money
from ....compiler.arrays import Floats
from ....compiler.ground.evaluation.bindings import Declaration
from ....compiler.ground.evaluation.valuation import Valuation
from ....compiler.ground.model import Model
from ....compiler.ir.expressions import Compare, Expr, Multiply, Read
from ....compiler.ir.spec import Constraint, Param
from ...results import Limit, Member, Use, Worth
from ...search.outcome import Price

MOST_ENTRIES = 1000
"""Of one constraint. A model may have millions, and nobody reads past the tightest."""
MIRRORED = {"<=": ">=", "<": ">", ">=": "<=", ">": "<"}


def limits_at(model: Model, plan: Valuation) -> dict[str, Limit]:
    """Every constraint that is one inequality and sets a limit. Equalities always bind."""
    limits = {constraint.name: _limit(model, plan, constraint) for constraint in model.constraints}
    return {name: limit for name, limit in limits.items() if limit}


def prices_of(model: Model, prices: Iterable[Price]) -> list[Worth]:
    largest_first = sorted(prices, key=lambda price: -abs(price.gain))
    return [_worth(model, price) for price in largest_first if price.gain]


def index_of(model: Model, declaration: Declaration, entry: int) -> list[Member]:
    positions = model.data.entries(declaration).positions_of(np.array([entry]))
    sets = declaration.domain.sets
    return [model.members(of).keys[at[0]] for of, at in zip(sets, positions, strict=True)]


def _worth(model: Model, price: Price) -> Worth:
    constraint, body = price.constraint, price.constraint.body
    sets = constraint.domain.sets
    relation = unit = None
    if isinstance(body, Compare):
        relation, unit = body.relation, unit_of(body.left) or unit_of(body.right)
        if not body.left.decisions:
            relation = MIRRORED.get(relation, relation)
    return Worth(
        constraint=constraint.name,
        index=index_of(model, constraint, price.entry),
        gain=price.gain,
        sets=[of.name for of in sets],
        relation=relation,
        unit=unit,
    )


def _limit(model: Model, plan: Valuation, constraint: Constraint) -> Limit | None:
    body = constraint.body
    if not (isinstance(body, Compare) and body.relation in MIRRORED and body.decisions):
        return None
    standing = plan.standing(constraint)
    if standing.left is None or standing.right is None:
        return None
    relation, used, limit, setter = body.relation, standing.left, standing.right, body.right
    if not body.left.decisions:
        relation, used, limit, setter = MIRRORED[relation], limit, used, body.left

    limiting = np.isfinite(used) & np.isfinite(limit)
    if setter.decisions:
        limiting &= (used != 0) | (
            limit != 0
        )  # An idle link, such as a closed site serving nobody.
    elif _is_optional_chance(setter):
        limiting &= limit != (1 if "<" in relation else 0)
    kept = np.flatnonzero(limiting)
    if not len(kept):
        return None

    used, limit, binds = used[kept], limit[kept], standing.binds[kept]
    slack = np.where(binds, 0, np.abs(limit - used))
    size = np.maximum(np.abs(used), np.abs(limit))
    share = np.divide(slack, size, out=np.zeros_like(slack), where=size > 0)
    keys = [model.members(indexing).keys for indexing in constraint.domain.sets]
    return Limit(
        relation=relation,
        description=constraint.description,
        unit=unit_of(body.left) or unit_of(body.right),
        sets=[indexing.name for indexing in constraint.domain.sets],
        entries=len(kept),
        binding=int(binds.sum()),
        tightest=[
            Use(
                index=[key[p[kept[at]]] for key, p in zip(keys, standing.positions, strict=True)],
                used=used[at],
                limit=limit[at],
                slack=slack[at],
                binds=bool(binds[at]),
            )
            for at in np.lexsort((size == 0, share))[:MOST_ENTRIES]
        ],
        is_rule=_is_rule(body, setter, limit),
    )


def _is_rule(body: Compare, setter: Expr, limit: Floats) -> bool:
    """Such as "at most once" and "only if open": no figure of the analyst's could be loosened."""
    if any(is_money(unit_of(side)) or unit_of(side) == "%" for side in body.parts):
        return False
    if setter.decisions:
        factors = setter.factors if isinstance(setter, Multiply) else (setter,)
        return bool(limit.max() <= 1) or any(f.decisions and f.is_truth for f in factors)
    return not setter.reads and bool(np.isin(limit, (0, 1)).all())


def _is_optional_chance(side: Expr) -> bool:
    """For such a param, "at most 100%" is how a spec says "no limit", as `inf` is for a number."""
    param = side.quantity if isinstance(side, Read) else None
    return isinstance(param, Param) and param.type == "probability" and param.default is not None


def unit_of(side: Expr) -> str | None:
    if not isinstance(side, Read):
        return None
    is_chance = isinstance(side.quantity, Param) and side.quantity.type == "probability"
    return side.quantity.unit or ("%" if is_chance else None)
