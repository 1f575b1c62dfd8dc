"""The Pareto front of a spec's objectives."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from .....compiler.analysis.problem import Goal
from .....compiler.ground.model import Model
from .....grammar.diagnostics import error, listing
from ....backends.deadline import OutOfTimeError
from ....results.study import Study
from ....search.campaign import Campaign
from ....search.clock import Clock, command_clock
from ....search.executor import OnProgress, start_executor
from ....search.options import Options
from ....search.outcome import Outcome
from ...recording import origin_of, result_of
from ...solve import conclude
from ..recipe import Recipe
from .search import FrontSearch, ranges_of
from .subproblems import Answer, Multiobjective, Point

_TIE_DIGITS = 9
"""Distances from the ideal point that agree to so many places are tied."""


def frontier(
    model: Model,
    points: int | None,
    options: Options,
    cluster: str | None = None,
    on_progress: OnProgress | None = None,
) -> Study:
    """Up to `points` nondominated plans, or all of them if that is None."""
    lead = _lead(model, exact=points is None)
    if points is not None and points < 2:
        raise error("a frontier needs at least 2 points")
    clock, problem = command_clock(options.time_limit), Multiobjective(Recipe.of(model), options)
    origin, search = origin_of(model, options), FrontSearch(clock, points, on_progress)
    with clock.listening(), suppress(OutOfTimeError):
        problem.prepare(clock)
        with start_executor(problem, options.workers, cluster, clock) as executor:
            search.run(executor, len(model.objectives), lead, options)
    stopped, found = clock.stopped, sorted(search.front, key=lambda point: tuple(point.values))
    outcomes = [
        Outcome(
            "optimal" if point.proven else "feasible",
            problem.campaign.credit[0],
            problem.campaign.gap if search.gap is None else search.gap,
            0.0,
            point.plan,
        )
        for point in found
    ]
    if search.no_optimum and not clock.interrupted:
        outcomes = [_diagnosed(problem.campaign, search.no_optimum, clock)]
    results = [result_of(model, outcome, origin) for outcome in outcomes]
    return Study(
        kind="frontier",
        title=model.spec.title,
        scenario=model.scenario,
        points=results,
        labels=[str(number + 1) for number in range(len(results))],
        complete=search.complete,
        compromise=_compromise(found) if found and not search.no_optimum else None,
        seconds=round(clock.elapsed, 3),
        stopped="interrupted" if clock.interrupted else stopped,
        origin=origin,
    )


def _lead(model: Model, *, exact: bool) -> int | None:
    """The objective that an exact search minimises: the one that may take any real value."""
    objectives = model.objectives
    if len(objectives) < 2:
        hint = "add another `maximize` or `minimize`; for one objective, use `vallum solve`"
        raise error(
            "a frontier needs two or more objectives", *(o.span for o in objectives), hint=hint
        )
    real = [at for at, objective in enumerate(objectives) if Goal.of(objective).is_real]
    if len(real) > 1 and exact:
        names = listing([f"`{objectives[at].name}`" for at in real])
        raise error(
            f"{names} depend on real decisions, so the front may have endlessly many points",
            *(objectives[at].span for at in real),
            hint="use --points N",
        )
    return None if len(real) > 1 else real[0] if real else 0


def _diagnosed(known: Campaign, answer: Answer, clock: Clock) -> Outcome:
    """The solve, with its explanation, of the objective that has no optimum."""
    model = known.ground.model
    first = model.objectives[int(np.argmax(answer.subproblem.goals[0]))]
    others = [objective for objective in model.objectives if objective is not first]
    outcome = conclude(
        replace(known, clock=clock.lap(None), plans=[], history=[], handed_over=[]),
        priorities=[[(objective, 1.0)] for objective in (first, *others)],
    )
    return replace(outcome, status=answer.status) if outcome.status == "unknown" else outcome


def _compromise(front: list[Point]) -> int:
    """The point nearest the ideal point in the scaled Chebyshev distance (Zeleny 1973)."""
    values = np.array([point.values for point in front])
    shares = (values - values.min(axis=0)) / ranges_of(values)
    return int(np.lexsort((shares.sum(axis=1), shares.max(axis=1).round(_TIE_DIGITS)))[0])
