"""Why there is no best plan, in the terms of the spec."""

from contextlib import suppress

import numpy as np

from ...search.clock import Clock
from ...search.outcome import Diagnosis
from ...search.search import Search
from .conflicts import ConflictSearch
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
    conflict, relaxations = ConflictSearch(ground, clock.share(0.7)), []
    # An objective that is infinitely bad at every plan also leaves none, with no conflict.
    if conflict.is_real(search.problem):
        with suppress(KeyboardInterrupt):
            conflict.shrink()
            relaxations = remedies(ground, conflict, clock)
    entries = tuple(
        (model.constraints[statement], int(entry))
        for statement, entry in conflict.items[conflict.kept]
    )
    return Diagnosis(entries, conflict.minimal, tuple(relaxations))
