"""Why there is no best plan, in the terms of the spec."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ....compiler.analysis.analyse import analyse
from ....compiler.ground.grounding import Ground
from ...search.clock import Clock
from ...search.outcome import Diagnosis
from ...search.search import Search
from .conflicts import ConflictSearch
from .finiteness import finiteness, has_infinities
from .rays import unbounded_ray
from .remedies import remedies

SECONDS = 30.0
"""How long an explanation may take when there is no time limit."""


def diagnose(search: Search, clock: Clock, *, limited: bool) -> Diagnosis:
    """Explain a search that ended infeasible or unbounded. `limited`: the clock has a limit."""
    clock = clock if limited else clock.share(most=SECONDS)
    ground = search.problem.ground
    model = ground.model
    if search.status == "unbounded":
        return Diagnosis(unbounded_ray=unbounded_ray(search.problem, clock))
    crossed = np.flatnonzero(
        (model.lower > model.upper) | (model.lower == np.inf) | (model.upper == -np.inf)
    )
    if len(crossed):
        return Diagnosis(crossed=tuple(crossed.tolist()))
    conflict = ConflictSearch(ground, clock.share(0.7))
    if not (has_infinities(ground) and conflict.can_hold()):
        return _explained(ground, conflict, clock, len(model.constraints))
    if not (finite := finiteness(ground)):
        return Diagnosis(infinite=tuple(model.objectives))
    ground = analyse(model.under([*model.constraints, *finite]))
    conflict = ConflictSearch(ground, clock.share(0.7))
    found = _explained(ground, conflict, clock, len(model.constraints))
    entries = [(each, entry) for each, entry in found.conflict if each in finite]
    return replace(
        found,
        conflict=tuple(entry for entry in found.conflict if entry[0] not in finite),
        infinite=tuple(dict.fromkeys([finite[each] for each, _ in entries] or finite.values())),
        infinite_entries=tuple(entries),
    )


def _explained(ground: Ground, conflict: ConflictSearch, clock: Clock, stated: int) -> Diagnosis:
    """Only the first `stated` constraints are the analyst's to loosen."""
    model, relaxations = ground.model, []
    if conflict.kept.any():
        with suppress(KeyboardInterrupt):
            conflict.shrink()
            relaxations = remedies(ground, conflict, clock, stated)
    entries = tuple(
        (model.constraints[statement], int(entry))
        for statement, entry in conflict.items[conflict.kept]
    )
    return Diagnosis(entries, conflict.minimal, remedies=tuple(relaxations))
