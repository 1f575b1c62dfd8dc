"""From a given plan to a result."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ....compiler.ground.evaluation.valuation import Valuation
from ....compiler.ground.model import Model
from ....compiler.numbers import is_integer, onto_bounds
from ....grammar.diagnostics import warning
from ...results import Breach, Conflict, Result
from ...search.clock import Clock
from ...search.options import Options
from ...search.outcome import Outcome, Progress
from ..recording import origin_of, result_of
from ..recording.answer import roster_of
from ..solve import solve_model
from .breaches import breaches_of
from .comparison import best_of, stages_against
from .proposal import Proposal
from .repair import repaired


def judge(
    proposal: Proposal,
    search: Options | None = None,
    overrides: Sequence[str] = (),
    on_progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Value and check a plan. With `search`, also find the best plan and compare the two."""
    model, clock = proposal.model, Clock()
    origin = origin_of(model, search or Options(), overrides, proposal.files)
    model.check_reports()
    notes = list(proposal.warnings)
    given, broken = _checked(proposal)
    if broken and (plan := repaired(proposal)) is not None:
        given, broken = model.at(plan), []
        message = "the reals, as the solver printed them, narrowly miss a limit"
        notes.append(warning(f"{message}, so they were solved again for the same integers"))

    outcome = Outcome("infeasible" if broken else "feasible", "given", 0.0, 0.0, given.plan)
    best = None if search is None else solve_model(model, search, on_progress)
    if best is not None:
        stages, proven = stages_against(model, given, best, feasible=not broken)
        outcome = replace(
            outcome,
            status="optimal" if proven else outcome.status,
            gap_target=best.gap_target,
            stages=tuple(stages),
            stopped=best.stopped,
        )
    result = result_of(model, replace(outcome, seconds=clock.elapsed), origin)
    result.solver = None  # The solver of a search for the best did not make this plan.
    result.diagnostics = [*result.diagnostics, *notes]
    result.best = None if best is None else best_of(model, given, best)
    if model.priorities and len(model.priorities[0]) == 1:
        result.objective = result.objectives[model.priorities[0][0][0].name]
    _record_breaches(result, model, broken)
    return result


def _checked(proposal: Proposal) -> tuple[Valuation, list[Breach]]:
    """The plan with only the rounding of arithmetic taken out, and what it breaks."""
    model, plan = proposal.model, proposal.values
    plan = np.where(model.integer & is_integer(plan), np.round(plan), plan) + 0.0
    beyond = ~model.integer & ((plan < model.lower) | (plan > model.upper))
    given = model.at(np.where(beyond, onto_bounds(plan, model.lower, model.upper), plan))
    return given, breaches_of(model, given)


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
