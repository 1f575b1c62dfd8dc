"""From a given plan to a result."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ....compiler.arrays import Floats
from ....compiler.ground.model import Model
from ....compiler.numbers import is_integer, onto_bounds
from ....grammar.diagnostics import warning
from ...results import Breach, Conflict, Result
from ...search.clock import Clock
from ...search.options import Options
from ...search.outcome import Outcome, Progress
from ..recording import origin_of, recommendation_of
from ..recording.answer import roster_of
from ..solve import solve_model
from .breaches import breaches_of
from .comparison import best_of, stages_against
from .completion import completed
from .proposal import Proposal
from .repair import repaired


def judge(
    proposal: Proposal,
    search: Options | None = None,
    overrides: Sequence[str] = (),
    on_progress: Callable[[Progress], None] | None = None,
    complete: Options | None = None,
) -> Result:
    """Value and check a plan. With `search`, also find the best plan and compare the two.

    Reals that the plan never mentions are solved for. With `complete`, so are other decisions.
    """
    return judged(proposal, search, overrides, on_progress, complete)[0]


def judged(
    proposal: Proposal,
    search: Options | None = None,
    overrides: Sequence[str] = (),
    on_progress: Callable[[Progress], None] | None = None,
    complete: Options | None = None,
) -> tuple[Result, Floats]:
    """The same, with the whole plan as it was judged."""
    model, clock = proposal.model, Clock()
    origin = origin_of(model, search or complete or Options(), overrides, proposal.files)
    model.check_reports()
    options = complete or Options(time_limit=search.time_limit if search else None)
    whole = completed(proposal, _tidied(proposal), options, on_progress, discrete=bool(complete))
    notes = [*proposal.warnings, *whole.warnings]
    given = model.at(whole.plan)
    broken = breaches_of(model, given)
    if broken and not whole.solved and (plan := repaired(proposal)) is not None:
        given, broken = model.at(plan), []
        message = "the reals, as the solver printed them, narrowly miss a limit"
        notes.append(warning(f"{message}, so they were solved again for the same integers"))

    outcome = Outcome("infeasible" if broken else "feasible", "given", 0.0, 0.0, given.plan)
    outcome = replace(outcome, stopped=whole.stopped)
    wants_best = search is not None and whole.stopped != "interrupted"
    best = solve_model(model, search, on_progress) if search and wants_best else None
    if best is not None:
        stages, proven = stages_against(model, given, best, feasible=not broken)
        outcome = replace(
            outcome,
            status="optimal" if proven else outcome.status,
            gap_target=best.gap_target,
            stages=tuple(stages),
            stopped=best.stopped or whole.stopped,
        )
    result = recommendation_of(model, replace(outcome, seconds=clock.elapsed), origin)
    result.solver = None  # The solver of a search for the best did not make this plan.
    result.diagnostics = [*result.diagnostics, *notes]
    result.completed = [decision.name for decision in whole.solved] or None
    result.best = None if best is None else best_of(model, given, best)
    if model.priorities and len(model.priorities[0]) == 1:
        result.objective = result.objectives[model.priorities[0][0][0].name]
    _record_breaches(result, model, broken)
    return result, given.plan


def _tidied(proposal: Proposal) -> Floats:
    """The plan with only the rounding of arithmetic taken out."""
    model, plan = proposal.model, proposal.values
    plan = np.where(model.integer & is_integer(plan), np.round(plan), plan) + 0.0
    beyond = ~model.integer & ((plan < model.lower) | (plan > model.upper))
    return np.where(beyond, onto_bounds(plan, model.lower, model.upper), plan)


def _record_breaches(result: Result, model: Model, broken: list[Breach]) -> None:
    result.broken = broken
    if not broken:
        return
    result.conflict = [
        Conflict(constraint=breach.name, index=miss.index)
        for breach in broken
        for miss in breach.entries
    ]
    for breach in broken:
        if breach.kind == "constraint":
            result.limits.pop(breach.name, None)  # It has nothing to spare.
    named = {name for breach in broken for name in breach.statement.sets}
    result.sets |= {of.name: roster_of(model, of) for of in model.spec.sets if of.name in named}
