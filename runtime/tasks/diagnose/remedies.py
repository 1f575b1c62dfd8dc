"""Feasibility relaxations: the least violation of one row at which the others can hold."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....compiler.analysis.problem import Cap, Goal
from ....compiler.arrays import Bools
from ....compiler.ground.grounding import Ground
from ....compiler.ir import expressions as ex
from ....compiler.ir.spec import Constraint, Let
from ...search.clock import Clock
from ...search.outcome import Remedy
from ...search.search import Search
from .conflicts import ConflictSearch, attempt, restricted

_MOST = 6


def remedies(ground: Ground, conflict: ConflictSearch, clock: Clock, stated: int) -> list[Remedy]:
    """Those that make the whole spec feasible first, and then by relative size.

    Only the first `stated` constraints may be relaxed.
    """
    found: dict[int, Remedy] = {}
    candidates = _candidates(ground, conflict, stated)
    # Relaxing the conflict alone is quick, and stands if nothing is found for the whole spec.
    for complete in (False, True):
        for place, item in enumerate(candidates):
            share = clock.share(min(1.0, 2 / (len(candidates) - place)) / (1 if complete else 2))
            alone = np.arange(len(conflict.items)) == item
            [row] = np.flatnonzero(conflict.rows_of(alone)).tolist()
            others = conflict.rows_of(~alone if complete else conflict.kept & ~alone)
            if searches := list(_least_excess(ground, row, others, share)):
                nearest = min(searches, key=lambda search: search.value)
                found[item] = _remedy(ground, row, nearest, complete=complete)
    return sorted(found.values(), key=lambda remedy: (not remedy.complete, _relative(remedy)))


def _relative(remedy: Remedy) -> float:
    return abs(remedy.left - remedy.right) / (max(abs(remedy.left), abs(remedy.right)) or 1.0)


def _candidates(ground: Ground, conflict: ConflictSearch, stated: int) -> list[int]:
    """A few of the conflict's plain comparisons, taken from each constraint in turn."""
    ranked = []
    for statement, constraint in enumerate(ground.model.constraints[:stated]):
        body = constraint.body
        if (
            isinstance(body, ex.Compare)
            and body.relation in ("<=", ">=", "==")
            and not body.left.member_of
        ):
            items = np.flatnonzero(conflict.kept & (conflict.items[:, 0] == statement))
            ranked += [(rank, len(items), int(item)) for rank, item in enumerate(items[:_MOST])]
    single = np.bincount(conflict.item_of)
    return [item for *_, item in sorted(ranked) if single[item] == 1][:_MOST]


def _least_excess(ground: Ground, row: int, others: Bools, clock: Clock) -> Iterator[Search]:
    rows, model = ground.rows, ground.model
    constraint = model.constraints[rows.statement[row]]
    form = rows.forms.take(np.array([row]))
    if not np.isfinite(form.constant[0]) or clock.over:
        return
    excess = _excess(ground, constraint, int(rows.entry[row]))
    varied = replace(ground, objectives={excess: form})
    for sign in (1.0, -1.0) if rows.equal[row] else (1.0,):
        problem = restricted(varied, others, Goal({excess: sign}))
        search = attempt(
            problem.capped(Cap(Goal({excess: -sign}), 0.0)) if rows.equal[row] else problem, clock
        )
        if search is not None and search.status in ("optimal", "feasible") and search.value > 0:
            yield search


def _excess(ground: Ground, constraint: Constraint, entry: int) -> Let:
    """A formula for how far one entry of a comparison is from holding."""
    model, span, body = ground.model, constraint.span, constraint.body
    assert isinstance(body, ex.Compare)
    every, one = Let(constraint.name, span, domain=constraint.domain), Let(constraint.name, span)
    every.body = ex.Add(span, body.parts, (-1, 1) if body.relation == ">=" else (1, -1))
    positions = model.data.entries(constraint).positions_of(np.array([entry]))
    sets = zip(constraint.domain.sets, positions, strict=True)
    one.body = ex.Read(
        span, every, tuple(ex.NamedMember(span, s, model.members(s).names[at[0]]) for s, at in sets)
    )
    return one


def _remedy(ground: Ground, row: int, search: Search, *, complete: bool) -> Remedy:
    constraint, entry = (
        ground.model.constraints[ground.rows.statement[row]],
        int(ground.rows.entry[row]),
    )
    assert search.incumbent is not None
    standing = search.incumbent.valuation.standing(constraint)
    assert standing.left is not None
    assert standing.right is not None
    sides = float(standing.left[entry]), float(standing.right[entry])
    return Remedy(constraint, entry, *sides, complete=complete, least=search.status == "optimal")
