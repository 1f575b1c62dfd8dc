"""The trade-off between a spec's objectives."""

import numpy as np

from .....compiler.ground.model import Model
from .....compiler.ir.spec import Decision
from .....grammar.diagnostics import error, listing
from ....results import Result
from ....results.study import Study
from ....search.clock import Clock
from ....search.executor import OnProgress, start_executor
from ....search.options import Options
from ....search.outcome import Outcome, Status
from ...recording import origin_of, result_of
from ...solve import campaign_for, conclude
from ..recipe import Recipe
from .probes import Point, Sounding, Terrain
from .survey import Survey, ranges_of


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
    clock, terrain = Clock(options.time_limit), Terrain(Recipe.of(model), options)
    campaign, origin = terrain.campaign, origin_of(model, options)
    with clock.listening(), start_executor(terrain, options.workers, cluster, clock) as executor:
        survey = Survey(executor, clock, points, on_progress)
        survey.run(len(model.objectives), lead, options)
    found = sorted(survey.front, key=lambda point: tuple(point.values))
    results: list[Result] = []
    for point in found:
        status: Status = "optimal" if point.proven else "feasible"
        outcome = Outcome(
            status,
            campaign.credit[0],
            campaign.gap if survey.gap is None else survey.gap,
            0.0,
            point.plan,
        )
        results.append(result_of(model, outcome, origin))
    if survey.hopeless and not clock.interrupted:
        results = [result_of(model, _why_hopeless(model, options, survey.hopeless), origin)]
    return Study(
        kind="frontier",
        title=model.spec.title,
        scenario=model.scenario,
        points=results,
        labels=[str(number + 1) for number in range(len(results))],
        complete=survey.complete,
        compromise=_compromise(found) if found and not survey.hopeless else None,
        seconds=round(clock.elapsed, 3),
        stopped=survey.stopped,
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
    real = [
        at
        for at, objective in enumerate(objectives)
        if any(isinstance(d, Decision) and d.type == "real" for d in objective.quantity.decisions)
    ]
    if len(real) > 1 and exact:
        names = listing([f"`{objectives[at].name}`" for at in real])
        raise error(
            f"{names} depend on real decisions, so the front may have endlessly many points",
            *(objectives[at].span for at in real),
            hint="use --points N",
        )
    return None if len(real) > 1 else real[0] if real else 0


def _why_hopeless(model: Model, options: Options, sounding: Sounding) -> Outcome:
    """The solve, with its explanation, of the objective that has no best plan."""
    first = model.objectives[int(np.argmax(sounding.probe.goals[0]))]
    others = [objective for objective in model.objectives if objective is not first]
    return conclude(
        campaign_for(model, options, Clock(options.time_limit)),
        priorities=[[(objective, 1.0)] for objective in (first, *others)],
    )


def _compromise(front: list[Point]) -> int:
    """The point whose worst objective is least far from its best."""
    values = np.array([point.values for point in front])
    shares = (values - values.min(axis=0)) / ranges_of(values)
    return int(np.lexsort((shares.sum(axis=1), shares.max(axis=1).round(9)))[0])
